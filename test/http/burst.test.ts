import { connect } from 'node:net';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, FORM, gate, multipart, send, serve, site } from '../helpers.js';

const MB = 1024 ** 2;
const JSON_TYPE = { 'content-type': 'application/json' };
const PARTS = { 'content-type': 'multipart/form-data; boundary=b' };
const PART = '--b\r\nContent-Disposition: form-data; name="a"';
const form = (size) => ({ headers: FORM, body: `a=${'x'.repeat(size)}` });
const TEXT = 'x'.repeat(200_000);

/** `/hold` keeps its requests until `open()`. `seen` counts those that have reached the site, and `held` that route. */
async function busySite(limits) {
  const klein = site({ limits });
  const { pass, open } = gate();
  const counts = { seen: 0, held: 0 };
  klein.use((_req, _res, next) => {
    counts.seen++;
    next();
  });
  klein.post('/hold', async () => {
    counts.held++;
    await pass();
    return 'held';
  });
  klein.post('/', (request) => `${request.param('a')?.length}`);
  klein.post('/download', () => Buffer.alloc(40 * MB));
  onTestFinished(open);
  return Object.assign(counts, { klein, open, port: await serve(klein) });
}

/** Begins a post, and leaves it `missing` bytes short. */
function begin(port, { headers, body }, missing = 2, path = '/') {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  const head = Object.entries({ host: 'x', ...headers, 'content-length': body.length + missing });
  socket.write(`POST ${path} HTTP/1.1\r\n${head.map((pair) => `${pair.join(': ')}\r\n`).join('')}\r\n${body}`);
  const sender = { socket, status: undefined };
  socket.once('data', (chunk) => {
    sender.status = Number(`${chunk}`.slice(9, 12));
    socket.pause();
  });
  return sender;
}

test.each([
  ['a form', () => form(200_000)],
  ['JSON', () => ({ headers: JSON_TYPE, body: JSON.stringify({ a: TEXT }) })],
  ['multipart text', () => multipart(['a', TEXT])],
  [
    'text in a file with no name',
    () => ({ headers: PARTS, body: `${PART}\r\nContent-Type: application/octet-stream\r\n\r\n${TEXT}\r\n--b--` }),
  ],
  ['a chunked form', () => ({ ...form(200_000), headers: { ...FORM, 'transfer-encoding': 'chunked' } })],
  ['gzip', () => ({ headers: { ...FORM, 'content-encoding': 'gzip' }, body: gzipSync(`a=${TEXT}`) })],
  ['brotli', () => ({ headers: { ...FORM, 'content-encoding': 'br' }, body: brotliCompressSync(`a=${TEXT}`) })],
  ['any other type', () => ({ headers: { 'content-type': 'text/plain' }, body: TEXT })],
  ['9 kB of empty JSON objects', () => ({ headers: JSON_TYPE, body: JSON.stringify(Array(3000).fill({})) })],
  ['12 kB of nested fields', () => ({ headers: FORM, body: `a${'[]'.repeat(15)}=&`.repeat(350) })],
])('%s counts until its request ends, and leaves room for a small form', async (_, make) => {
  const busy = await busySite({ bodies: 4 * MB });
  const post = await make();
  let refused = 0;
  const answers = [];
  for (let sent = 1; sent <= 8; sent++) {
    answers.push(send(busy.port, '/hold', post).finally(() => refused++));
    await eventually(() => expect(busy.held + refused).toBe(sent));
  }
  expect(busy.held).toBeGreaterThan(0);
  expect(busy.held).toBeLessThan(4);
  expect((await send(busy.port, '/', form(5))).text).toBe('5');
  busy.open();
  const last = (await Promise.all(answers)).at(-1);
  expect([last.status, last.headers['retry-after']]).toEqual([503, '5']);
  expect(last.text).toMatch(/busy.*again/);
  expect(busy.klein.errors[0].line).toContain('limits.bodies');
  for (let again = 0; again < 8; again++) expect((await send(busy.port, '/hold', post)).text).toBe('held');
});

test.each([
  ['large forms', form(200_000), 20],
  ['small forms', form(1), 200],
  ['multipart texts', { headers: PARTS, body: `${PART}\r\n\r\n${TEXT}` }, 20],
  ['uploads', { headers: PARTS, body: `${PART}; filename="a.txt"\r\n\r\nabc` }, 30],
])('unfinished %s give way to a form that arrives', async (_, post, count) => {
  const busy = await busySite({ bodies: MB });
  const senders = Array.from({ length: count }, () => begin(busy.port, post));
  await eventually(() => expect(busy.seen).toBe(count));
  await eventually(() => expect(senders.filter((it) => it.status === 503).length).toBeGreaterThan(count / 3));
  expect((await send(busy.port, '/', form(1))).text).toBe('1');
  expect((await send(busy.port, '/', await multipart(['a', 'abc']))).text).toBe('3');
});

test('a sender that leaves gives its room back, and a slow one is served while there is room', async () => {
  const busy = await busySite({ bodies: 4 * MB });
  const slow = begin(busy.port, form(100_000));
  for (let sent = 2; sent < 12; sent++) {
    const { socket } = begin(busy.port, form(200_000));
    await eventually(() => expect(busy.seen).toBe(sent));
    await new Promise((resolve) => socket.resume().end().on('close', resolve));
  }
  slow.socket.write('xx');
  await eventually(() => expect(slow.status).toBe(200));
  expect(busy.klein.errors).toEqual([]);
});

test('a large body counts until its answer has been read', async () => {
  const busy = await busySite({ bodies: MB });
  const reader = begin(busy.port, form(200_000), 0, '/download');
  await eventually(() => expect(reader.status).toBe(200));
  expect((await send(busy.port, '/', form(200_000))).status).toBe(503);
  reader.socket.resume();
  await eventually(async () => expect((await send(busy.port, '/', form(200_000))).status).toBe(200));
});

test('a body that costs more than the whole limit gets in, and small forms beside it', async () => {
  const busy = await busySite({ body: 8 * MB, bodies: MB });
  const small = send(busy.port, '/hold', form(5));
  const large = send(busy.port, '/hold', form(6 * MB));
  await eventually(() => expect(busy.held).toBe(2));
  expect((await send(busy.port, '/', form(5))).text).toBe('5');
  busy.open();
  expect([(await small).text, (await large).text]).toEqual(['held', 'held']);
});

test("an upload's bytes go to disk, and do not count", async () => {
  const busy = await busySite({ bodies: 4 * MB });
  const post = await multipart(['a', new Blob([Buffer.alloc(3 * MB)]), 'a.bin']);
  const answers = Array.from({ length: 6 }, () => send(busy.port, '/hold', post));
  await eventually(() => expect(busy.held).toBe(6));
  busy.open();
  expect((await Promise.all(answers)).map((it) => it.status)).toEqual(Array(6).fill(200));
});
