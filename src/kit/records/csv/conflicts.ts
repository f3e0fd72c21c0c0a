// The faults that no row has alone: duplicates, rows that are their own ancestors, and a row of totals.

import type { Context } from '../context.js';
import type { AnyRow, Definition } from '../definition.js';
import { fold } from '../text.js';
import { csvTexts } from './columns.js';
import type { Faults } from './faults.js';
import { NUMERIC } from './numbers.js';
import { batchesOf, pacer } from './pace.js';
import { indexIn, type Places } from './readers.js';
import type { Row } from './rows.js';

const PER_QUERY = 500;
const TOTAL = /^\W*(?:GRAND |SUB)?(?:TOTAL(?:E?S)?|SUM(?:A|ME)?|SOMME|GESAMT\w*|ERGEBNIS)\b/;

export async function noteConflicts(
  context: Context,
  definition: Definition,
  rows: readonly Row[],
  places: Places,
  faults: Faults,
): Promise<void> {
  const [texts, pace] = [csvTexts(context, definition), pacer()];
  function note({ number, cells }: Row, names: string[], messageFor: (label: string) => string): void {
    const found = [...places].filter(([{ name }]) => names.includes(name));
    const label = found.map(([column]) => column.label).join(', ');
    if (found.length === 0) faults.inRow(number, messageFor(names.join(', ')));
    else faults.inCell(number, label, found.map(([, at]) => cells[at]).join(', '), messageFor(label));
  }

  for (const names of (definition.options.unique ?? []).map((it) => it.split(/\s*,\s*/))) {
    const keyOf = (values: AnyRow | undefined): string => JSON.stringify(names.map((it) => values?.[it]));
    const filled = rows.filter(({ values }) => names.every((it) => (values?.[it] ?? null) !== null));
    const first = new Map<string, number>();
    for (const batch of batchesOf(filled, PER_QUERY)) {
      let query = context.database.selectFrom(definition.table).select(names);
      for (const name of names)
        query = query.where(
          name,
          'in',
          batch.map(({ values }) => values?.[name]),
        );
      const stored = new Set((await query.execute()).map(keyOf));
      for (const row of batch) {
        const key = keyOf(row.values);
        const earlier = first.get(key);
        if (stored.has(key)) note(row, names, () => texts.duplicate);
        else if (earlier) note(row, names, () => texts.csv.sameAsRow(earlier));
        else first.set(key, row.number);
      }
      await pace();
    }
  }
  for (const name of definition.options.tree ?? [])
    for (const row of inCircles(rows, name)) note(row, [name], texts.ancestor);
  const last = rows.at(-1) as Row;
  if (isTotal(last, rows.slice(0, -1), places)) faults.inRow(last.number, texts.csv.totals);
}

/** A record may be called "Total", or have the others' sum, but hardly both. */
function isTotal({ cells, values }: Row, above: readonly Row[], places: Places): boolean {
  if (!cells.some((it) => TOTAL.test(fold(it.slice(0, 20))))) return false;
  return [...places.keys()].some(({ name, kind }) => {
    if (!NUMERIC.includes(kind)) return false;
    const sum = above.reduce((total, row) => total + Number(row.values?.[name] ?? 0), 0);
    // A spreadsheet saves numbers rounded as it shows them.
    return Math.abs(Number(values?.[name]) - sum) < Math.abs(sum) / 1000;
  });
}

/** One row of each circle. A stored record cannot be in one, since it refers to no new row. */
function* inCircles(rows: readonly Row[], name: string): Generator<Row> {
  const reachedFrom = new Map<number, number>();
  for (const start of rows.keys()) {
    let at: number | undefined = start;
    for (; at !== undefined && !reachedFrom.has(at); at = indexIn(rows[at]?.values?.[name])) reachedFrom.set(at, start);
    if (at !== undefined && reachedFrom.get(at) === start) yield rows[at] as Row;
  }
}
