import { defineForm, field } from 'klein-ts/forms';
import { visit } from 'klein-ts/testing';
import { expect, test } from 'vitest';
import { site } from '../helpers.js';

let asked = 0;
const product = defineForm('product', {
  name: field.text().check(async (name) => name === 'Taken' && 'That is taken.'),
  price: field.money('EUR'),
  made: field.dateTime().optional(),
  day: field.date().optional(),
  live: field.checkbox(),
  shelf: field.select(async () => [{ value: 7, label: `Asked ${++asked} times` }]).optional(),
  parts: field.rows({ due: field.date().asText() }).optional(),
  photo: field.file().optional(),
});

/** Parses each object in the `save` of another form, which must not notice. */
async function parse(...objects) {
  const klein = site({ strict: 2 });
  const results = [];
  klein.form('/', defineForm('import', { name: field.text() }), {
    initial: { name: 'Outer' },
    show: (form) => form,
    async save(_values, { service }) {
      for (const object of objects) results.push(await product.parse(object, service).catch((it) => it.message));
      return 'Done';
    },
  });
  const { status, text } = await (await visit(klein).open('/')).submit({});
  expect([status, text]).toEqual([200, 'Done']);
  return results;
}

test('text is read as if it had been typed, and what that gives parses to itself', async () => {
  const row = { name: ' Mug ', price: '19', made: '2026-03-01T09:30', day: '2026-03-01', live: 'Yes ', shelf: '7' };
  const [{ values }] = await parse({ ...row, parts: [{ due: '2026-04-01' }], other: 1, _add: 'parts' });
  const [made, day] = [new Date('2026-03-01T09:30Z'), new Date('2026-03-01')];
  expect(values).toEqual({ name: 'Mug', price: 1900, made, day, live: true, shelf: 7, parts: [{ due: '2026-04-01' }] });
  expect(await parse(values)).toEqual([{ values }]);
});

test('each object gets all its errors, and they share one list of choices', async () => {
  const before = asked;
  const results = await parse({}, { name: 'Taken', price: '1.2345', live: 'nope', shelf: 8, day: null });
  expect(results.map(({ errors }) => Object.keys(errors).sort())).toEqual([
    ['name', 'price'],
    ['live', 'name', 'price', 'shelf'],
  ]);
  expect([results[0].errors.name, asked - before]).toEqual([['Name is required.'], 1]);
});

test('what it cannot read is an error, and not left out', async () => {
  expect(await parse({ photo: 'a.png' }, [], new Map([['name', 'Mug']]), new URLSearchParams('name=Mug'))).toEqual([
    'parse() reads no files. Leave out "photo".',
    ...Array(3).fill(expect.stringContaining('takes an object of values')),
  ]);
});
