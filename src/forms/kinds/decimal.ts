import { LRUCache } from 'lru-cache';
import type { Dictionary } from '../../support/objects.js';
import { checkOptions } from '../../support/shape.js';
import { describe, toText } from '../../support/text.js';
import { readNumber } from '../../validation/numbers.js';
import { makeField } from '../field.js';
import type { FieldReader } from '../reading/field-reader.js';
import type { SentField } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import { type Input, type Inputs, isNoRange, resolveEnds } from '../spec.js';
import type { Attributes, KindName, NumberField } from '../types.js';
import type { Field } from './kind.js';
import { type Marks, Numeric, POINT } from './number.js';

/** The ways to write a currency, as `USD`, `US$` and `$`. */
const SIGNS = ['code', 'symbol', 'narrowSymbol'] as const;

/** A number with a fixed count of decimal places. It is never rounded, and never passes through a float. */
class Decimal extends Numeric {
  constructor(
    name: KindName,
    protected readonly places: number,
  ) {
    super(name);
  }

  override format(value: unknown, field: Field, scope: Scope): string {
    return this.#written(this.toDecimal(value), field, scope);
  }

  override collect(sent: SentField, field: Field, inputs: Inputs): Input {
    const { value, source } = sent;
    // JSON has a value as `read` gives it, in no language.
    const exact = this.name === 'money' ? /^-?\d+$/ : /^-?\d+\.\d+$/;
    const isText = typeof value === 'string' && source.isData && exact.test(value);
    if (isText || typeof value === 'number') return this.format(value, field, source.scope);
    return super.collect(sent, field, inputs);
  }

  override fromStored(value: unknown): unknown {
    const number = super.fromStored(value);
    return number === undefined || this.name === 'money' ? number : this.toDecimal(value);
  }

  override parse(reader: FieldReader, field: Field): number | string | undefined {
    const typed = reader.text();
    if (typed === undefined) return typed;
    const { scope } = reader;
    const example = (): string => this.#written(padded('12', this.places), field, scope);
    const bare = typed.length > 100 ? '' : this.withoutSign(typed, scope).replace(/(?<=\d)[.,][-\u2013]+\s*$/, '');
    const [one, other] = readNumber(bare, this.marks(field, scope));
    if (one === undefined || /e/i.test(one))
      return reader.fail([this.name === 'money' ? 'amount' : 'float', example()]);
    const fits = (text: string): boolean => (text.split('.')[1]?.length ?? 0) <= this.places;
    // Of 1234 and 1.234, only one can be an amount with two places.
    if (other !== undefined && fits(other)) return reader.fail(['numberDoubt', one, padded(other, this.places)]);
    if (!fits(one)) return reader.fail(['places', example()]);
    const value = this.fromDecimal(padded(one, this.places)) ?? reader.fail(['amount', example()]);
    reader.applyRules(value, undefined, isNoRange);
    const [min = -Infinity, max = Infinity] = resolveEnds(field, field.rules.between ?? [], scope).map(Number);
    if (Number(value) >= min && Number(value) <= max) return value;
    const key = max === Infinity ? 'betweenAtLeast' : min === -Infinity ? 'betweenAtMost' : 'between';
    return reader.fail([key, this.format(min, field, scope), this.format(max, field, scope)], 'between');
  }

  /** With three places and no locale, `1.230` is what the form itself shows. */
  protected override marks(field: Field, scope: Scope): Marks | undefined {
    const marks = super.marks(field, scope);
    return marks?.decimal || this.places < 3 ? marks : POINT;
  }

  /** A value as text with a point and all its places, such as `19.90`. */
  protected toDecimal(value: unknown): string {
    const isTiny = typeof value === 'number' && /e-/.test(`${value}`);
    return padded(isTiny ? value.toFixed(20).replace(/0+$/, '') : toText(value), this.places);
  }

  protected fromDecimal(text: string): number | string | undefined {
    return text;
  }

  protected withoutSign(typed: string, _scope: Scope): string {
    return typed.replace(/\s*\p{Sc}\s*/u, '');
  }

