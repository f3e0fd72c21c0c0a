import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { gunzipSync } from 'node:zlib';
import compression from 'compression';
import express from 'express';
import helmet from 'helmet';
import morgan from 'morgan';
import { describe, expect, test } from 'vitest';
import { eventually, folder, gate, script, send, serve, site, sleep, visit } from '../helpers.js';

describe('middleware', () => {
  test('helmet, morgan and compression', async () => {
    const lines = [];
    const klein = site({ public: folder({ 'a.css': 'a{}'.repeat(1000) }) });
    klein
      .use(helmet())
      .use(compression())
      .use(morgan('tiny', { stream: { write: (line) => lines.push(line) } }));
    klein.get('/', (_request, response) => response.header('Vary', 'Cookie').append('x'.repeat(3000)));
    const port = await serve(klein);
    for (const path of ['/', '/a.css']) {
      const response = await send(port, path, { headers: { 'accept-encoding': 'gzip' } });
      expect(response.headers).toMatchObject({ 'referrer-policy': 'no-referrer', 'content-encoding': 'gzip' });
      expect(gunzipSync(response.bytes)).toHaveLength(3000);
    }
    await eventually(() => expect(lines.join('')).toMatch(/^GET \/ 200 .*\nGET \/a.css 200/));
    expect((await klein.dispatch('/')).header('x-frame-options')).toBe('SAMEORIGIN');
  });

  test("under no-referrer, the site's own forms pass and back() finds a page", async () => {
    const klein = site().use(helmet());
    for (const path of ['/', '/form']) klein.get(path, () => 'page');
    for (const path of ['/form', '/button']) klein.post(path, (_request, _response, service) => service.back());
    const visitor = await visit(klein);
    const browser = { origin: 'null', 'sec-fetch-site': 'same-origin' };
    expect((await visitor.post('/form', '', browser)).headers.location).toBe('/form');
    expect((await visitor.post('/button', '', browser)).headers.location).toBe('/');
  });

  test('it may answer, fail, or set a cookie', async () => {
    const klein = site();
    klein.use((req, res, next) => {
      if (req.url === '/own') return res.end('own');
      if (req.url === '/reject') return Promise.reject(new Error('secret'));
      res.setHeader('Set-Cookie', 'a=1');
      setTimeout(next, 1, req.url === '/refuse' ? Object.assign(new Error('No'), { status: 401 }) : undefined);
    });
    klein.respond(() => klein.response().cookie('b', '2').append('routed'));
    const visitor = await visit(klein);
    expect(await visitor.text('/own')).toBe('own');
    expect([(await visitor.get('/reject')).status, (await visitor.get('/refuse')).status]).toEqual([500, 401]);
    expect((await visitor.get('/')).headers['set-cookie']).toHaveLength(2);
    await klein.close({ timeout: 5000 });
    expect(klein.warnings).toEqual([]);
  });

  test.each([
    ['urlencoded', express.urlencoded()],
    ['extended', express.urlencoded({ extended: true })],
    ['raw', express.raw({ type: '*/*' })],
    ['json', express.json()],
  ])("behind Express's %s parser, bodies keep their fields", async (_, parser) => {
    const klein = site();
    klein.post('/', (request) => [request.param('a'), request.paramList('r'), request.param('u'), request.param('t')]);
    const visitor = await visit(express().use(parser).use('/x', klein.handler));
    const expected = ['é', ['1', '2'], { n: 'N' }, ['z']];
    expect(JSON.parse((await visitor.post('/x', 'a=%C3%A9&r=1&r=2&u[n]=N&t[]=z')).text)).toEqual(expected);
    const body = JSON.stringify({ a: 'é', r: ['1', '2'], u: { n: 'N' }, t: ['z'] });
    expect(await visitor.json('/x', { body, headers: { 'content-type': 'application/json' } })).toEqual(expected);
  });
});

test.each([
  ['basePath', '/my/app', (klein) => klein],
  ['an Express mount', undefined, (klein) => express().use('/my/app', klein.handler)],
  ['both at once', '/my/app', (klein) => express().use('/my/app', klein.handler)],
  ['one inside the other', '/app', (klein) => express().use('/my', klein.handler)],
])('a sub-directory install with %s', async (_, basePath, mount) => {
  const klein = site({ basePath, public: folder({ 'a.css': 'css' }) });
  klein.get('/', () => 'home').setName('home');
  klein.get('/links', async (request, _response, service) => [
    service.pathFor('home'),
    service.query('b', 2),
    service.asset('a.css'),
    request.pathname(),
    (await klein.dispatch(service.pathFor('home'))).body(),
  ]);
  klein.get('/back', (_request, _response, service) => service.back());
  klein.post('/refresh', (_request, _response, service) => service.flash('x').refresh());
  const visitor = await visit(mount(klein));
  expect([await visitor.text('/my/app'), await visitor.text('/my/app/'), await visitor.text('/my/app/a.css')]).toEqual([
    'home',
    'home',
    'css',
  ]);
  for (const outside of ['/', '/a.css', '/my/apple']) expect((await visitor.get(outside)).status).toBe(404);
  expect(await visitor.json('/my/app/links?a=1')).toEqual([
    '/my/app/',
    '/my/app/links?a=1&b=2',
    '/my/app/a.css',
    '/links',
    'home',
  ]);
  const { headers } = await visitor.post('/my/app/refresh?a=1');
  expect([headers.location, /Path=[^;]*/.exec(headers['set-cookie'])[0]]).toEqual([
    '/my/app/refresh?a=1',
    'Path=/my/app',
  ]);
  const back = async (referer) => (await visitor.get('/my/app/back', { headers: { referer } })).headers.location;
  expect([await back('/my/app/links'), await back('/elsewhere')]).toEqual(['/my/app/links', '/my/app/']);
});

