import { defineForm, field } from 'klein-ts/forms';
import { expect, test } from 'vitest';
import { errorsOf, formSite } from './helpers.js';

const inLocale = (tag) => ({ prepare: (klein) => tag && klein.service().locale(tag) });
const plainSpaces = (texts) => texts.map((text) => text.replace(/\s/g, ' '));

test('an end that is a function is asked for each request, by the rule and by the input', async () => {
  let [today, most] = ['2026-03-01', 3];
  const form = defineForm('stay', {
    day: field.date().isBetween(() => today, Infinity),
    beds: field.integer().isBetween(1, () => most),
  });
  const { html, send, visitor } = await formSite(form);
  expect(html).toMatch(/type="date" required min="2026-03-01" value.*min="1" max="3"/s);
  expect(await send({ day: '2026-03-01', beds: '3' })).toBe('Done');
  [today, most] = ['2026-03-02', 2];
  expect(await visitor.text('/')).toMatch(/min="2026-03-02".*max="2"/s);
  expect(errorsOf(await send({ day: '2026-03-01', beds: '3' }))).toEqual([
    'stay-day: Day must be 2026-03-02 or later.',
    'stay-beds: Beds must be a number from 1 to 2.',
  ]);
});

test('from now on takes the present minute, and asks for no seconds', async () => {
  const now = new Date('2026-07-01T08:30:45.500Z');
  const starts = field.dateTime({ timeZone: 'Europe/Berlin' }).isBetween(() => now, Infinity);
  const { html, send } = await formSite(defineForm('a', { starts }));
  expect(html).toContain('required min="2026-07-01T10:30" value');
  expect(await send({ starts: '2026-07-01T10:30' })).toBe('Done');
  expect(errorsOf(await send({ starts: '2026-07-01T10:29' }))).toEqual([
    'a-starts: Starts must be 2026-07-01 10:30 or later.',
  ]);
});

test('a start that has moved past the end leaves no time, and does not go past midnight', async () => {
  const { send } = await formSite(defineForm('a', { at: field.time().isBetween(() => '18:00', '17:00') }));
  for (const at of ['09:00', '17:30', '23:00']) expect(errorsOf(await send({ at })), at).toHaveLength(1);
});

test('a range may be open at its start', async () => {
  const { html, send } = await formSite(defineForm('a', { at: field.time().isBetween(-Infinity, '17:00') }));
  expect(html).toContain('required max="17:00" value');
  expect(await send({ at: '00:00' })).toBe('Done');
  expect(errorsOf(await send({ at: '17:01' }))).toEqual(['a-at: At must be 17:00 or earlier.']);
});

test.each([
  ['a promise', field.integer().isBetween(1, async () => 3)],
  ['an hour as a number', field.time().isBetween(9, 17)],
])('an end that is %s is an error that names its field', async (_, wrong) => {
  const { klein } = await formSite(defineForm('a', { wrong }));
  expect(klein.errors[0].err.message).toContain('An end of the range of "wrong" must be');
});

test.each([
  ['de', 2_500_000, '2,5 MB'],
  ['fr', 5_000_000, '5 Mo'],
  ['fr', 5 * 1024 ** 2, '5 Mio'],
  ['en', 16_000_000, '16 MB'],
  ['en', 25 * 1024 ** 2, '25 MiB'],
  ['de', 1_234_567, '1.234.567 Byte'],
  [undefined, 5_000_000, '5,000,000 bytes'],
])('in the locale %s, a size of %i is "%s"', async (tag, bytes, text) => {
  const { send } = await formSite(defineForm('a', { file: field.file().isMinSize(bytes) }), inLocale(tag));
  const errors = errorsOf(await send({ file: new File(['small'], 'a.txt') }));
  expect(plainSpaces(errors)).toEqual([expect.stringContaining(` ${text}`)]);
});

test('a check may compare two dates, and sees a field that failed as undefined', async () => {
  const to = field.date().check((date, { values }) => date <= values.from && 'Leave after you arrive.');
  const { send, klein } = await formSite(defineForm('a', { from: field.date(), to }), { strict: true });
  expect(errorsOf(await send({ from: '2026-03-02', to: '2026-03-01' }))).toEqual(['a-to: Leave after you arrive.']);
  expect(errorsOf(await send({ from: '', to: '2026-03-01' }))).toEqual(['a-from: From is required.']);
  expect([await send({ from: '2026-03-01', to: '2026-03-02' }), klein.errors]).toEqual(['Done', []]);
});

test.each([
  ['check', field.text().check((_, { values }) => JSON.stringify(values) && values.arrivl)],
  ['when', field.text().when((values) => values.arrivl)],
])('a misspelt name in a %s is a warning, and under strict an error', async (_, note) => {
  const form = defineForm('a', { arrival: field.text(), note });
  const message = 'The field "note" reads values.arrivl, but there is no such field beside it. Did you mean "arrival"?';
  const [lax, strict] = [await formSite(form), await formSite(form, { strict: true })];
  for (const { send } of [lax, strict]) await send({ arrival: 'a', note: 'b' });
  expect([lax.klein.warnings, lax.read.length]).toEqual([[message], 1]);
  expect([strict.klein.errors[0].err.message, strict.read.length]).toEqual([message, 0]);
});
