import { Response } from 'klein-ts';
import { expect, test } from 'vitest';
import { answer, FORM } from '../helpers.js';

async function go(use, { headers, ...sent } = {}) {
  const all = { method: 'POST', path: '/here?a=1', headers: { host: 'site.example', ...headers }, ...sent };
  const response = await answer((_request, _response, service) => use(service), all);
  return `${response.status} ${response.headers.location}`;
}

test.each([
  ['http://site.example/page?x=1#top', '/page?x=1'],
  ['https://site.example/page', '/page'],
  ['/page', '/page'],
  ...[
    '//evil.example',
    '/\\evil.example',
    '/\t/evil.example',
    'https://site.example//evil.example',
    'https://site.example/.//evil.example',
  ]
    .concat(
      'https://evil.example/',
      'https://site.example@evil.example/',
      'http://site.example:81/',
      'javascript:x',
      'nonsense',
    )
    .map((referer) => [referer, '/here?a=1']),
])('back() from %j goes to %s', async (referer, location) => {
  expect(await go((it) => it.back(), { headers: { referer } })).toBe(`302 ${location}`);
});

test('with no Referer: the fallback, the current URL, or for a GET the root', async () => {
  expect(await go((it) => it.back('/fallback'))).toBe('302 /fallback');
  expect(await go((it) => it.back(), { path: '//evil.example' })).toBe('302 /evil.example');
  expect(await go((it) => it.refresh(), { path: '/\\evil.example' })).toBe('302 /evil.example');
  expect(await go((it) => it.back(), { method: 'GET' })).toBe('302 /');
});

test('a real PUT, PATCH or DELETE gets a 303', async () => {
  for (const method of ['PUT', 'PATCH', 'DELETE']) {
    expect([await go((it) => it.back(), { method }), await go((it) => it.refresh(), { method })]).toEqual([
      '303 /here?a=1',
      '303 /here?a=1',
    ]);
  }
  expect(await go((it) => it.back(), { body: '_method=PUT', headers: FORM })).toBe('302 /here?a=1');
});

test('requireSecure leaves the handler at once', async () => {
  const use = (it) => it.requireSecure().back('/went-on');
  expect(await go(use, { method: 'GET' })).toBe('301 https://site.example/here?a=1');
  expect(await go(use)).toBe('308 https://site.example/here?a=1');
  expect(await go(use, { headers: { host: 'a@b/c' } })).toBe('400 undefined');
});

test.each([
  ['GET', 302],
  ['POST', 302],
  ['PUT', 303],
  ['PATCH', 303],
  ['DELETE', 303],
  ['PROPPATCH', 303],
])('with no code, a redirect after %s is a %d, however it is made', async (method, code) => {
  const shared = new Response().redirect('/x');
  const statuses = [];
  for (const handler of [
    (_request, response) => response.redirect('/x'),
    () => shared,
    (_request, response) => response.redirect('/x', 302),
    () => new Response().redirect('/x').unlock().code(302),
  ]) {
    statuses.push((await answer(handler, { method })).status);
  }
  expect(statuses).toEqual([code, code, 302, 302]);
});
