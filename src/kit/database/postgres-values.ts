// The values that pg would give otherwise than SQLite does.

import type pg from 'pg';
import { isComputed } from './expressions.js';
import { termsOf } from './sql-text.js';

const [INT8, DATE, TIMESTAMP, TIMESTAMPTZ, NUMERIC] = [20, 1082, 1114, 1184, 1700];

export function exactInteger(value: unknown): number {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw new RangeError(`The integer ${value} is too large for a JavaScript number. Select it with cast(… as text).`);
}

export function typeParsers({ types }: typeof pg): pg.CustomTypesConfig {
  const parsers = new Map<number, (text: string) => unknown>([
    [INT8, exactInteger],
    // By itself, pg reads these two on this machine's clock.
    [DATE, String],
    [TIMESTAMP, (text) => types.getTypeParser(TIMESTAMPTZ)(text.replace(/\d(?=$| BC$)/, '$&+00'))],
  ]);
  return { getTypeParser: (id: number) => parsers.get(id) ?? types.getTypeParser(id) };
}

/** A decimal column is exact text, but `sum()`, `avg()` and other computed numbers are numbers, as in SQLite. */
export function readComputedNumbers(sql: string, result: pg.QueryResult): pg.QueryResult {
  // Several statements in one query give a list, with no fields.
  for (const { name, tableID, dataTypeID } of result.fields ?? []) {
    if (dataTypeID !== NUMERIC || tableID !== 0 || !isComputed(termsOf(sql), name)) continue;
    for (const row of result.rows)
      if (row[name] !== null) row[name] = /^-?\d+$/.test(row[name]) ? exactInteger(row[name]) : Number(row[name]);
  }
  return result;
}
