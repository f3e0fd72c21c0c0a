import { once } from 'node:events';
import { symlinkSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createGunzip } from 'node:zlib';
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { answer, eventually, folder, gate, send, serve, site, sleep } from '../helpers.js';

async function files() {
  const root = folder({
    'secret.txt': 'secret',
    'public/東京 1%.txt': '0123456789',
    'public/docs/index.html': 'index',
    'public/.env': 'secret',
    'public/.git/config': 'secret',
  });
  symlinkSync(join(root, 'secret.txt'), join(root, 'public/link.txt'));
  const klein = site({ public: join(root, 'public') });
  klein.get('/download', (request, response) =>
    response.file(join(root, 'public', request.param('f', '東京 1%.txt')), request.param('as')),
  );
  klein.onHttpError((code) => `page ${code}`);
  return { root, port: await serve(klein) };
}

describe('files', () => {
  test.each(['/%E6%9D%B1%E4%BA%AC%201%25.txt', '/download'])('%s has ranges, ETags and 304s', async (path) => {
    const { port } = await files();
    const whole = await send(port, path);
    expect(whole).toMatchObject({
      text: '0123456789',
      headers: { 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' },
    });
    expect(await send(port, path, { headers: { range: 'bytes=2-4' } })).toMatchObject({ status: 206, text: '234' });
    expect(await send(port, path, { headers: { range: 'bytes=50-' } })).toMatchObject({
      status: 416,
      headers: { 'content-range': 'bytes */10' },
    });
    expect(await send(port, path, { headers: { 'if-none-match': whole.headers.etag } })).toMatchObject({
      status: 304,
      text: '',
    });
    expect(await send(port, path, { method: 'HEAD' })).toMatchObject({ text: '', headers: { 'content-length': '10' } });
  });

  test("a download's name stays text", async () => {
    const { port } = await files();
    const { headers } = await send(port, `/download?as=${encodeURIComponent('../menú"\r\n.pdf')}`);
    expect(headers['content-disposition']).toBe(
      `attachment; filename="men_\\".pdf"; filename*=UTF-8''men%C3%BA%22.pdf`,
    );
    expect(headers['content-type']).toBe('application/pdf');
  });

  test.each(
    [
      ...[
        '/../secret.txt',
        '/%2e%2e/secret.txt',
        '/..%2fsecret.txt',
        '/docs/..%5c..%5csecret.txt',
        '/docs%2F..%2F.env',
        '/link.txt',
      ],
      ...[
        '/.env',
        '/%2eenv',
        '/.git/config',
        '/a%00.txt',
        `/${'x'.repeat(5000)}.txt`,
        '/docs',
        '/download?f=none',
        '/download?f=docs',
      ],
    ].map((path) => [path.slice(0, 40), path]),
  )('%s is a 404', async (_, path) => {
    expect(await send((await files()).port, path)).toMatchObject({ status: 404, text: 'page 404' });
  });

  test('a folder has its index, and a new file is served at once', async () => {
    const { root, port } = await files();
    expect((await send(port, '/docs/')).text).toBe('index');
    writeFileSync(join(root, 'public/new.js'), 'new');
    expect((await send(port, '/new.js')).text).toBe('new');
  });
});

describe('chunk', () => {
  const open = async (klein, headers) =>
    (await once(get({ host: '127.0.0.1', port: await serve(klein), headers }), 'response'))[0];

  test.each([false, true])('text and views arrive before the handler ends (compressed: %s)', async (compressed) => {
    const klein = site({ views: { 'row.eta': 'row' } }).use(compression());
    const pause = gate();
    klein.get('/', async (_request, response, service) => {
      response.append('a').chunk('b');
      service.partial('row');
      await pause.pass();
      return 'end';
    });
    const response = await open(klein, compressed ? { 'accept-encoding': 'gzip' } : {});
    let text = '';
    const body = (compressed ? response.pipe(createGunzip()) : response).on('data', (chunk) => {
      text += chunk;
    });
    await eventually(() => expect(text).toBe('abrow'));
    pause.open();
    await once(body, 'end');
    expect(text).toBe('abrowend');
  });

  test('it waits for a slow client, and stops when the client leaves', async () => {
    const klein = site();
    let sent = 0;
    let ended = false;
    klein.get('/', async (_request, response) => {
      try {
        for (; sent < 10_000; sent++) await response.chunk('x'.repeat(100_000));
      } finally {
        ended = true;
      }
    });
    const response = await open(klein);
    await sleep(200);
    expect(ended).toBe(false);
    response.destroy();
    await eventually(() => expect(ended).toBe(true));
    expect(sent).toBeLessThan(500);
    expect(klein.errors).toEqual([]);
  });

  test('an endless stream answers HEAD', async () => {
    const endless = async (_request, response) => {
      for (;;) await response.chunk('x');
    };
    expect(await answer(endless, { method: 'HEAD' })).toMatchObject({ status: 200, text: '' });
  });

  test('an error after the start breaks the response off, so it is not taken for whole', async () => {
    const klein = site();
    klein.get('/', async (_request, response) => {
      await response.chunk('start');
      response.header('X-Late', '1');
    });
    await expect(send(await serve(klein), '/')).rejects.toThrow(/aborted|hang up/);
    expect(klein.errors).toMatchObject([{ line: expect.stringContaining('Set them before chunk()') }]);
  });

  test('sendHeaders, sendCookies and sendBody', async () => {
    const response = await answer((_request, it) =>
      it.append('gone').cookie('a', '1').sendHeaders().sendCookies().body('a').sendBody().body('b'),
    );
    expect(response).toMatchObject({
      text: 'ab',
      headers: { 'transfer-encoding': 'chunked', 'set-cookie': [expect.stringContaining('a=1')] },
    });
  });
});

test('a loop of chunks lets other work run, even when the client keeps up', async () => {
  const other = { ran: false };
  const { text } = await answer(async (_request, response) => {
    setTimeout(() => Object.assign(other, { ran: true }), 1);
    for (let n = 0; n < 1e7 && !other.ran; n++) await response.chunk();
    return String(other.ran);
  });
  expect(text).toBe('true');
});

test('pipelined files and streams end when their client leaves', async () => {
  const klein = site({ public: folder({ 'big.bin': Buffer.alloc(1e6) }) });
  const first = gate();
  const counts = { begun: 0, ended: 0 };
  klein.get('/first', first.pass);
  klein.get('/stream', async (_request, response) => {
    counts.begun++;
    try {
      for (;;) await response.chunk('x'.repeat(100_000));
    } finally {
      counts.ended++;
    }
  });
  const client = connect(await serve(klein), '127.0.0.1');
  client.write(
    ['/first', '/big.bin', '/stream', '/stream'].map((path) => `GET ${path} HTTP/1.1\r\nHost: x\r\n\r\n`).join(''),
  );
  await eventually(() => expect(counts.begun).toBe(2));
  client.resetAndDestroy();
  first.open();
  await klein.close({ timeout: 10_000 });
  expect([counts.ended, klein.warnings]).toEqual([2, []]);
});

test('the chunks before a failure reach the client, also when the session changed', async () => {
  const klein = site();
  klein.get('/', async (_request, response, service) => {
    service.flash('x');
    await response.chunk('partial');
    throw new Error('failed');
  });
  const client = connect(await serve(klein), '127.0.0.1');
  client.write('GET / HTTP/1.1\r\nHost: x\r\n\r\n');
  expect(Buffer.concat(await client.toArray()).toString()).toMatch(/\r\n7\r\npartial\r\n$/);
});
