import { type Dictionary, isPlainObject, ownValue } from '../../support/objects.js';
import { describe, toText } from '../../support/text.js';

export type CsvRows = Iterable<readonly unknown[] | object>;

const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** RFC 4180 text. Rows that are objects get a heading row with all of their keys. */
export function toCsv(rows: CsvRows): string {
  const list = [...rows];
  const odd = list.findIndex((row) => typeof row !== 'object' || row === null);
  if (odd !== -1) throw new TypeError(`A CSV row must be an array or an object, not ${describe(list[odd])}.`);
  const columns = [...new Set(list.flatMap((row) => (Array.isArray(row) ? [] : Object.keys(row))))];
  const table = list.map((row) => (Array.isArray(row) ? row : columns.map((key) => ownValue(row as Dictionary, key))));
  if (columns.length > 0) table.unshift(columns);
  return table.map((row) => `${row.map(toCell).join(',')}\r\n`).join('');
}

function toCell(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  const isStructured = isPlainObject(value) || (Array.isArray(value) && value.some(isPlainObject));
  let text = value instanceof Date ? value.toISOString() : isStructured ? JSON.stringify(value) : toText(value);
  // A spreadsheet shows a cell that starts with an apostrophe as text.
  if (FORMULA.test(text) && !NUMBER.test(text)) text = `'${text}`;
  // Some spreadsheets split on semicolons or tabs, which would start a new cell.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
