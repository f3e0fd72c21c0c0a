import { defineForm, field } from 'klein-ts/forms';
import { expect, test } from 'vitest';
import { formSite } from '../forms/helpers.js';
import { site, visit } from '../helpers.js';

test('a guard runs for its methods and path, and is no match', async () => {
  const klein = site();
  const ran = [];
  klein.guard(() => void ran.push('all'));
  klein.guard('/a/[i:id]', (request) => void ran.push(request.id));
  klein.guard(['POST'], '/a/[i:id]', (_request, response) => response.redirect('/login'));
  klein.get('/a/1', () => 'one');
  const answer = async (method, url) => [(await klein.dispatch({ method, url })).code(), ...ran.splice(0)];
  expect(await answer('GET', '/a/1')).toEqual([200, 'all', '1']);
  expect(await answer('GET', '/a/2')).toEqual([404, 'all', '2']);
  expect(await answer('PUT', '/a/1')).toEqual([405, 'all', '1']);
  expect(await answer('POST', '/a/1')).toEqual([302, 'all', '1']);
});

test.each([
  ['203.0.113.7', '203.0.113.7'],
  ['::ffff:203.0.113.7', '203.0.113.7'],
  ['2001:DB8:0:07:a:b:c:d', '2001:db8:0:7::/64'],
  ['2001:db8::7:0:0:0:1', '2001:db8:0:7::/64'],
  ['[2001:db8::1]:443', '2001:db8:0:0::/64'],
  ['fe80::1%eth0', 'fe80:0:0:0::/64'],
  ['64:ff9b::203.0.113.7', '64:ff9b::cb00:7107'],
  ['::1', '::1'],
])('the range of a visitor at %s is %s', async (address, range) => {
  const klein = site({ trustProxy: 1 });
  klein.get('/', () => klein.ipRange());
  expect(await (await visit(klein)).text('/', { headers: { 'x-forwarded-for': address } })).toBe(range);
});

test("the site's time zone is the default for moments, and moves no day", async () => {
  const first = new Date('2026-07-01T00:00Z');
  const form = defineForm('f', {
    at: field.dateTime().isBetween(first, Infinity),
    utc: field.dateTime({ timeZone: 'UTC' }),
    day: field.date(),
  });
  const sent = { at: '2026-07-01T09:00', utc: '2026-07-01T09:00', day: '2026-07-01' };
  for (const [timeZone, least, at, shown] of [
    ['America/New_York', '2026-06-30T20:00', '2026-07-01T13:00Z', '6/30/2026'],
    [undefined, '2026-07-01T00:00', '2026-07-01T09:00Z', '7/1/2026'],
  ]) {
    const { klein, html, send, read } = await formSite(form, { timeZone });
    await send(sent);
    expect(klein.timeZone()).toBe(timeZone ?? 'UTC');
    expect(html).toContain(`min="${least}"`);
    expect(read).toEqual([{ at: new Date(at), utc: new Date('2026-07-01T09:00Z'), day: first }]);
    const dates = [[first], [first, { timeZone: 'UTC' }], ['2026-07-01']].map((it) =>
      klein.service().formatDate(...it),
    );
    expect(dates).toEqual([shown, '7/1/2026', '7/1/2026']);
  }
  expect(() => site({ timeZone: 'Berlin' })).toThrow('a time zone such as "Europe/Berlin"');
});

test('a guard can ask whether a route is for the request', async () => {
  const klein = site();
  klein.guard(async (_request, response) => response.json(await klein.hasRoute()));
  klein.guard('/guarded', () => {});
  klein.post('/page', () => 'Page');
  klein.post('/[:slug]', () => 'Slug').fallback();
  const asked = [
    ['POST', '/page'],
    ['GET', '/page'],
    ['POST', '/guarded'],
  ].map(([method, url]) => klein.dispatch({ method, url }));
  expect((await Promise.all(asked)).map((it) => it.body())).toEqual(['true', 'false', 'false']);
});
