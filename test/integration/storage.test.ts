import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { storagePlace } from 'klein-ts/files';
import { visit } from 'klein-ts/testing';
import { expect, onTestFinished, test } from 'vitest';
import { entriesOf } from '../forms/helpers.js';
import { eventually, folder, freePort, ROOT, sleep, start } from '../helpers.js';
import { edit, generated, opened } from './generated.js';
import { CLEAN_ENV, required } from './helpers.js';
import { startPostgres } from './postgres.js';
import { startBucket } from './seaweed.js';

const RESOURCE = 'resource shot name:text paper:file:optional photo:image:optional';

test('two machines share their files through a bucket, and a form outlasts its failure', async () => {
  const redisPort = await freePort();
  const redis = start(required('redis-server'), ['--port', redisPort, '--bind', '127.0.0.1', '--dir', folder()]);
  const [bucket, cwd, postgres] = await Promise.all([startBucket(), generated([RESOURCE]), startPostgres()]);
  await redis.printed(/Ready to accept connections/);
  edit(cwd, 'shots/access.ts', /visible: .*/, "visible: (query) => query.where('name', '!=', 'Hidden'),");
  const shared = { DATABASE_URL: postgres.url, REDIS_URL: `redis://127.0.0.1:${redisPort}`, SESSION_SECRET: 'secret' };
  const machines = [folder(), folder()].map((own) => {
    const env = {
      ...CLEAN_ENV,
      ...shared,
      STORAGE_URL: `${bucket.url}?timeout=6`,
      PORT: 0,
      DATA_DIR: own,
      TMPDIR: own,
    };
    return Object.assign(start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env }), { own });
  });
  const [a, b] = await Promise.all(machines.map(async (it) => `http://127.0.0.1:${await it.port()}`));

  let cookie = '';
  async function ask(url, options = {}) {
    const headers = { cookie, accept: 'text/html', origin: new URL(url).origin, ...options.headers };
    const answer = await fetch(url, { ...options, headers, redirect: 'manual' });
    cookie = answer.headers.getSetCookie()[0]?.split(';')[0] ?? cookie;
    const bytes = Buffer.from(await answer.arrayBuffer());
    return { status: answer.status, headers: Object.fromEntries(answer.headers), bytes, html: `${bytes}` };
  }
  async function submit(url, values, page) {
    const body = new FormData();
    for (const [name, value] of entriesOf((page ?? (await ask(url))).html)) body.append(name, value);
    for (const [name, value] of Object.entries(values)) body.set(name, value);
    return ask(url, { method: 'POST', body });
  }

  const content = randomBytes(3_000_000);
  const paper = new File([content], 'Plän.bin');
  const photo = new File([readFileSync(join(ROOT, 'test/fixtures/photos/phone.heic'))], 'a.heic');
  expect((await submit(`${a}/shots/new`, { name: 'One', paper, photo })).headers.location).toBe('/shots/1');
  expect(await bucket.keys()).toHaveLength(4);
  const [path, ...images] = (await ask(`${b}/shots/1`)).html.match(/\/shots\/1\/files\/[\w-]+/g);
  const whole = await ask(b + path);
  expect(whole.bytes.equals(content)).toBe(true);
  expect(whole.headers).toMatchObject({
    'content-length': '3000000',
    'content-disposition': expect.stringMatching(/^attachment.*Pl.n\.bin/),
    'cache-control': expect.stringContaining('private'),
    'x-content-type-options': 'nosniff',
  });
  const types = await Promise.all(images.map(async (it) => (await ask(b + it)).headers['content-type']));
  expect(types).toEqual(['image/jpeg', 'image/webp']);
  const part = await ask(b + path, { headers: { range: 'bytes=5-9' } });
  expect([part.status, part.bytes]).toEqual([206, content.subarray(5, 10)]);
  expect((await ask(b + path, { headers: { range: 'bytes=4000000-' } })).status).toBe(416);
  expect((await ask(b + path, { headers: { 'if-none-match': whole.headers.etag } })).status).toBe(304);
  expect((await ask(b + path, { method: 'HEAD' })).headers['content-length']).toBe('3000000');
  await bucket.ask(`/site/shots/${images[1].split('/').at(-1)}`, { method: 'DELETE' });
  expect((await ask(b + images[1])).status).toBe(404);

  await submit(`${b}/shots/1/edit`, { name: 'Hidden' });
  expect((await ask(a + path)).status).toBe(404);
  await postgres.client.query("update shots set name = 'One'");

  const note = new File(['Some text.'], 'note.txt');
  const failed = await submit(`${a}/shots/new`, { paper: note });
  const elsewhere = await submit(`${b}/shots/new`, { name: 'Two' }, failed);
  expect([elsewhere.status, elsewhere.html]).toEqual([422, expect.stringMatching(/note.txt: .*choose it again/)]);
  expect(elsewhere.html).toContain('value="Two"');

  bucket.signal('SIGSTOP');
  const [frozen, download] = await Promise.all([
    submit(`${a}/shots/new`, { name: 'Typed', paper: note }),
    ask(b + path),
  ]);
  bucket.signal('SIGCONT');
  expect([frozen.status, frozen.headers['retry-after'], download.status]).toEqual([503, '10', 503]);
  expect(frozen.html).toMatch(/value="Typed".*Keep note.txt/s);
  expect((await submit(`${a}/shots/new`, {}, frozen)).headers.location).toBe('/shots/2');

  await submit(`${b}/shots/1/delete`, {});
  expect((await bucket.keys()).filter((key) => [path, ...images].some((it) => it.endsWith(key.slice(-36))))).toEqual(
    [],
  );

  bucket.signal('SIGKILL');
  const down = await submit(`${b}/shots/new`, { name: 'Typed', paper });
  expect([down.status, down.html]).toEqual([503, expect.stringContaining('value="Typed"')]);
  for (const { output, own } of machines) {
    expect([output.includes('STORAGE_URL'), /very.{1,3}secret/.test(output)]).toEqual([true, false]);
    expect(existsSync(join(own, 'uploads'))).toBe(false);
  }
});

