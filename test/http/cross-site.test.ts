import { expect, test } from 'vitest';
import { answer, FORM } from '../helpers.js';

const other = 'https://other.example';
const crossSite = { 'sec-fetch-site': 'cross-site', origin: other };
const status = async (headers, csrf, sent) =>
  (
    await answer(() => 'ok', {
      method: 'POST',
      headers: { host: 'site.example', ...headers },
      options: { csrf },
      ...sent,
    })
  ).status;

test.each([
  [{}, 200],
  [{ 'sec-fetch-site': 'same-origin', origin: 'null' }, 200],
  [{ 'sec-fetch-site': 'none' }, 200],
  [{ 'sec-fetch-site': 'same-site' }, 403],
  [{ 'sec-fetch-site': 'cross-site', origin: 'http://site.example' }, 403],
  [{ origin: 'http://site.example' }, 200],
  [{ origin: 'https://site.example', host: 'SITE.example:443' }, 200],
  [{ origin: 'http://site.example:81' }, 403],
  [{ origin: 'http://site.example.other.example' }, 403],
  [{ origin: 'null' }, 403],
])('a POST with %j is a %i', async (headers, expected) => {
  expect(await status(headers)).toBe(expected);
});

test('the real method decides', async () => {
  expect(await status(crossSite, undefined, { method: 'GET' })).toBe(200);
  expect(await status(crossSite, undefined, { method: 'DELETE' })).toBe(403);
  expect(await status({ ...crossSite, ...FORM }, undefined, { body: '_method=GET' })).toBe(403);
});

test.each([
  [false, 200],
  [{ trustedOrigins: [other] }, 200],
  [{ trustedOrigins: ['https://third.example'] }, 403],
  [{ exempt: ['/hooks/[:name]'] }, 200],
  [{ exempt: ['/hooks'] }, 403],
  [{ exempt: /^\/hooks\// }, 200],
  [{ exempt: (request) => request.pathname() === '/hooks/pay' }, 200],
  [{ exempt: async () => false }, 403],
])('with csrf: %j a cross-site POST is a %i', async (csrf, expected) => {
  expect(await status(crossSite, csrf, { path: '/hooks/pay' })).toBe(expected);
});
