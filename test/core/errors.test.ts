import { HttpError, Klein } from 'klein-ts';
import pino from 'pino';
import { expect, test } from 'vitest';
import { answer, script, send, site, visit } from '../helpers.js';

const fail = (value) => () => {
  throw value;
};

test.each([
  ['a thrown error', fail(new Error('secret'))],
  ['a rejection', () => Promise.reject(new Error('secret'))],
  ['a thrown string', fail('secret')],
  ['a thrown undefined', fail(undefined)],
  ['a thrown object with no prototype', fail(Object.create(null))],
])('%s is a logged 500 with no detail and no half page', async (_, handler) => {
  const response = await answer((_request, res) => handler(res.header('Content-Type', 'text/csv').append('secret')));
  expect(response).toMatchObject({ status: 500, headers: { 'content-type': 'text/html; charset=utf-8' } });
  expect(response.text).not.toContain('secret');
  expect(response.errors).toHaveLength(1);
});

test('the newest onError handles it; if that throws, the one before', async () => {
  const klein = site();
  klein.onError(() => 'oldest');
  klein.onError((_klein, message, type, error) => `${message} ${type} ${error instanceof RangeError}`);
  klein.respond(() => klein.onError(async (_klein, _message, _type, error) => Promise.reject(error)));
  klein.get('/', fail(new RangeError('far')));
  expect(await (await visit(klein)).get('/')).toMatchObject({ status: 500, text: 'far RangeError true' });
  expect(klein.errors).toHaveLength(1);
});

test('hooks that all fail end in the plain page, and no error goes unlogged', async () => {
  const klein = site();
  klein.onError(fail(new Error('hook')));
  klein.onHttpError(fail(new Error('http hook')));
  expect((await klein.dispatch('/none')).code()).toBe(500);
  expect(klein.errors.map(({ err }) => err.message)).toEqual(['http hook', 'hook']);
});

test('onError may turn an error into an HTTP error, and hooks cannot loop', async () => {
  const klein = site();
  klein.onError(() => klein.abort(404));
  klein.onHttpError(() => klein.abort(410));
  klein.get('/', fail(new Error('no row')));
  expect((await klein.dispatch('/')).code()).toBe(410);
});

test('every onHttpError runs, newest first, after the 404 and 405 routes', async () => {
  const klein = site();
  klein.onHttpError(
    (code, _klein, matched, methods, error) => `first ${code} ${matched.length} ${methods} ${error.message}`,
  );
  klein.onHttpError((_code, it) => it.response().append('second,'));
  klein.respond('404', () => 'route 404,');
  klein.with('/api', () => klein.respond('404', () => 'api,'));
  klein.respond('405', () => 'route 405,');
  klein.post('/form', String);
  klein.get('/gone', fail(new HttpError(410, 'Moved on')));
  const visitor = await visit(klein);
  expect(await visitor.get('/x')).toMatchObject({ status: 404, text: 'route 404,second,first 404 0  Not Found' });
  expect(await visitor.text('/api/x')).toContain('route 404,api,');
  expect(await visitor.get('/form')).toMatchObject({
    status: 405,
    text: 'route 405,second,first 405 0 POST Method Not Allowed',
  });
  expect(await visitor.get('/gone')).toMatchObject({ status: 410, text: 'second,first 410 0  Moved on' });
});

test('the built-in page escapes its message, and is JSON for a JSON client', async () => {
  const handler = fail(new HttpError(400, '<b>'));
  expect((await answer(handler)).text).toContain('<p>&lt;b&gt;</p>');
  expect((await answer(handler, { headers: { accept: 'application/json' } })).text).toBe('{"error":"<b>"}');
});

test('an error in afterDispatch is handled too', async () => {
  const klein = site().afterDispatch(fail(new Error('late')));
  klein.get('/', () => 'page');
  const response = await klein.dispatch('/');
  expect([response.code(), response.body().includes('page'), klein.errors.length]).toEqual([500, false, 1]);
});

test("pino gets the error once, with the request's ID, method and path", async () => {
  const lines = [];
  const klein = new Klein({ logger: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) });
  klein.put('/a', (request) => Promise.reject(new Error(request.requestId())));
  await klein.dispatch({ method: 'PUT', url: '/a?token=x' });
  expect(lines).toMatchObject([{ level: 50, method: 'PUT', path: '/a', requestId: lines[0].err.message }]);
  expect(lines[0].err.stack).toContain('errors.test.ts');
});