test('a download keeps pace with its visitor, and is cut off if the bucket stalls', async () => {
  const [piece, pieces] = [Buffer.alloc(2 ** 20), 200];
  let [sent, mode, isClosed] = [0, 'whole', false];
  const bucket = createServer(async (req, res) => {
    if (req.method === 'PUT') return req.resume().on('end', () => res.end());
    if (mode === 'refusing') return res.writeHead(403).end('<Code>AccessDenied</Code><Key>hush</Key>');
    res.on('close', () => (isClosed = true)).writeHead(200, { 'content-length': pieces * piece.length });
    if (mode === 'stalling') return res.write(piece);
    for (sent = 0; sent < pieces; sent++) await new Promise((resolve) => res.write(piece, resolve));
    res.end();
  });
  const port = await freePort();
  bucket.listen(port, '127.0.0.1');
  onTestFinished(() => bucket.close().closeAllConnections());
  const STORAGE_URL = `http://key:hush@127.0.0.1:${port}/uploads?timeout=0.5`;
  const { klein, errors } = await opened(await generated([RESOURCE]), { STORAGE_URL });
  const page = await (await visit(klein).open('/shots/new')).submit({ name: 'A', paper: new File(['a'], 'a.txt') });
  const server = await klein.listen(0, '127.0.0.1');
  const url = `http://127.0.0.1:${server.address().port}${/\/shots\/1\/files\/[\w-]+/.exec(page.html)}`;

  const slow = await fetch(url);
  await sleep(1000);
  expect([sent < pieces / 2, isClosed]).toEqual([true, false]);
  await slow.body.cancel();
  await eventually(() => expect(isClosed).toBe(true));
  expect(errors).toEqual([]);

  mode = 'stalling';
  await expect((await fetch(url)).arrayBuffer()).rejects.toThrow();
  mode = 'refusing';
  expect((await fetch(url)).status).toBe(503);
  expect(errors).toEqual([
    expect.stringContaining('STORAGE_URL'),
    expect.stringMatching(/STORAGE_URL.*403 AccessDenied/),
  ]);
  expect(errors.join()).not.toContain('hush');
});

test('a site that is given a bucket says which files are still on its disk, and leaves them there', async () => {
  const { klein, load, data, files } = await opened(await generated([RESOURCE]));
  await (await visit(klein).open('/shots/new')).submit({ name: 'A', paper: new File(['a'], 'a.txt') });
  const [url, warnings] = [`127.0.0.1:${await freePort()}/uploads`, []];
  const logger = { error: () => {}, warn: (line) => warnings.push(line) };
  const moved = (await load('app.ts')).createSite(data, { logger }, { STORAGE_URL: `http://key:hush@${url}` });
  onTestFinished(() => moved.close());
  await moved.listen(0, '127.0.0.1');
  const warning = `${join(data, 'uploads/shots')} (1) are not served. Move them to http://${url}/shots/`;
  await eventually(() => expect(warnings.join()).toContain(warning));
  expect(files()).toBe(1);
});

test.each([
  ['hush', 'is no URL'],
  ['s3://key:hush@bucket', 'must start with'],
  ['https://key:hush/hush@127.0.0.1/a', 'is no URL'],
  ['https://key:12/hush@127.0.0.1/a', 'has a /'],
  ['https://key:hush%@127.0.0.1/a', 'has a %'],
  ['https://127.0.0.1/a', 'needs a key'],
  ['https://key:hush@127.0.0.1/a?hush', 'takes only'],
  ['https://key:hush@127.0.0.1/a?timeout=hush', 'has a timeout'],
])('the setting %s is refused, and not quoted', (STORAGE_URL, fault) => {
  expect(() => storagePlace('data', { STORAGE_URL })).toThrow(new RegExp(`^STORAGE_URL ${fault}(?!.*hush)`));
});
