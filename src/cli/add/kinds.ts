// Each kind of field that `klein add` takes, with all the code that is written for it.

import { capitalize, describe } from '../../support/text.js';

export interface FieldCode {
  /** The calls that define it in the form, after `field`. */
  readonly form: readonly string[];
  /** Its column's type, as the migration names it. A `refs` has none. */
  readonly column?: string;
  /** The type of what the column gives, without `null`. */
  readonly type: string;
  /** What a view prints for it. Default: the value itself. */
  readonly shown?: string;
  /** What the list prints for it, if that differs. */
  readonly cell?: string;
  /** For one that cannot be blank, such as a list or a box: what a record has if it has nothing. */
  readonly empty?: string;
  /** Whether the list has a column for it, and whether that sorts. */
  readonly listed?: 'plain' | 'sorted';
  readonly isSearched?: boolean;
  /** Whether it is stored as it reads, so that it can be part of a name. */
  readonly isNameable?: boolean;
  /** The code for a default that was typed. It gives nothing for one that does not fit. */
  readonly literal?: (text: string) => string | undefined;
  /** For the tests: a value that differs with `n`. */
  readonly sample?: string;
  /** For the tests: what is typed, what is then stored, what the page shows, and a value that is refused. */
  readonly trip?: readonly string[];
}

interface Given {
  name: string;
  /** What follows the kind, as `EUR` does in `price:money:EUR`. */
  argument: string;
  /** The field in a view, such as `record.price`. */
  value: string;
  /** The resource's table in its form.ts. */
  table: string;
  isOptional: boolean;
}

type Kind = (field: Given) => FieldCode;

/** The argument of these is their choices, as in `status:select:draft,live`. */
export const WITH_CHOICES = new Set(['select', 'radios', 'checkboxes']);
/** The other kinds that take an argument. */
export const DEFAULT_ARGUMENTS: Readonly<Record<string, string>> = { money: 'EUR', decimal: '2', ref: '', refs: '' };

export const quote = (text: string): string =>
  text.includes("'") && !text.includes('"') ? JSON.stringify(text) : `'${text.replace(/[\\']/g, '\\$&')}'`;

export const choiceLabel = (choice: string): string => capitalize(choice.replaceAll('_', ' '));

const ifFits =
  (pattern: RegExp, write = quote) =>
  (text: string) =>
    pattern.test(text) ? write(text) : undefined;
const asNumber = (text: string): string => `${Number(text)}`;
const same = (typed: string, invalid: string): string[] => [quote(typed), quote(typed), quote(typed), invalid];
/** Text with the number `n` at its `#`. */
const numbered = (text: string): string => `\`${text.replace('#', '$'.concat('{n}'))}\``;

const TEXT = { column: "'text'", type: 'string', isSearched: true, literal: ifFits(/^\P{C}{1,200}$/u) };
const LINE = { ...TEXT, listed: 'plain', isNameable: true } as const;
const LONG = { ...TEXT, form: ['.textarea()', '.untrimmed()', '.isLen(1, 20_000)'], sample: numbered('Text #.') };
const INTEGER = { column: "'bigint'", type: 'number', listed: 'sorted', sample: 'n' } as const;
const TOO_LONG = "'x'.repeat(20_001)";
/** A browser would offer the visitor's own name or address for a field of such a name. */
const PERSONAL = /name$|^company$|post|zip/i;
const ONE_PIXEL = "Buffer.from('R0lGODlhAQABAIAAAAAAAP///ywAAAAAAQABAAACAkQBADs=', 'base64')";
const CHOOSE_SOME = '.hint(({ service }) => texts(service).chooseSome)';

function time(form: string[], column: string, pattern: RegExp, options: string, code: Partial<FieldCode>): Kind {
  return ({ value }) => {
    const shown = `this.formatDate(${value}, ${options})`;
    const isReal = (text: string): boolean =>
      !/^\d{4}-\d\d-\d\d$/.test(text) || new Date(text).toJSON()?.startsWith(text);
    const literal = (text: string) => (isReal(text) ? ifFits(pattern)(text) : undefined);
    return { form, column, type: 'string', shown, listed: 'sorted', isNameable: true, literal, ...code };
  };
}

function choice(method: string, blank = ''): Kind {
  return ({ name, argument, table, isOptional }) => {
    const all = argument.split(',');
    const last = all.at(-1) as string;
    return {
      ...TEXT,
      form: [`.${method}(${table}.choices('${name}'${isOptional ? blank : ''}))`],
      shown: `record.labelled.${name}`,
      listed: 'sorted',
      literal: (text) => (all.includes(text) ? quote(text) : undefined),
      sample: quote(all[0] as string),
      trip: [quote(last), quote(last), quote(choiceLabel(last)), "'no such choice'"],
    };
  };
}

