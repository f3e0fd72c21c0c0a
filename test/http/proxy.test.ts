import { request as forward } from 'node:http';
import { expect, test } from 'vitest';
import { send, serve, site, visit } from '../helpers.js';

/** A proxy that appends what it saw to each X-Forwarded header. */
function proxy(port, { client, protocol }) {
  return serve((req, res) => {
    const append = (name, value) => [
      `x-forwarded-${name}`,
      [req.headers[`x-forwarded-${name}`] ?? [], value].flat().join(', '),
    ];
    const added = [
      append('for', client ?? req.socket.remoteAddress),
      append('proto', protocol),
      append('host', req.headers.host),
    ];
    const headers = { ...req.headers, ...Object.fromEntries(added), host: 'internal' };
    req.pipe(
      forward({ host: '127.0.0.1', port, path: req.url, method: req.method, headers }, (it) =>
        it.pipe(res.writeHead(it.statusCode, it.headers)),
      ),
    );
  });
}

async function behindTwoProxies(trustProxy) {
  const klein = site({ trustProxy });
  klein.get('/', (request) => [request.ip(), request.isSecure(), request.server().get('HTTP_HOST')]);
  klein.post('/form', (_request, _response, service) => service.requireSecure().flash('x').back());
  const port = await proxy(await proxy(await serve(klein), { protocol: 'http' }), {
    client: '203.0.113.9',
    protocol: 'https',
  });
  const lies = {
    host: 'site.example',
    'x-forwarded-for': '198.51.100.1',
    'x-forwarded-host': 'lie.example',
    'x-forwarded-proto': 'http',
  };
  return (path, method, headers) => send(port, path, { method, headers: { ...lies, ...headers } });
}

test.each([
  [undefined, ['127.0.0.1', false, 'internal']],
  [1, ['127.0.0.1', false, 'internal']],
  [2, ['203.0.113.9', true, 'site.example']],
  ['loopback', ['203.0.113.9', true, 'site.example']],
  [['127.0.0.0/8'], ['203.0.113.9', true, 'site.example']],
  [['192.0.2.1'], ['127.0.0.1', false, 'internal']],
])('with trustProxy %j the client is %j', async (trustProxy, client) => {
  const request = await behindTwoProxies(trustProxy);
  expect(JSON.parse((await request('/')).text)).toEqual(client);
});

test('trustProxy governs the cross-site check, requireSecure, back and the cookie', async () => {
  const browser = { origin: 'https://site.example', referer: 'https://site.example/page' };
  const trusted = await behindTwoProxies(2);
  expect((await trusted('/form', 'POST', browser)).headers).toMatchObject({
    location: '/page',
    'set-cookie': [expect.stringContaining('; Secure')],
  });
  expect((await trusted('/form', 'POST', { origin: 'http://site.example' })).status).toBe(403);
  expect((await (await behindTwoProxies(false))('/form', 'POST', browser)).status).toBe(403);
});

test('untrusted HTTPS gets one warning, and only when it matters', async () => {
  const klein = site();
  klein.get('/plain', () => 'ok');
  klein.get('/session', (_request, _response, service) => service.flash('x'));
  const { port } = await visit(klein);
  const headers = { 'x-forwarded-proto': 'https' };
  await send(port, '/plain', { headers });
  await send(port, '/session');
  expect(klein.warnings).toEqual([]);
  for (const _ of [1, 2])
    expect((await send(port, '/session', { headers })).headers['set-cookie'][0]).not.toContain('Secure');
  expect(klein.warnings).toEqual([expect.stringContaining('trustProxy')]);
});
