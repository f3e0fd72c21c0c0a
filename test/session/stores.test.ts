import { createHash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { FileStore, MemoryStore } from 'klein-ts';
import { expect, test } from 'vitest';
import { eventually, folder, heapUsed, ROOT, script, send, visitorAt } from '../helpers.js';
import { sessionSite } from './helpers.js';

const call = (store, method, ...args) => promisify(store[method]).call(store, ...args);
const record = (ms, values) => ({ cookie: { expires: new Date(Date.now() + ms) }, ...values });
const fileName = (id) => `${createHash('sha256').update(id).digest('hex')}.json`;

test('MemoryStore stays bounded under a million one-off visitors, and keeps those who come back', async () => {
  const store = new MemoryStore();
  store.set('regular', record(1e6, { user: 'ada' }));
  await call(store, 'get', 'regular');
  const before = heapUsed();
  for (let n = 0; n < 1e6; n++) store.set(`visitor ${n}`, record(1e6, { n }));
  expect(heapUsed() - before).toBeLessThan(64 * 1024 ** 2);
  const [regular, first, last] = await Promise.all(
    ['regular', 'visitor 0', 'visitor 999999'].map((id) => call(store, 'get', id)),
  );
  expect([regular.user, first, last.n]).toEqual(['ada', null, 999_999]);
});

test('MemoryStore expires records, and refuses one that cannot fit', async () => {
  const store = new MemoryStore({ maxBytes: 4000 });
  store.set('old', record(-1));
  store.set('new', record(1e6));
  expect([await call(store, 'length'), await call(store, 'get', 'old')]).toEqual([1, null]);
  await expect(call(store, 'set', 'big', record(1e6, { text: 'x'.repeat(4000) }))).rejects.toThrow('maxBytes');
  await call(store, 'clear');
  expect(await call(store, 'length')).toBe(0);
});

test('FileStore is private, takes any ID, and sweeps only its own dead files', async () => {
  const directory = join(folder(), 'sessions');
  const store = new FileStore({ directory });
  await call(store, 'set', '../live', record(1e6));
  await call(store, 'set', 'expired', record(-1));
  const leftOver = `${fileName('crashed')}.${crypto.randomUUID()}.tmp`;
  for (const name of [fileName('corrupt'), leftOver, 'notes.json']) writeFileSync(join(directory, name), '{"cook');
  utimesSync(join(directory, leftOver), 0, 0);
  expect([await call(store, 'get', 'corrupt'), await call(store, 'get', 'expired')]).toEqual([null, null]);
  expect([directory, join(directory, fileName('../live'))].map((it) => statSync(it).mode & 0o777)).toEqual([
    0o700, 0o600,
  ]);
  new FileStore({ directory });
  await eventually(() => expect(readdirSync(directory).sort()).toEqual([fileName('../live'), 'notes.json']));
});

test('after kill -9 in the middle of writes, FileStore has every session that was answered', async () => {
  const directory = folder();
  const server = script(
    `import { FileStore, Klein } from 'klein-ts';
    const klein = new Klein({ session: { secret: 'secret', store: new FileStore({ directory: process.env.FOLDER }) } });
    klein.get('/[i:n]', (request, response, service) => void service.session().set('n', +request.n).set('pad', 'x'.repeat(50000)));
    console.log('http://127.0.0.1:' + (await klein.listen(0)).address().port);`,
    { FOLDER: directory },
  );
  const port = await server.port();
  const visitors = Array.from({ length: 20 }, () => ({ ...visitorAt(port), answered: 0 }));
  const writing = Promise.allSettled(
    visitors.map(async (it) => {
      while (it.answered < 10_000 && (await it.get(`/${it.answered + 1}`)).status === 200) it.answered++;
    }),
  );
  await eventually(() => expect(visitors.every((it) => it.answered >= 5)).toBe(true));
  server.child.kill('SIGKILL');
  expect((await writing).map((it) => it.status)).not.toContain('fulfilled');
  const { visitor } = await sessionSite({ store: new FileStore({ directory }) });
  for (const it of visitors) expect([0, 1]).toContain((await it.json('/all', { port: visitor.port })).n - it.answered);
});

test.each([1, 2])('the cookie and record of format %d open whole', async (format) => {
  const fixture = join(ROOT, `test/fixtures/sessions/format-${format}`);
  const directory = folder();
  cpSync(fixture, directory, { recursive: true });
  const { klein, visitor } = await sessionSite({ store: new FileStore({ directory }) });
  klein.get('/everything', (_request, _response, it) => [
    it.session().all(),
    it.flashes(),
    it.old('email'),
    it.old('tags', []),
    it.errors(),
  ]);
  const cookie = readFileSync(join(fixture, 'cookie.txt'), 'utf8').trim();
  expect(JSON.parse((await send(visitor.port, '/everything', { headers: { cookie } })).text)).toEqual([
    { user: { id: 7, name: 'Zoë' } },
    { success: ['Saved <strong>it</strong>'], error: ['Email is taken.'] },
    'zoë@example.com',
    ['a', 'b'],
    { email: ['Email is taken.'] },
  ]);
});