function file(rules: string[], content: string, extension: string): Kind {
  return ({ value }) => ({
    form: ['.file()', '.detailed()', ...rules],
    column: "'json'",
    type: 'StoredFile',
    shown: `this.partial('records/uploads', { files: [${value}] })`,
    sample: `new File([${content}], 'sample.${extension}')`,
    trip: [`new File([${content}], 'mine.${extension}')`, `{ name: 'mine.${extension}' }`, `'mine.${extension}'`],
  });
}

export const KINDS: Readonly<Record<string, Kind>> = {
  text({ name }) {
    const form = [
      '.text()',
      '.isLen(1, 200)',
      ...(PERSONAL.test(name) ? [".attributes({ autocomplete: 'off' })"] : []),
    ];
    return { ...LINE, form, sample: numbered('Sample #'), trip: same(`<${name}> & “é”`, TOO_LONG) };
  },
  textarea: ({ name }) => ({ ...LONG, trip: [`'<${name}>\\nend'`, `'<${name}>\\nend'`, `'<${name}> end'`, TOO_LONG] }),
  markdown: ({ name, value }) => ({
    ...LONG,
    shown: `this.markdownBlock(${value} ?? '')`,
    trip: [`'**Bold** ${name}'`, `'**Bold** ${name}'`, `'Bold ${name}'`, TOO_LONG],
  }),
  email: () => ({
    ...LINE,
    form: ['.email()'],
    literal: ifFits(/^[^\s@]+@[^\s@]+\.[^\s@]+$/),
    sample: numbered('user#@example.com'),
    trip: same('ada@example.com', "'ada'"),
  }),
  url: () => ({
    ...TEXT,
    form: ['.url()', '.isLen(1, 2000)'],
    literal: ifFits(/^https?:\/\/\S{1,200}$/),
    sample: numbered('https://example.com/#'),
    trip: same('https://example.com/?a&b', "'no address'"),
  }),
  tel: () => ({
    ...LINE,
    form: ['.tel()', '.isLen(1, 40)'],
    literal: ifFits(/^\P{C}{1,40}$/u),
    sample: numbered('555 01#'),
    trip: same('0555 0199', TOO_LONG),
  }),
  integer: ({ value }) => ({
    ...INTEGER,
    form: ['.integer()'],
    shown: `this.formatNumber(${value})`,
    isNameable: true,
    literal: ifFits(/^-?\d{1,15}$/, asNumber),
    trip: ["'987'", '987', "'987'", "'1.5'"],
  }),
  number: ({ value }) => ({
    ...INTEGER,
    form: ['.number()'],
    column: "'double precision'",
    shown: `this.formatNumber(${value}, { maximumFractionDigits: 20 })`,
    literal: ifFits(/^-?\d{1,15}(?:\.\d{1,6})?$/, asNumber),
    trip: ["'-6.25'", '-6.25', "'6.25'", "'many'"],
  }),
  money({ argument: currency, value, isOptional }) {
    if (!Intl.supportedValuesOf('currency').includes(currency))
      throw new Error(`A currency is a code such as USD, not ${describe(currency)}.`);
    const format = new Intl.NumberFormat('en', { style: 'currency', currency });
    const places = format.resolvedOptions().maximumFractionDigits ?? 2;
    const amount = places > 0 ? `${isOptional ? `${value} && ` : ''}${value} / ${10 ** places}` : value;
    const typed = (places > 0 ? 432.1 : 432).toFixed(places);
    const minor = (text: string): string => `${Math.round(Number(text) * 10 ** places)}`;
    return {
      ...INTEGER,
      form: [`.money('${currency}')`, '.isBetween(0, Infinity)', `.hint('${currency}')`],
      shown: `this.formatNumber(${amount}, { style: 'currency', currency: '${currency}' })`,
      literal: ifFits(new RegExp(`^\\d{1,12}(?:\\.\\d{0,${places}})?$`), minor),
      trip: [quote(typed), minor(typed), quote(typed), "'-1'"],
    };
  },
  decimal({ argument: places, value }) {
    if (!/^1?\d$/.test(places)) throw new Error(`A decimal has from 0 to 19 places, not ${describe(places)}.`);
    const padded = (text: string): string => {
      const [whole, part = ''] = text.split('.');
      return places === '0' ? `${whole}` : `${whole}.${part.padEnd(Number(places), '0')}`;
    };
    return {
      form: [`.decimal({ places: ${places} })`],
      column: 'types.decimal',
      type: 'string',
      shown: `this.formatNumber(${value}, { minimumFractionDigits: ${places} })`,
      listed: 'plain',
      literal: ifFits(new RegExp(`^-?\\d{1,30}(?:\\.\\d{0,${places}})?$`), (text) => quote(padded(text))),
      sample: 'n',
      trip: same(padded('765.5'), "'many'"),
    };
  },
  // PostgreSQL has no year 0.
  date: time(
    ['.date()', ".isBetween('0001-01-01', Infinity)", '.asText()'],
    "'date'",
    /^(?!0000)\d{4}-\d\d-\d\d$/,
    "{ dateStyle: 'medium' }",
    {
      sample: numbered('#-03-01').replace('{n}', '{2000 + n}'),
      trip: ["'1999-12-31'", "'1999-12-31'", "'Dec 31, 1999'", "'1999-02-30'"],
    },
  ),
  time: time(['.time()'], "'text'", /^(?:[01]\d|2[0-3]):[0-5]\d$/, "{ timeStyle: 'short' }", {
    sample: numbered('09:#').replace('{n}', '{10 + (n % 50)}'),
    trip: ["'11:45'", "'11:45'", "'11:45'", "'25:00'"],
  }),
  month: time(['.month()'], "'text'", /^\d{4}-(?:0[1-9]|1[0-2])$/, "{ month: 'long', year: 'numeric' }", {
    sample: numbered('#-03').replace('{n}', '{2000 + n}'),
    trip: ["'1998-11'", "'1998-11'", "'November 1998'", "'1998-13'"],
  }),
  dateTime: ({ value, table }) => ({
    form: ['.dateTime()', ".isBetween('0001-01-01T00:00', Infinity)", `.hint(${table}.timeZone)`],
    column: "'timestamptz'",
    type: 'Date',
    shown: `this.formatDate(${value}, t.moment)`,
    listed: 'sorted',
    sample: numbered('#-03-01T09:30').replace('{n}', '{2000 + n}'),
    trip: ["'1997-10-05T08:15'", "new Date('1997-10-05T08:15Z')", "'Oct 5, 1997, 8:15'", "'soon'"],
  }),
  checkbox: ({ value }) => ({
    form: ['.checkbox()'],
    column: "'boolean'",
    type: 'boolean',
    shown: `${value} ? t.yes : t.no`,
    empty: 'false',
    listed: 'sorted',
    literal: (text) => (/^(?:true|yes|1)$/i.test(text) ? 'true' : /^(?:false|no|0)$/i.test(text) ? 'false' : undefined),
    sample: 'false',
    trip: ['true', 'true', "'Yes'"],
  }),
  select: choice('select'),
  radios: choice('radios', ", 'none'"),
  checkboxes(field) {
    const {
      form,
      sample,
      shown,
      literal,
      trip: [typed, , label = '', invalid = ''] = [],
    } = choice('checkboxes')(field);
    const literals = (text: string) => text.split(',').map((it) => literal?.(it.trim()));
    return {
      form: [...form, ...(field.isOptional ? [] : [CHOOSE_SOME])],
      column: "'json'",
      type: 'string[]',
      shown,
      empty: "'[]'",
      isSearched: true,
      literal: (text) => (literals(text).includes(undefined) ? undefined : `[${literals(text).join(', ')}]`),
      sample: `[${sample}]`,
      trip: [`[${typed}]`, `[${typed}]`, label, invalid],
    };
  },
  file: file([], "'Some text.'", 'txt'),
  image: (field) => ({
    ...file([".isType('image/*')", `.convert(${field.table}.cleanImage)`], ONE_PIXEL, 'gif')(field),
    cell: `this.partial('records/thumbnail', { file: ${field.value} })`,
    listed: 'plain',
  }),
  files: ({ value }) => ({
    form: ['.files()', '.detailed()'],
    column: "'json'",
    type: 'StoredFile[]',
    shown: `this.partial('records/uploads', { files: ${value} })`,
    empty: "'[]'",
    sample: "[new File(['Some text.'], 'sample.txt')]",
    trip: [
      "[new File(['More text.'], 'more.txt')]",
      "expect.arrayContaining([expect.objectContaining({ name: 'more.txt' })])",
      "'more.txt'",
    ],
  }),
  ref: ({ name, table }) => ({
    form: [`.select(${table}.choices('${name}'))`],
    column: "'bigint'",
    type: 'number',
    shown: `this.partial('records/links', { to: record.linked.${name} })`,
    listed: 'plain',
    isSearched: true,
    literal: ifFits(/^[1-9]\d{0,14}$/, asNumber),
  }),
  refs: ({ name, table, isOptional }) => ({
    form: [`.checkboxes(${table}.choices('${name}'))`, ...(isOptional ? [] : [CHOOSE_SOME])],
    type: 'number[]',
    shown: `this.partial('records/links', { to: record.linked.${name} })`,
    empty: '[]',
    listed: 'plain',
    isSearched: true,
  }),
};
