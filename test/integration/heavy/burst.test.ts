import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, FORM, script, send } from '../../helpers.js';

const SITE = `
  import { setTimeout } from 'node:timers/promises';
  import { Klein } from 'klein-ts';
  const klein = new Klein({ logger: { error() {}, warn() {} } });
  klein.post('/slow', () => setTimeout(1000, 'slow'));
  klein.post('/', () => 'ok');
  const server = await klein.listen(0);
  server.keepAliveTimeout = 75_000;
  console.log('http://127.0.0.1:' + server.address().port);`;

/** The euro makes each character take two bytes. */
const TEXT = `a=%E2%82%AC${'x'.repeat(1_000_000)}`;
const SPARSE = Array.from({ length: 990 }, (_, at) => `a${at}${'[1000]'.repeat(15)}=1`).join('&');

/** The site, with a small heap and the default limits. `post` leaves its connection open, and gives the status. */
async function smallSite() {
  const port = await script(SITE, { NODE_OPTIONS: '--max-old-space-size=128' }).port();
  async function post(path, type, body, missing = 0) {
    const socket = connect(port, '127.0.0.1');
    onTestFinished(() => socket.destroy());
    socket.write(`POST ${path} HTTP/1.1\r\nHost: x\r\nContent-Type: ${type}\r\n`);
    socket.write(`Content-Length: ${body.length + missing}\r\n\r\n`);
    socket.write(body);
    return Number(`${await once(socket, 'data')}`.slice(9, 12));
  }
  return { post, small: async () => (await send(port, '/', { headers: FORM, body: 'a=1' })).text };
}

test.each([
  ['large forms', FORM['content-type'], TEXT, 100],
  ['JSON that is all objects', 'application/json', JSON.stringify(Array(330_000).fill({})), 10],
  ['fields with far-apart indexes', FORM['content-type'], SPARSE, 10],
])('a burst of %s does not end the process', async (_, type, body, count) => {
  const { post, small } = await smallSite();
  const bytes = Buffer.from(body);
  const burst = Promise.all(Array.from({ length: count }, () => post('/slow', type, bytes)));
  expect(await small()).toBe('ok');
  expect(new Set(await burst)).toEqual(new Set([200, 503]));
  expect(await small()).toBe('ok');
});

test('nor do 300 unfinished multipart posts', async () => {
  const { post, small } = await smallSite();
  const head = '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n';
  const body = Buffer.from(`${head}${TEXT}\r\n${head}x`);
  const answers = [];
  for (let sent = 0; sent < 300; sent++) {
    post('/', 'multipart/form-data; boundary=b', body, 100).then(
      (status) => answers.push(status),
      () => {},
    );
  }
  await eventually(() => expect(answers.length).toBeGreaterThan(280));
  expect(new Set(answers)).toEqual(new Set([503]));
  expect(await small()).toBe('ok');
});

test('an idle connection does not keep the body that it last sent', async () => {
  const { post } = await smallSite();
  const body = Buffer.from(TEXT);
  for (let sent = 0; sent < 100; sent++) expect(await post('/', FORM['content-type'], body)).toBe(200);
});
