import express from 'express';
import { rateLimit } from 'express-rate-limit';
import { Response } from 'klein-ts';
import passport from 'passport';
import pinoHttp from 'pino-http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { answer, eventually, send, serve, site } from '../helpers.js';

test.each([
  ['alone', { standardHeaders: 'draft-8', legacyHeaders: false }, /^Too many requests/],
  ['with a JSON message', { message: { error: 'Slow down' } }, /^{"error":"Slow down"}$/],
])('express-rate-limit counts each visitor, %s', async (_, options, refusal) => {
  const complaints = vi.spyOn(console, 'error');
  onTestFinished(() => complaints.mockRestore());
  const klein = site({ trustProxy: 1 });
  klein.use(rateLimit({ windowMs: 60_000, limit: 1, skip: (req) => req.path === '/health', ...options }));
  klein.get(() => 'ok');
  const port = await serve(klein);
  const from = (address, path = '/') => send(port, path, { headers: { 'x-forwarded-for': address } });
  expect([await from('203.0.113.1'), await from('203.0.113.2'), await from('203.0.113.1', '/health?a')]).toMatchObject(
    Array(3).fill({ status: 200 }),
  );
  expect(await from('10.0.0.9, 203.0.113.1:4000')).toMatchObject({ status: 429, text: expect.stringMatching(refusal) });
  expect([klein.errors, complaints.mock.calls]).toEqual([[], []]);
});

test("without trustProxy req.ip is the connection's, and inside Express it is Express's", async () => {
  const klein = site().use((req, res) => res.status(201).set('a', req.query.a).json(req.ip));
  const sent = { headers: { 'x-forwarded-for': '203.0.113.1' } };
  expect(await send(await serve(klein), '/?a=b', sent)).toMatchObject({
    status: 201,
    text: '"127.0.0.1"',
    headers: { a: 'b' },
  });
  const outer = express().set('trust proxy', 1).use(klein.handler);
  expect((await send(await serve(outer), '/?a=b', sent)).text).toBe('"203.0.113.1"');
});

test('handlers reach what pino-http and Passport put on the request, and debug mode warns of request.user', async () => {
  const lines = [];
  const guard = new passport.Passport().use('header', {
    authenticate(req) {
      if (req.headers.authorization) this.success({ name: 'Ada' });
      else if (req.query.user) this.pass();
      else this.fail();
    },
  });
  const klein = site({ debug: true });
  klein.use(pinoHttp({ autoLogging: false }, { write: (line) => lines.push(JSON.parse(line).msg) }));
  klein.use(guard.initialize()).use(guard.authenticate('header', { session: false, failureRedirect: '/login' }));
  klein.get('/', async (request) => {
    await Promise.resolve();
    klein.nodeRequest().log.info('seen');
    return [klein.nodeRequest().user?.name, request.user, request.url];
  });
  const port = await serve(klein);
  expect((await send(port, '/?user=admin')).text).toBe('[null,"admin",null]');
  expect(klein.warnings).toEqual([expect.stringContaining('klein.nodeRequest().user')]);
  expect((await send(port, '/', { headers: { authorization: 'a' } })).text).toBe('["Ada",null,null]');
  expect(await send(port, '/')).toMatchObject({ status: 302, headers: { location: '/login' } });
  expect(lines).toEqual(['seen', 'seen']);
  expect(() => klein.nodeRequest()).toThrow('needs a request');
});

test('a returned response keeps both kinds of cookie, each once', async () => {
  const made = () => new Response('', 200, { 'Set-Cookie': 'raw=1' }).cookie('a', '1').json({});
  const names = ({ headers }) => headers['set-cookie'].map((it) => it.split('=')[0]);
  expect(names(await answer(made))).toEqual(['raw', 'a']);
  const inner = site();
  inner.get(made);
  expect(names(await answer(async () => (await inner.dispatch()).unlock().cookie('b', '2')))).toEqual([
    'raw',
    'a',
    'b',
  ]);
});

test('an Express app that is used as middleware has its own members, and ours follow a rewritten URL', async () => {
  const inner = express.Router().get('/x', (req, res) => res.json([req.path, req.secure, req.app.get('title')]));
  const klein = site().use((req, res, next) => {
    req.url = req.url.replace('/old', '/new?a=1');
    if (req.path === '/new') res.json(req.query);
    else next();
  });
  klein.use(express().set('title', 'Old').use('/sub', inner));
  for (const port of [await serve(klein), await serve(klein.handler)]) {
    expect([(await send(port, '/sub/x')).text, (await send(port, '/old')).text]).toEqual([
      '["/x",false,"Old"]',
      '{"a":"1"}',
    ]);
  }
});

test("middleware that replaces res.end is called within its own request, and its error is that request's alone", async () => {
  const seen = [];
  const klein = site().use((req, res, next) => {
    const { end } = res;
    res.end = (...args) => {
      seen.push([req.url, klein.request().uri()]);
      if (req.url === '/bad') throw new Error('no');
      return end.apply(res, args);
    };
    next();
  });
  klein.get(() => 'ok');
  const port = await serve(klein);
  const answers = await Promise.allSettled(['/a', '/bad', '/b'].map((path) => send(port, path)));
  expect(answers.map((it) => it.value?.text)).toEqual(['ok', undefined, 'ok']);
  expect(seen.sort()).toEqual(['/a', '/b', '/bad'].map((url) => [url, url]));
});

test('middleware that uses up the body gets a warning', async () => {
  const klein = site().use((req, _res, next) => req.resume().on('end', next));
  klein.post(() => 'ok');
  await send(await serve(klein), '/', { body: 'a=1' });
  expect(klein.warnings).toEqual([expect.stringContaining('set no req.body')]);
});

test('middleware may still set a header in a promise that follows next()', async () => {
  const klein = site().use((_req, res, next) => {
    Promise.resolve(next()).then(() => res.setHeader('x-late', 'yes'));
  });
  klein.get(() => 'ok');
  expect(await send(await serve(klein), '/')).toMatchObject({ text: 'ok', headers: { 'x-late': 'yes' } });
});

test('what one middleware puts in req.query reaches the next, until the query is rewritten', async () => {
  const seen = [];
  const klein = site().use((req, _res, next) => {
    req.query.page ??= '1';
    next();
  });
  klein.use((req, res) => {
    seen.push({ ...req.query });
    req.url = '/?b=2';
    res.json(req.query);
  });
  expect((await send(await serve(klein), '/?a=1')).text).toBe('{"b":"2"}');
  expect(seen).toEqual([{ a: '1', page: '1' }]);
});

test("a logger's listeners reach their request under strict, and what comes after them does not", async () => {
  const seen = [];
  const look = () => {
    try {
      seen.push(klein.request().uri());
    } catch (error) {
      seen.push(error.message);
    }
  };
  const klein = site({ strict: true }).use((_req, res, next) => {
    res.on('finish', look).on('close', () => {
      look();
      setImmediate(look);
    });
    next();
  });
  klein.get(() => 'ok');
  await send(await serve(klein), '/a');
  await eventually(() => expect(seen).toEqual(['/a', '/a', expect.stringContaining('a request that has ended')]));
});

test("a request's service that only a logger's listener opens is disposed too", async () => {
  const events = [];
  const klein = site({ strict: true }).use((_req, res, next) => {
    res.on('close', () => klein.app().db);
    next();
  });
  klein.get((_request, _response, _service, app) => {
    app.register(
      'db',
      () => events.push('open'),
      () => events.push('close'),
    );
    return 'x'.repeat(20_000_000);
  });
  await send(await serve(klein), '/');
  await eventually(() => expect(events).toEqual(['open', 'close']));
});