describe('listen and close', () => {
  test('requests that arrive together are answered in order, and before work that a handler put off', async () => {
    const klein = site();
    const written = [];
    klein.get('/[:n]', (request) => {
      setImmediate(() => written.push(connection.bytesWritten > 0));
      return `<${request.n}é>`;
    });
    const server = await klein.listen(0);
    const client = connect(server.address().port, '127.0.0.1');
    const [connection] = await once(server, 'connection');
    client.write(
      ['a', 'b', 'c']
        .map((n) => `GET /${n} HTTP/1.1\r\nHost: x\r\n${n === 'c' ? 'Connection: close\r\n' : ''}\r\n`)
        .join(''),
    );
    expect(
      Buffer.concat(await client.toArray())
        .toString()
        .match(/<..>/g),
    ).toEqual(['<aé>', '<bé>', '<cé>']);
    expect(written).toEqual([true, true, true]);
    await klein.close();
  });

  test('close finishes requests in flight, refuses new ones, and then disposes services', async () => {
    const klein = site();
    const slow = gate();
    const events = [];
    klein.app().register(
      'db',
      () => 'db',
      (db) => events.push(`${db} closed`),
    );
    klein.get('/', async (_request, _response, _service, app) => {
      await slow.pass();
      events.push(`${app.db} used`);
      return 'done';
    });
    const { port } = (await klein.listen(0)).address();
    const response = send(port, '/');
    await slow.reached;
    const closed = klein.close();
    await expect(send(port, '/')).rejects.toThrow('ECONNREFUSED');
    slow.open();
    await closed;
    expect([(await response).text, events]).toEqual(['done', ['db used', 'db closed']]);
  });

  test('close lets a slow client read a large response to its end', async () => {
    const klein = site();
    klein.get('/', () => 'x'.repeat(30e6));
    const { port } = (await klein.listen(0)).address();
    const [response] = await once(get({ host: '127.0.0.1', port }), 'response');
    const closed = klein.close();
    await sleep(100);
    expect(Buffer.concat(await response.toArray()).length).toBe(30e6);
    await closed;
  });

  test('close gives up at its deadline', async () => {
    const klein = site();
    const stuck = gate();
    klein.get('/', stuck.pass);
    const response = send((await klein.listen(0)).address().port, '/').catch((error) => error.code);
    await stuck.reached;
    await klein.close({ timeout: 20 });
    expect([await response, klein.warnings]).toEqual(['ECONNRESET', [expect.stringContaining('gave up')]]);
  });

  test('close keeps its deadline when a disposal hangs, and still disposes the other services', async () => {
    const klein = site();
    const disposed = [];
    klein.app().register('first', Object, () => sleep(5).then(() => disposed.push('first')));
    klein.app().register('stuck', Object, gate().pass);
    expect([klein.app().first, klein.app().stuck]).toHaveLength(2);
    await klein.close({ timeout: 20 });
    expect([disposed, klein.warnings]).toEqual([['first'], [expect.stringContaining('the service "stuck"')]]);
  });

  test('onListen hooks run in order once the server listens, and listen waits for them', async () => {
    const klein = site();
    const seen = [];
    klein.get('/', () => 'up');
    klein.onListen(async (server) => seen.push((await send(server.address().port, '/')).text));
    klein.onListen(() => seen.push('second'));
    await klein.dispatch('/');
    expect(seen).toEqual([]);
    await serve(klein);
    expect(seen).toEqual(['up', 'second']);
  });

  test('if an onListen hook throws, listen fails and the port is free again', async () => {
    let port;
    const klein = site().onListen((server) => {
      port = server.address().port;
      throw new Error('Not ready.');
    });
    await expect(klein.listen(0)).rejects.toThrow('Not ready.');
    await expect(send(port, '/')).rejects.toThrow('ECONNREFUSED');
    expect(() => klein.onListen('x')).toThrow('takes a function');
  });

  test("klein.log() writes one line to the site's logger", () => {
    const klein = site();
    const [{ warn, error }, fault] = [klein.log(), new Error('No route\nto host')];
    warn('Two\nlines');
    error(fault);
    expect([klein.warnings, klein.errors]).toEqual([
      ['Two lines'],
      [{ err: fault, line: 'Failed outside a request: No route to host' }],
    ]);
  });

  test('nothing keeps the process alive afterwards', async () => {
    const server = script(
      `import { FileStore, Klein } from 'klein-ts';
      const klein = new Klein({ session: { secret: 's', store: new FileStore({ directory: process.env.FOLDER }) } });
      klein.get('/', (request, response, service) => service.flash('x')).cache(600);
      console.log('http://127.0.0.1:' + (await klein.listen(0)).address().port);
      process.once('SIGTERM', () => klein.close({ timeout: 600000 }));`,
      { FOLDER: folder() },
    );
    const port = await server.port();
    const [, used] = [connect(port, '127.0.0.1'), connect(port, '127.0.0.1')].map((it) => it.on('error', () => {}));
    used.write('GET / HTTP/1.1\r\nHost: x\r\n\r\n');
    await once(used, 'data');
    server.child.kill('SIGTERM');
    expect(await server.exited).toEqual([0, null]);
  });

  test('a port in use is one line', async () => {
    const port = await serve(() => {});
    const error = await site()
      .listen(port)
      .catch((it) => it);
    expect(error.stack).toBe(
      `Cannot listen on 127.0.0.1:${port}: the port is already in use. Stop the other program, or choose another port.`,
    );
    await expect(site().listen('abc')).rejects.toThrow("not 'abc'");
  });
});
