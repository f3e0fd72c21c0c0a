import { expect, test } from 'vitest';
import { folder, site, visit } from '../helpers.js';

function visitWith(options) {
  const klein = site({ public: folder({ LICENSE: 'MIT' }), ...options });
  klein.respond('@^/sl', () => {}).setCountMatch(true);
  for (const path of ['/slash/', '/bare', '/both', '/both/', '/LICENSE/', '//[:host]/', '/secret/']) {
    klein.respond(path, (request) => request.pathname());
  }
  klein.respond('/secret/', () => klein.abort(403));
  return visit(klein);
}

test.each([
  ['strict', 'GET /bare/', 404, undefined],
  ['add', 'GET /slash?a=1%202', 301, '/slash/?a=1%202'],
  ['add', 'POST /slash', 308, '/slash/'],
  ['add', 'GET /both', 200, undefined],
  ['add', 'GET /bare', 200, undefined],
  ['add', 'GET /bare/', 404, undefined],
  ['add', 'GET /LICENSE', 200, undefined],
  ['add', 'GET //evil.example', 301, '/evil.example/'],
  ['remove', 'GET /bare/?a', 301, '/bare?a'],
  ['remove', 'GET /', 404, undefined],
  ['ignore', 'GET /bare/', 200, undefined],
  ['ignore', 'GET /secret', 403, undefined],
])('%s: %s is a %i', async (trailingSlash, request, status, location) => {
  const [method, path] = request.split(' ');
  const response = await (await visitWith({ trailingSlash })).get(path, { method });
  expect([response.status, response.headers.location]).toEqual([status, location]);
});

test('the redirect keeps the base path', async () => {
  const visitor = await visitWith({ trailingSlash: 'add', basePath: '/app' });
  expect((await visitor.get('/app/slash')).headers.location).toBe('/app/slash/');
});

test('uriParam gives the path, at the root only', async () => {
  const visitor = await visitWith({ uriParam: 'u', trailingSlash: 'add' });
  expect(await visitor.text('/?u=/both/')).toBe('/both/');
  expect(await visitor.text('/?u=slash')).toBe('/slash/');
  expect(await visitor.text('/bare?u=/both/')).toBe('/bare');
});
