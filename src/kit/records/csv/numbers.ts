// The form reads numbers as people type them, but it would read `1.234` in the visitor's language and not the file's.

import type { Column } from './columns.js';

export const NUMERIC = ['integer', 'number', 'money', 'decimal'];

const LONGEST = 100;
const EITHER_WAY = /^([^\d.,]*[1-9]\d{0,2})([.,])(\d{3})(\D*)$/;
/** The decimal mark of the places where spreadsheets use each separator. */
const USUAL_MARKS: Record<string, string> = { ',': '.', ';': ',' };

/** The decimal mark that a cell shows the file to have, as `1,5` and `1.000.000` do. */
export function decimalMarkIn(cell: string): string | undefined {
  if (cell.length > LONGEST || EITHER_WAY.test(cell)) return undefined;
  const marks = cell.match(/[.,](?=\d)/g) ?? [];
  const last = marks.at(-1);
  return last && last === marks.at(-2) ? (last === '.' ? ',' : '.') : last;
}

/**
 * Gives a function that spells a number so that it reads the same in any language, or gives nothing if it is unclear.
 * `shown` has the decimal marks of the other cells. With none, the separator and the field must agree on a reading.
 */
export function numberReader(column: Column, shown: ReadonlySet<string>, separator: string) {
  const hasThreePlaces = column.kind === 'number' || /[.,]\d{3}/.test(column.format(0));
  return (cell: string): string | undefined => {
    const [, whole, mark = '', rest, end] = (cell.length <= LONGEST && EITHER_WAY.exec(cell)) || [];
    if (whole === undefined) return cell;
    const isFraction = shown.size > 0 ? shown.has(mark) : mark === USUAL_MARKS[separator];
    if (shown.size > 1 || (shown.size === 0 && isFraction !== hasThreePlaces)) return undefined;
    return isFraction ? `${whole}${mark}${rest}0${end}` : `${whole}${rest}${end}`;
  };
}
