import { equal, prexp, rexp } from 'klein-ts';
import { expect, test } from 'vitest';
import { send, serve, site, sleep, visit } from '../helpers.js';

test.each([
  ['/a/[i:id', /"\/a\/\[i:id".*unclosed/],
  ['/a/[(x:id]', /"\/a\/\[\(x:id\]".*Unterminated group/],
  ['@(', /"@\(".*Unterminated group/],
  ['/[:x]/[i:x]', /"x" is used twice/],
  ['/[:a b]', /"a b" cannot name a capture/],
  [rexp('*'), /rexp\('\*'\).*Nothing to repeat/],
  [42, /must be a pattern/],
])('%s fails when it is added', (pattern, message) => {
  expect(() => site().get(pattern, () => {})).toThrow(message);
});

test('other mistakes in adding a route are named', () => {
  const klein = site();
  expect(() => klein.respond('GTE', '/', () => {})).toThrow('Did you mean "GET"?');
  expect(() => klein.get('/x', undefined)).toThrow('The handler for "/x" must be a function');
  expect(() => klein.get('/x', String, String)).toThrow('one handler');
  expect(() => klein.with('/[:id]', () => klein.get('@(?P<id>x)', () => {}))).toThrow('"id" is used twice');
});

test.each([true, false])('an Express-style pattern gets a hint only in debug mode (%s)', (debug) => {
  const klein = site({ debug });
  klein.get('/users/:id', () => {});
  klein.get('/users/[:id]', () => {});
  expect(klein.warnings).toEqual(debug ? [expect.stringContaining('Did you mean "/users/[:id]"?')] : []);
});

test.each([
  ['@^/p/(?P<n>\\d+)$', '/p/5', { n: '5' }, ['/p/5', '5']],
  [/^\/P\/(?<n>\d+)$/gi, '/p/5', { n: '5' }, ['/p/5', '5']],
  ['/[[a-z]{2}:lang]/[i]', '/en/7', { lang: 'en' }, ['/en/7', 'en', '7']],
  ['/[(?:a|b)+:x]', '/abba', { x: 'abba' }, ['/abba', 'abba']],
  ['/my page/100%', '/my%20page/100%25', {}, ['/my page/100%']],
  ['/[:a][i:b]', '/x%201', { a: 'x ', b: '1' }, ['/x 1', 'x ', '1']],
  ['/[:a][:b]', '/%F0%9F%98%80x', { a: '😀', b: 'x' }, ['/😀x', '😀', 'x']],
  [equal('a.b/[x]/'), '/a.b/[x]/', {}, ['/a.b/[x]/']],
  [rexp('^foo/(?P<name>\\w+)$'), '/foo/bar', { name: 'bar' }, ['foo/bar', 'bar']],
  [rexp('^a|b$'), '/xb', {}, ['b']],
  [rexp('^ab?c'), '/ac', {}, ['ac']],
  [prexp('^v1.0/(?P<name>(?:\\w|[)])+)/$'), '/v1.0/a)/', { name: 'a)' }, ['v1.0/a)/', 'a)']],
  [(path) => path === 'x/y', '/x/y', {}, ['x/y']],
  [(path) => /^u(?<n>\d)/.exec(path), '/u5', { n: '5' }, ['u5', '5']],
  [
    (path) => sleep(1, path === 'a%20b' && { slug: path, n: 5 }),
    '/a%20b',
    { slug: 'a b', n: '5' },
    ['a b', 'a b', '5'],
  ],
])('%s matches %s', async (pattern, path, named, positional) => {
  const klein = site();
  klein.get(pattern, (request) => [request.paramsNamed().all(), positional.map((_, at) => request.param(at))]);
  const visitor = await visit(klein);
  expect(await visitor.json(path)).toEqual([named, positional]);
  expect(await visitor.json(path)).toEqual([named, positional]);
  expect((await visitor.get('/v1x0/a/')).status).toBe(404);
});

test('a line separator does not take a path past a guard', async () => {
  const klein = site();
  klein.respond(/^\/admin\/.*$/, () => klein.abort(403));
  klein.get('/admin/[:page]', () => 'secret');
  expect((await send(await serve(klein), '/admin/a%E2%80%A8')).status).toBe(403);
});

test('a whole URL as the target is routed like any path', async () => {
  const klein = site();
  klein.get('/menú', (request) => request.param('q'));
  expect((await send(await serve(klein), 'http://example.com/men%C3%BA?q=%C3%A9#top')).text).toBe('é');
});

test('a path that would make a regular expression crawl is a plain 404', async () => {
  const klein = site();
  for (const pattern of ['/[*:a]/[*:b]/[*:c]/[*:d]/x/[i:n]', '/[:a]-[:b]-[:c]-[:d].html'])
    klein.get(pattern, () => 'hit');
  const port = await serve(klein);
  expect((await send(port, `${'/x'.repeat(4000)}/y`)).status).toBe(404);
  expect((await send(port, `/${'a-'.repeat(4000)}/.html`)).status).toBe(404);
});

test('bulk runs the handler once, for the first entry that matches', async () => {
  const klein = site();
  const show = (request) => `${request.routeData()} ${request.param('n', '')}`;
  klein.bulk({ 'about/': 'about', '': 'home' }, show, equal);
  klein.with('/p', () => klein.bulk({ '/[i:n]': 'number', '/[:n]': 'word' }, show));
  const visitor = await visit(klein);
  const texts = await Promise.all(['/about/', '/', '/p/1', '/p/x'].map((path) => visitor.text(path)));
  expect(texts).toEqual(['about ', 'home ', 'number 1', 'word x']);
  expect((await visitor.get('/about')).status).toBe(404);
});

test.each([
  [equal, 'docs/', 'intro/'],
  [prexp, '^docs/$', '^intro/$'],
  [undefined, '/docs/', '/intro/'],
])('tree joins keys and inherits values (%#)', async (matcher, parent, child) => {
  const klein = site();
  const table = { [parent]: { page: 'index', section: 'docs', children: { [child]: { page: 'intro' } } } };
  klein.tree(table, (request) => request.routeData(), matcher);
  const visitor = await visit(klein);
  expect(await visitor.json('/docs/')).toEqual({ page: 'index', section: 'docs' });
  expect(await visitor.json('/docs/intro/')).toEqual({ page: 'intro', section: 'docs' });
});

test('a table waits for a key that matches asynchronously, and then goes on in order', async () => {
  const klein = site();
  const matcher = (key) => (key === 'c' ? (path) => path === key : async (path) => path === key);
  klein.bulk({ a: 'first', b: 'second', c: 'third' }, (request) => request.routeData(), matcher);
  const responses = await Promise.all(['/b', '/c', '/d'].map((path) => klein.dispatch(path)));
  expect(responses.map((it) => (it.code() === 200 ? it.body() : it.code()))).toEqual(['second', 'third', 404]);
});
