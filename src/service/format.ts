import { LRUCache } from 'lru-cache';
import type { Dictionary } from '../support/objects.js';
import { describe } from '../support/text.js';
import type { Locale } from '../validation/locale.js';
import { looksLike, parseTime, type TimeFormat } from '../validation/time.js';

/** A formatter of `Intl`, with the texts that it has lately given. Lists show the same dates and prices again and again. */
interface Formatter {
  readonly format: (value: never) => string;
  readonly given: Map<unknown, string>;
}

const MOST_REMEMBERED = 1000;
/** Making a formatter costs about a hundred times as much as using it. */
const formatters = new LRUCache<string, Formatter>({ max: 200 });

/** The last formatter of each kind, with what it was made from. A column of a table asks for the same one in each row. */
const latest = new Map<unknown, { tag: string; zone: string | undefined; options: Dictionary; found: Formatter }>();

function formatter<Options extends object>(
  Kind: new (tag: string, options?: Options) => Pick<Formatter, 'format'>,
  { tag = 'en' }: Partial<Locale> = {},
  given: Options | undefined,
  zone?: string,
): Formatter {
  const last = latest.get(Kind);
  if (last?.tag === tag && last.zone === zone && hasSameValues(last.options, given ?? {})) return last.found;
  const options = { ...given, ...(zone && { timeZone: zone }) } as Options;
  const key = `${Kind.name} ${tag} ${JSON.stringify(options)}`;
  const found = formatters.get(key) ?? {
    // For a language that it does not know, Intl would use the machine's.
    format: new Kind(Intl.NumberFormat.supportedLocalesOf(tag)[0] ?? 'en', options).format,
    given: new Map(),
  };
  formatters.set(key, found);
  latest.set(Kind, { tag, zone, options: { ...given }, found });
  return found;
}

/** `read` gives what to format, for a `key` that is not remembered. */
function textOf({ format, given }: Formatter, key: string | number, read: () => unknown): string {
  const known = given.get(key);
  if (known !== undefined) return known;
  if (given.size === MOST_REMEMBERED) given.clear();
  const text = format(read() as never);
  given.set(key, text);
  return text;
}

function hasSameValues(one: Dictionary, other: object): boolean {
  for (const key in one) if (one[key] !== (other as Dictionary)[key]) return false;
  for (const key in other) if (!(key in one)) return false;
  return true;
}

const FORMATS = ['date', 'dateTime', 'month', 'time'] as const;
/** A time or a month alone would otherwise be shown as a day that it does not have. */
const DEFAULT_OPTIONS: Partial<Record<TimeFormat, Intl.DateTimeFormatOptions>> = {
  time: { timeStyle: 'short' },
  month: { month: 'long', year: 'numeric' },
};

/** Text with no zone, such as `2026-03-01`, is what a clock showed, and no `timeZone` moves it. */
export function formatDate(
  locale: Locale | undefined,
  siteZone: string,
  value: unknown,
  options?: Intl.DateTimeFormatOptions,
): string {
  if (value === undefined || value === null || value === '') return '';
  const text = typeof value === 'string' ? value.replace(/(\.\d{3})\d+/, '$1') : undefined;
  const format = text ? FORMATS.find((it) => looksLike(it, text)) : undefined;
  const read = (): number => {
    const date = text ? (format ? parseTime(format, text) : zonedMoment(text)) : value;
    if ((date instanceof Date || typeof date === 'number') && !Number.isNaN(Number(date))) return Number(date);
    throw new TypeError(`formatDate() takes a Date, milliseconds or ISO text, not ${describe(value)}.`);
  };
  const key = text && format ? text : read();
  const [style, zone] = format ? [options ?? DEFAULT_OPTIONS[format], 'UTC'] : [options, options?.timeZone || siteZone];
  return textOf(formatter(Intl.DateTimeFormat, locale, style, zone), key, read);
}

function zonedMoment(text: string): number | undefined {
  const [, clock = '', sign, hours = 0, minutes = 0] = /^(.{16,23}?)(?:Z|([+-])(\d\d):?(\d\d)?)$/.exec(text) ?? [];
  const offset = (sign === '-' ? -60_000 : 60_000) * (60 * Number(hours) + Number(minutes));
  return Number(parseTime('dateTime', clock)) - offset;
}

export function formatNumber(locale: Locale | undefined, value: unknown, options?: Intl.NumberFormatOptions): string {
  if (value === undefined || value === null || value === '') return '';
  const isNumber =
    typeof value === 'string' ? /^-?\d+(?:\.\d+)?$/.test(value) : typeof value === 'number' && !Number.isNaN(value);
  if (!isNumber && typeof value !== 'bigint')
    throw new TypeError(`formatNumber() takes a number, a bigint or text such as "19.90", not ${describe(value)}.`);
  const found = formatter(Intl.NumberFormat, locale, options);
  // A Map takes -0 for 0, and text may be of any length.
  return typeof value === 'number' && value !== 0 ? textOf(found, value, () => value) : found.format(value as never);
}
