import { expect, test } from 'vitest';
import { answer, FORM, site, visit } from '../helpers.js';

const read = async (handler, sent) => JSON.parse((await answer((request) => [handler(request)], sent)).text)[0];

test('param looks at captures, then the body, then the query, and never at cookies', async () => {
  const klein = site();
  klein.post('/[:a]', (request) => [
    request.params(),
    request.params(['b', 'd']),
    request.param('d', 'default'),
    request.c,
  ]);
  const response = await (await visit(klein)).post('/path?a=query&b=query&c=query', 'a=body&b=body', { cookie: 'd=1' });
  expect(JSON.parse(response.text)).toEqual([
    { a: 'path', b: 'body', c: 'query' },
    { b: 'body', d: null },
    'default',
    'query',
  ]);
});

test('param gives the last of a repeated name, and paramList all', async () => {
  const values = (it) => [
    it.param('a'),
    it.paramList('a'),
    it.paramList('b[]'),
    it.paramList('c'),
    it.paramList('no'),
    it.param('d[e]'),
  ];
  expect(await read(values, { path: '/?a=1&a=2&b[]=3&c=4&d[e]=5' })).toEqual(['2', ['1', '2'], ['3'], ['4'], [], '5']);
});

test('a property sets a parameter, and no parameter hides a method', async () => {
  const path = '/?param=x&then=y&constructor=z&toString=t&id=5&__proto__=p';
  const response = await answer(
    async (request) => {
      request.mine = 'set';
      return [
        (await request).param('param'),
        request.then,
        request.constructor.name,
        request.param('mine'),
        request.id().length,
      ];
    },
    { path },
  );
  expect(JSON.parse(response.text)).toEqual(['x', 'y', 'Request', 'set', 32]);
});

test('request.id is the capture only where the pattern has one', async () => {
  const klein = site();
  const seen = [];
  klein.get(
    '/[i:id]/[a|b:action]?',
    (request) => void seen.push(request.id, request.action, request[1], request.paramsNamed().get(1)),
  );
  klein.get(
    (request) => void seen.push(request.id() === request.requestId(), request.id(false).length, request.param('id')),
  );
  await klein.dispatch('/7?action=evil');
  expect(seen).toEqual(['7', undefined, '7', '7', true, 36, '7']);
});

test('facts about the request', async () => {
  const sent = {
    path: '/%61?x=1',
    body: 'é=1',
    headers: { ...FORM, 'User-Agent': 'UA', 'X-Thing': 'a', X_Thing: 'b' },
  };
  const facts = (it) => [
    it.uri(),
    it.pathname(),
    it.ip(),
    it.isSecure(),
    it.userAgent(),
    it.method('post'),
    it.headers().get('X-THING'),
    it.body(),
    it.rawBody().length,
  ];
  expect(await read(facts, sent)).toEqual(['/%61?x=1', '/a', '127.0.0.1', false, 'UA', true, 'a', 'é=1', 4]);
  expect(await read((it) => it.server().all(), sent)).toMatchObject({
    REQUEST_URI: '/%61?x=1',
    REMOTE_ADDR: '127.0.0.1',
    REQUEST_METHOD: 'POST',
    QUERY_STRING: 'x=1',
    HTTP_X_THING: 'a',
  });
});

test('a cookie with a stray % does not hide the others', async () => {
  const cookie = 'promo=10%; a=1; b=%C3%A9';
  expect(await read((it) => it.cookies().all(), { headers: { cookie } })).toEqual({ promo: '10%', a: '1', b: 'é' });
});

test.each([
  ['/p?a=1&page=2&z=%20', ['page', 3], '/p?a=1&page=3&z=%20'],
  ['/p?t=1&t=2&u[a]=1', [{ u: null, q: 'a&b é' }], '/p?t=1&t=2&q=a%26b+%C3%A9'],
  ['/p?a=1', ['a', null], '/p'],
  ['/p?t[]=1&t[]=2', ['t', ['3']], '/p?t%5B%5D=3'],
  ['//evil.example/?a="', [], '/evil.example/?a=%22'],
])('query() of %s with %j', async (path, args, expected) => {
  expect(await read((it) => it.query(...args), { path })).toBe(expected);
});

test('collections', async () => {
  const steps = (request) => {
    const it = request.paramsGet();
    return [
      [it.get('a'), it.get('no', 0), it.exists('toString'), it.count(), it.keys(), [...it], it.all(['a', 'no'])],
      [it.merge({ b: '2' }).set('c', '3').remove('a').all(), request.param('b')],
      [it.replace({ z: '9' }).all(), it.isEmpty(), it.clear().isEmpty()],
    ];
  };
  expect(await read(steps, { path: '/?a=1' })).toEqual([
    ['1', 0, false, 1, ['a'], [['a', '1']], { a: '1', no: null }],
    [{ b: '2', c: '3' }, '2'],
    [{ z: '9' }, false, true],
  ]);
});
