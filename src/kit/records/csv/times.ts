// Dates and times as spreadsheets save them, spelled again as the form takes them. Other text is left for it to refuse.

import { fold } from '../text.js';
import { Unclear } from './faults.js';
import type { CsvTexts } from './types.js';

export const TIMES = ['date', 'dateTime', 'time', 'month'];

export type DateOrder = 'day first' | 'month first';

const LONGEST = 100;
const CLOCK = /(?:^|[T ,]+)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(?:([AP])\.? ?M\.?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/;
const YEAR_LAST = /^(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b/;

const two = (digits: string | number): string => `${digits}`.padStart(2, '0');

/** The order that a cell shows its column to have, as `31/01/2026` does. */
export function dateOrderIn(cell: string): DateOrder | undefined {
  const [, first, , second] = YEAR_LAST.exec(cell) ?? [];
  if (Number(first) > 12 === Number(second) > 12) return undefined;
  return Number(first) > 12 ? 'day first' : 'month first';
}

/** The number of each month, by its long and short names in English and in the visitor's language. */
function monthsIn(locale: string): Map<string, string> {
  const months = new Map<string, string>();
  for (const tag of ['en', 'en-GB', locale])
    for (const month of ['long', 'short'] as const)
      for (const day of [undefined, 'numeric'] as const) {
        const format = new Intl.DateTimeFormat(tag, { month, day, timeZone: 'UTC', calendar: 'gregory' });
        for (let at = 0; at < 12; at++) {
          const name = format.formatToParts(Date.UTC(2000, at)).find(({ type }) => type === 'month')?.value ?? '';
          if (/\p{L}/u.test(name)) months.set(fold(name).replace('.', ''), two(at + 1));
        }
      }
  return months;
}

export class TimeReader {
  readonly #months: Map<string, string>;

  /** `orders` are those that the column's cells show. */
  constructor(
    private readonly kind: string,
    private readonly orders: ReadonlySet<string>,
    locale: string,
    private readonly words: CsvTexts['csv'],
  ) {
    this.#months = monthsIn(locale);
  }

  read(cell: string): string | Unclear {
    if (cell.length > LONGEST) return cell;
    const text = fold(cell).trim();
    const found = CLOCK.exec(text);
    const [clock, zone] = found ? clockOf(found) : ['', ''];
    const dayText = text.slice(0, found?.index);
    if (this.kind === 'time') return clock && !zone && !dayText ? clock : cell;
    const day = this.#day(dayText);
    if (typeof day !== 'string') return day ?? cell;
    if (this.kind === 'dateTime') return clock ? `${day}T${clock}${zone}` : cell;
    // A spreadsheet makes a day its midnight, and a month its first day.
    if (clock && clock !== '00:00') return cell;
    return this.kind === 'month' ? day.replace(/(?<=-\d\d)-01$/, '') : day;
  }

  /** As `2026-01-31`, or with no day as `2026-01`. */
  #day(text: string): string | Unclear | undefined {
    const parts = text.replace(/(?<=\d)(?:ST|ND|RD|TH)\b/, '').match(/[^ ,./-]+/g) ?? [];
    const named = parts.map((it) => this.#months.get(it)).find(Boolean);
    const numbers = parts.filter((it) => /^\d+$/.test(it));
    if (numbers.length + (named ? 1 : 0) !== parts.length || parts.length < 2 || parts.length > 3) return undefined;
    const isYearFirst = numbers[0]?.length === 4;
    const year = (isYearFirst ? numbers.shift() : numbers.pop()) as string;
    if (year.length !== 4) return year.length === 2 ? new Unclear(this.words.shortYear) : undefined;
    if (named || isYearFirst || numbers.length === 1) return [year, named ?? [], numbers.map(two)].flat().join('-');
    const [first, second] = numbers.map(two);
    const order = first === second ? 'day first' : this.#order(text);
    if (!order) return new Unclear(this.words.unclearDate);
    return order === 'day first' ? `${year}-${second}-${first}` : `${year}-${first}-${second}`;
  }

  #order(text: string): string | undefined {
    const own = dateOrderIn(text);
    if (own || this.orders.size > 1) return own;
    // Wherever dates are written with points, the day comes first.
    return [...this.orders][0] ?? (text.includes('.') ? 'day first' : undefined);
  }
}

function clockOf([, hour, minute, second = '00', fraction = '', half, zone = '']: string[]): [string, string] {
  const hours = half && Number(hour) <= 12 ? (Number(hour) % 12) + (half === 'P' ? 12 : 0) : Number(hour);
  const seconds = `:${second}${fraction.replace(',', '.').slice(0, 4)}`.replace(/^:00(?:\.0*)?$/, '');
  const offset = zone.replace('UTC', 'Z').replace(/^(.\d\d):?(\d\d)?$/, (_, start, end = '00') => `${start}:${end}`);
  return [`${two(hours)}:${minute}${seconds}`, offset];
}
