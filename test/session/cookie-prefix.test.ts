import { expect, test } from 'vitest';
import { site, visit } from '../helpers.js';

const headers = { 'x-forwarded-proto': 'https' };

function shop(cookie = {}) {
  const klein = site({ cookiePrefix: 'shop', trustProxy: 1, csrf: false, session: { cookie } });
  klein.respond('/in', (_request, _response, service) => void service.session().set('user', 'ada'));
  klein.get('/out', (_request, _response, service) => void service.session().destroy());
  klein.get('/', (_request, _response, service) => service.session().get('user', 'nobody'));
  return visit(klein);
}

test.each([
  [{}, '__Host-'],
  [{ domain: 'example.com' }, '__Secure-'],
  [{ path: '/in' }, '__Secure-'],
  [{ secure: false }, ''],
])('a session cookie with %j is set, read and removed under "%s"', async (cookie, prefix) => {
  const visitor = await shop(cookie);
  await visitor.get('/in', { headers });
  expect([...visitor.jar.keys()]).toEqual([`${prefix}shop.connect.sid`]);
  expect(await visitor.text('/', { headers })).toBe('ada');
  await visitor.get('/out', { headers });
  expect(visitor.jar.size).toBe(0);
});

test('on HTTPS, a cookie that a subdomain or plain HTTP could have set does not count', async () => {
  const visitor = await shop();
  await visitor.get('/in');
  visitor.jar.set('__Secure-shop.connect.sid', visitor.jar.get('shop.connect.sid'));
  expect([await visitor.text('/'), await visitor.text('/', { headers })]).toEqual(['ada', 'nobody']);
});

test('the side cookie has the prefix too', async () => {
  const visitor = await shop();
  await visitor.post('/in', '', { ...headers, 'sec-fetch-site': 'cross-site' });
  expect([...visitor.jar.keys()]).toEqual(['__Host-shop.connect.sid.side']);
  expect(await visitor.text('/', { headers })).toBe('ada');
});