  #written(decimal: string, field: Field, scope: Scope): string {
    return this.marks(field, scope)?.decimal === ',' ? decimal.replace('.', ',') : decimal;
  }
}

/** Its value is a whole number of the currency's minor units. */
class Money extends Decimal {
  constructor(private readonly currency: string) {
    super('money', formatOf(currency, 'en', 'code').resolvedOptions().maximumFractionDigits as number);
  }

  override canShow(value: unknown): boolean {
    return /^-?\d*$/.test(toText(value));
  }

  override constraints(rules: Dictionary, field: Field, scope: Scope): Attributes {
    const { min, max } = super.constraints(rules, field, scope);
    return { min: min && this.toDecimal(min), max: max && this.toDecimal(max) };
  }

  protected override toDecimal(value: unknown): string {
    const [, sign, digits] = /^(-?)(\d+)$/.exec(toText(value)) ?? [];
    if (digits === undefined)
      return /^-?[\d.]+$/.test(toText(value)) ? `${Number(value) / 10 ** this.places}` : toText(value);
    const all = digits.padStart(this.places + 1, '0');
    const point = all.length - this.places;
    return padded(`${sign}${all.slice(0, point)}.${all.slice(point)}`, this.places);
  }

  protected override fromDecimal(text: string): number | undefined {
    const units = Number(text.replace('.', ''));
    return Number.isSafeInteger(units) ? units : undefined;
  }

  /** Another currency's sign stays, and makes the text no amount. */
  protected override withoutSign(typed: string, scope: Scope): string {
    // Asking for the signs is slow, and most amounts have none.
    if (/^[\d.,-]*$/.test(typed)) return typed;
    const signs = [scope.state.locale?.tag ?? 'en', 'en'].flatMap((tag) =>
      SIGNS.map((display) => {
        const parts = formatOf(this.currency, tag, display).formatToParts(1);
        return toText(parts.find(({ type }) => type === 'currency')?.value).toLowerCase();
      }),
    );
    const text = typed.toLowerCase();
    const sign = signs.filter((it) => text.includes(it)).sort((a, b) => b.length - a.length)[0];
    if (sign === undefined) return typed;
    const around = text.split(sign, 3).map((it) => it.trim());
    return around.join(' ').replace(/^([-\u2212]?) /, '$1');
  }
}

const formats = new LRUCache<string, Intl.NumberFormat>({ max: 200 });

function formatOf(currency: string, tag: string, currencyDisplay: (typeof SIGNS)[number]): Intl.NumberFormat {
  const key = `${currency} ${tag} ${currencyDisplay}`;
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat(tag, { style: 'currency', currency, currencyDisplay }));
  return formats.get(key) as Intl.NumberFormat;
}

/** `+019.9` with two places is `19.90`. More places than that stay, and so does text that is no number. */
function padded(text: string, places: number): string {
  const [, sign, whole, fraction = ''] = /^([+-]?)0*(\d+)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined) return text;
  const digits = fraction.padEnd(places, '0');
  return `${sign === '-' && /[1-9]/.test(text) ? sign : ''}${whole}${digits && `.${digits}`}`;
}

export const decimalFields = {
  /** An amount in a currency such as `'EUR'`, as whole minor units: 19.99 is 1999. So are the ends of `isBetween`. */
  money(currency: string): NumberField<number> {
    if (Intl.supportedValuesOf('currency').includes(currency)) return makeField(new Money(currency));
    throw new TypeError(`field.money() takes a currency's code, such as "EUR", not ${describe(currency)}.`);
  },
  /** A number with up to this many decimal places, as exact text such as `'19.90'`. */
  decimal(options: { places: number }): NumberField<string> {
    const isCount = (it: unknown): boolean => Number.isInteger(it) && (it as number) >= 0 && (it as number) <= 30;
    checkOptions({ ...options, places: options?.places ?? null }, { places: ['a whole number from 0 to 30', isCount] });
    return makeField(new Decimal('decimal', options.places));
  },
};
