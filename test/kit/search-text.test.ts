import { searchColumns } from 'klein-ts/records';
import { expect, test } from 'vitest';

test('names sort as people read them, and a blank has no key', () => {
  const names = ['2 eggs', '10 eggs', 'Crate', 'crate 2', 'Crate 003', 'Crate 10', 'Éclair', 'Œuf', 'Zebra'];
  const keys = names.map((name) => searchColumns(name).sort_key);
  expect([keys.toSorted(), searchColumns(' ').sort_key]).toEqual([keys, null]);
});

test.each([
  ['Baker’s “best”', 'baker\'s "BEST"'],
  ['Jean\u2011Luc', 'jean-luc'],
  ['soft\u00adware', 'Software'],
  ['Straße', 'STRASSE'],
])('%s is found as %s', (stored, typed) => {
  expect(searchColumns(stored).search_text).toBe(searchColumns(typed).search_text);
});