test('by default it goes to the console, and the process lives on', async () => {
  const server = script(`
    import { Klein } from 'klein-ts';
    const klein = new Klein();
    klein.get('/[:x]', async () => { throw new Error('boom'); });
    console.log('http://127.0.0.1:' + (await klein.listen(0)).address().port);`);
  const port = await server.port();
  for (const path of ['/%25s', '/b']) expect((await send(port, path)).text).not.toContain('boom');
  await server.printed(/GET \/%25s failed \(request [\da-f]{32}\): boom\n\s+Error: boom\n\s+at .*GET \/b failed/s);
});

test('debug mode shows the message, the stack and the failing line of a view', async () => {
  const views = { 'page.eta': '<%= this.partial("part") %>', 'part.eta': '<p>\n<%\n const a = 1\n it.no.such %>\n<i>' };
  const { text, errors } = await answer((_request, _response, service) => service.render('page'), {
    options: { debug: true, views },
  });
  expect(text).toContain('reading &#39;such&#39;');
  expect(text).toContain('<mark>   4   it.no.such %&gt;</mark>');
  expect(errors[0].err.stack).toMatch(/part\.eta:4\)?\n.*page\.eta:1\)?\n/s);
});

test.each([true, false])('a 404 lists the nearest routes only in debug mode (%s)', async (debug) => {
  const klein = site({ debug });
  for (const path of ['/about', '/users/[i:id]/edit']) klein.get(path, String);
  const nearest = /GET +\/users\/\[i:id\]\/edit\nGET +\/about/;
  expect(nearest.test((await klein.dispatch('/user/5/edit')).body())).toBe(debug);
  klein.onHttpError(() => '<body>Mine</body>');
  expect(nearest.test((await klein.dispatch('/user/5/edit')).body())).toBe(debug);
});

test.each([
  [(klein) => klein.onError(() => klein.abort(500)), new Error('cause'), ['cause']],
  [(klein) => klein.onError(() => klein.abort()), new Error('cause'), ['cause']],
  [(klein) => klein.onHttpError(fail(new Error('hook'))), new HttpError(503, 'cause'), ['cause', 'hook']],
  [(klein) => klein.onError(() => klein.response().redirect('/')), new Error('cause'), []],
])('the log after %s', async (hook, error, messages) => {
  const klein = hook(site());
  klein.get(fail(error));
  await klein.dispatch();
  expect(klein.errors.map(({ err }) => err.message)).toEqual(messages);
});

test("an error page has none of the abandoned body's headers, and the request's own id()", async () => {
  const klein = site().onHttpError(() => klein.request().id());
  klein.get(
    '/[i:id]',
    (_request, response) =>
      response.header('Content-Type', 'image/png').header('Cache-Control', 'max-age=9') && klein.abort(404),
  );
  const response = await klein.dispatch('/1');
  expect([response.header('content-type'), response.header('cache-control'), response.body().length]).toEqual([
    'text/html; charset=utf-8',
    undefined,
    32,
  ]);
});

test("a middleware's error is logged with its path", async () => {
  const klein = site({ basePath: '/blog' }).use(fail(new Error('x')));
  await klein.dispatch('/blog/5');
  expect(klein.errors).toMatchObject([{ path: '/blog/5' }]);
});

test.each([true, false])("a site's own 500 page gets the stack only in debug mode (%s)", async (debug) => {
  const klein = site({ debug }).onError(() => '<body>Sorry</body>');
  klein.get(fail(new Error('cause')));
  expect(/^<body>Sorry.*Error: cause/.test((await klein.dispatch()).body())).toBe(debug);
});

test('an error that cannot even be logged is a 500, and the request ends', async () => {
  const klein = site();
  klein.get('/', fail(Object.assign(new Error(), { message: { toString: '1' } })));
  expect([(await klein.dispatch('/')).code(), klein.errors.length]).toEqual([500, 1]);
  await klein.close({ timeout: 5000 });
  expect(klein.warnings).toEqual([]);
});
