import { expect, test } from 'vitest';
import { answer, site } from '../helpers.js';

const serviceIn = (locale) => site().service().locale(locale);
const BERLIN = { dateStyle: 'medium', timeStyle: 'short', timeZone: 'Europe/Berlin' };

test.each([
  [null, new Date('2026-03-01'), undefined, '3/1/2026'],
  ['de', Date.UTC(2026, 2, 1, 23, 30), BERLIN, '02.03.2026, 00:30'],
  ['de', '2026-03-01T23:30:00.000Z', BERLIN, '02.03.2026, 00:30'],
  ['de', '2026-03-01 18:30:00.123456-05', BERLIN, '02.03.2026, 00:30'],
  ['de', '2026-03-01T23:30', BERLIN, '01.03.2026, 23:30'],
  ['en-GB', '2026-03-01', { dateStyle: 'long', timeZone: 'America/New_York' }, '1 March 2026'],
  ['fr', '2026-03', { month: 'long' }, 'mars'],
  ['de', '14:30', undefined, '14:30'],
  ['de', '2026-03', undefined, 'März 2026'],
  ['tlh', 0, { month: 'long' }, 'January'],
  ['de', undefined, undefined, ''],
  ['de', null, undefined, ''],
])('in %s, formatDate(%j, %j) is %j', (locale, value, options, text) => {
  expect(serviceIn(locale).formatDate(value, options)).toBe(text);
});

test.each([
  [null, 1234.5, undefined, '1,234.5'],
  ['de', 19.9, { style: 'currency', currency: 'EUR' }, '19,90\u00a0€'],
  ['de', '12345678901234567.89', undefined, '12.345.678.901.234.567,89'],
  ['de', 0, undefined, '0'],
  ['de', null, undefined, ''],
])('in %s, formatNumber(%j, %j) is %j', (locale, value, options, text) => {
  expect(serviceIn(locale).formatNumber(value, options)).toBe(text);
});

test('what is no date or no number is refused', () => {
  const service = serviceIn('en');
  for (const it of ['03/01/2026', '2026-02-30', '2026-02-30T10:00Z', new Date(Number.NaN), {}])
    expect(() => service.formatDate(it)).toThrow('formatDate() takes');
  for (const it of ['1,5', Number.NaN, [], true])
    expect(() => service.formatNumber(it)).toThrow('formatNumber() takes');
});

test("a view has both, and a site's own helper of that name wins", async () => {
  const views = { 'a.eta': '<%= this.formatNumber(1000n) %> <%= this.formatDate(0) %>' };
  const render = (data) => answer((_request, _response, service) => service.render('a', data), { options: { views } });
  expect([(await render({})).text, (await render({ formatDate: () => 'own' })).text]).toEqual([
    '1,000 1/1/1970',
    '1,000 own',
  ]);
});

test('a view that reads these names as optional data finds none', async () => {
  const views = { 'a.eta': '<%= this.formatDate ?? "none" %> <%= (this.formatNumber ?? String)(1000) %>' };
  const { text } = await answer((_request, _response, service) => service.render('a'), { options: { views } });
  expect(text).toBe('none 1000');
});

test('each call has its own options, also if they are one object that was changed', () => {
  const service = site().service();
  const options = { style: 'currency', currency: 'EUR' };
  const first = service.formatNumber(1, options);
  options.currency = 'USD';
  const later = [options, { ...options, maximumFractionDigits: 0 }, options, undefined];
  expect([first, ...later.map((it) => service.formatNumber(1, it))]).toEqual(['€1.00', '$1.00', '$1', '$1.00', '1']);
  expect([0, -0, 0].map((it) => service.formatNumber(it))).toEqual(['0', '-0', '0']);
});
