import { equal, rexp } from 'klein-ts';
import { expect, test } from 'vitest';
import { gate, site, sleep, visit } from '../helpers.js';

const users = new URL('../fixtures/routes/users.js', import.meta.url);
const paths = (klein) => klein.routes().map((route) => route.getPath());

test('a file loads into any number of instances', async () => {
  for (const [prefix, file] of [
    ['/a', users],
    ['/b', 'test/fixtures/routes/users.js'],
  ]) {
    const klein = site();
    await klein.with(prefix, file);
    expect(await (await visit(klein)).text(`${prefix}/7`)).toBe('user 7;');
  }
});

test('a forgotten await keeps the order, and keeps other routes out of the prefix', async () => {
  const klein = site();
  klein.with('/users', users);
  klein.with('/slow', async (inner) => {
    await sleep(30);
    inner.get('/x', () => {});
  });
  klein.get('/[**:rest]', () => 'last');
  expect(await (await visit(klein)).text('/users/7')).toBe('user 7;last');
  expect(paths(klein)).toEqual(['/users/[i:id]', '/users/?', '/slow/x', '/[**:rest]']);
});

test('a callback that throws leaves no prefix behind', () => {
  const klein = site();
  expect(() => klein.with('/a', () => klein.get('/[', String))).toThrow('unclosed');
  klein.get('/b', String);
  expect(paths(klein)).toEqual(['/b']);
});

test('a bad file is named, and the site does not run without it', async () => {
  await expect(site().with('/x', 'test/fixtures/routes/no-default.js')).rejects.toThrow('must export a function');
  const klein = site();
  await expect(klein.with('/x', 'nowhere.js')).rejects.toThrow(/nowhere\.js was not found/);
  await expect(klein.listen(0)).rejects.toThrow('was not found');
});

test.each([
  ['/[:lang]', '@^/n(?<n>\\d)$', '/en/n1', { lang: 'en', n: '1' }, '/en/x/n1'],
  ['/[:lang]', rexp('^n(?<n>\\d)$'), '/en/n1', { lang: 'en', n: '1' }, '/en/x/n1'],
  ['/[:lang]', equal('x'), '/en/x', { lang: 'en' }, '/en/x/'],
  ['/a', (path) => path === 'x', '/a/x', {}, '/ax'],
  ['/a', '!/x', '/a/y', {}, '/b'],
  ['/a/', '/x', '/a/x', {}, '/a//x'],
  ['/a/', '*', '/a/x', {}, '/ax'],
])('within %s, %s matches %s', async (prefix, pattern, path, captures, other) => {
  const klein = site();
  klein.with(prefix, () => klein.get(pattern, (request) => request.paramsNamed().all()));
  const visitor = await visit(klein);
  expect(await visitor.json(path)).toEqual(captures);
  expect((await visitor.get(other)).status).toBe(404);
});

test.each([import(users), () => import(users)])('an import() gives the routes too (%#)', async (routes) => {
  const klein = site();
  await klein.with('/users', routes);
  expect(paths(klein)).toEqual(['/users/[i:id]', '/users/?']);
});

test("a regular expression cannot match where its namespace's guard does not run", async () => {
  const klein = site();
  for (const prefix of ['/admin', '/open']) klein.with(prefix, () => klein.get('@\\.csv$', () => 'data'));
  klein.with('/admin', () => klein.respond(() => klein.abort(403)));
  const visitor = await visit(klein);
  const responses = await Promise.all(['/admin/a.csv', '/adminx/a.csv', '/open.csv'].map((path) => visitor.get(path)));
  expect(responses.map((it) => it.status)).toEqual([403, 404, 200]);
});

test('behind a server of your own, a request waits for routes that are loading, and fails if they do', async () => {
  const [klein, broken] = [site(), site()];
  const loading = gate();
  klein.with('/slow', () => loading.pass().then(() => klein.get('/x', () => 'loaded')));
  const waiting = await visit((req, res) => {
    klein.handler(req, res);
    loading.open();
  });
  expect(await waiting.text('/slow/x')).toBe('loaded');
  broken.get('/', () => 'unguarded');
  await expect(broken.with('/x', 'nowhere.js')).rejects.toThrow('was not found');
  expect([await (await visit(broken.handler)).get('/'), broken.errors.length]).toMatchObject([
    { status: 500, text: '' },
    1,
  ]);
});
