// SQLite has only numbers, text and bytes. These make it take and give the same values as PostgreSQL.

import type { SqliteValue } from 'klein-ts/sqlite';
import { exactInteger } from './postgres-values.js';

export type Reader = (value: unknown) => unknown;

/** A time with no zone is UTC, as SQLite's own functions write it. */
function readTime(value: unknown): Date {
  const text = String(value);
  return new Date(text.endsWith('Z') ? text : text.replace(/^(\S+)[ T]([\d:.]+)$/, '$1T$2Z'));
}
/** PostgreSQL also takes text, such as `'false'`. */
const readBoolean: Reader = (value) => !/^(?:0$|[fn]|off)/i.test(String(value));
const readJson: Reader = (value) => JSON.parse(String(value));
const readBytes: Reader = (value) => Buffer.from(value as Uint8Array);
/** libsql would round a large one. */
const readInteger: Reader = (value) => (Number.isInteger(value) ? exactInteger(value) : value);

const READERS = new Map<string, Reader>([
  ['boolean', readBoolean],
  ['timestamptz', readTime],
  ['timestamp', readTime],
  ['json', readJson],
  ['jsonb', readJson],
  ['bytea', readBytes],
  ['blob', readBytes],
  ['bigint', readInteger],
  ['integer', readInteger],
]);

/** By a column's declared type, without any size in brackets. */
export const readerFor = (type: string): Reader | undefined => READERS.get(type.toLowerCase().replace(/\s*\(.*/, ''));

export function toParameter(value: unknown): SqliteValue {
  if (typeof value === 'string') {
    // libsql would cut the text short there.
    if (value.includes('\0')) throw new TypeError('Text with a NUL character (U+0000) cannot be stored.');
    return value;
  }
  // Both drivers bind a number as a float, which in a text column would be `19.0`.
  if (Number.isSafeInteger(value) || typeof value === 'boolean') return BigInt(value as number);
  if (value === undefined || value === null) return null;
  if (typeof value === 'bigint' || value instanceof Uint8Array) return value;
  if (typeof value === 'number' && !Number.isNaN(value)) return value;
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'object' && !Array.isArray(value)) return JSON.stringify(value);
  const what = Array.isArray(value) ? 'a list. For a json column, pass it through JSON.stringify' : String(value);
  throw new TypeError(`SQLite cannot store ${what}.`);
}
