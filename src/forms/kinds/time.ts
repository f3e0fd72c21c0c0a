import { stateOf } from '../../service/state.js';
import { attempt, type Dictionary, ownValue } from '../../support/objects.js';
import { checkOptions } from '../../support/shape.js';
import { describe, toText } from '../../support/text.js';
import { parseTime } from '../../validation/time.js';
import { makeField } from '../field.js';
import type { FieldReader } from '../reading/field-reader.js';
import type { SentField } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import { hiddenInput } from '../showing/html.js';
import { type Input, type Inputs, isNoRange, nameIn, resolveEnds, settingOf } from '../spec.js';
import type { Attributes, DateField, FormContext, PerRequest, TimeField } from '../types.js';
import { type BoundField, type Field, Kind, rangeFor } from './kind.js';
import { clockAt, momentsAt, offsetAt } from './zoned-time.js';

const MINUTE_MS = 60_000;
const AS_SENT = 'text as its input sends it';
const PAST_MILLISECONDS = /(?<=\.\d{3})\d+$/;

/** Each kind's input, its rule, and where its text is in `2026-02-28T09:30`. */
const FORMATS = {
  date: { type: 'date', rule: 'isDate', start: 0, end: 10 },
  month: { type: 'month', rule: 'isMonth', start: 0, end: 7 },
  time: { type: 'time', rule: 'isTime', start: 11, end: undefined },
  dateTime: { type: 'datetime-local', rule: 'isDateTime', start: 0, end: undefined },
};

const siteZone = ({ service }: FormContext): string => stateOf(service).settings.timeZone;

class Time extends Kind {
  override readonly takesAriaRequired = false;

  constructor(
    override readonly name: keyof typeof FORMATS,
    private readonly timeZone: PerRequest<string> | undefined,
  ) {
    super(name, { type: FORMATS[name].type }, FORMATS[name].rule);
  }

  override canShow(value: unknown): boolean {
    return typeof value !== 'boolean';
  }

  /** A `Date`, or text with a zone such as JSON's, is put in the input's format. So is a database's text with none. */
  override format(value: unknown, { key }: Field, scope: Scope, _inputs?: Inputs): string {
    const { start, end } = FORMATS[this.name];
    const moment = this.momentOf(value, key);
    if (moment !== undefined) return clockAt(moment, this.zoneIn(scope)).slice(start, end);
    const whole = toText(value).replace(' ', 'T').replace(PAST_MILLISECONDS, '');
    const text = start > 0 ? whole.replace(/.*T/, '') : whole.slice(0, end);
    if (text === '' || parseTime(this.name, text) || (start > 0 && /^24:00(?::00)?$/.test(text))) return text;
    throw new TypeError(`The value for "${key}" must be a Date, or ${AS_SENT}, not ${describe(value)}.`);
  }

  override constraints({ min, max }: Dictionary, field: Field, scope: Scope): Attributes {
    const [first, last] = min === undefined ? [] : this.#ends([min, max], field, scope).map(({ text }) => text);
    return { min: first || undefined, max: last || undefined };
  }

  override stateAttributes({ value, initial }: BoundField, fixed: Attributes): Attributes | undefined {
    // A database has times that an input would drop: 24:00, and those outside the years 1 to 9999.
    if (/^(?:24:|0000|[+-])/.test(toText(initial))) return { type: 'text' };
    const range = initial ? rangeFor(`${initial}`, fixed) : undefined;
    return /:\d\d:/.test(value + fixed.min) ? { step: 'any', ...range } : range;
  }

  /** A browser may send `09:30:00` back as `09:30`. */
  override digest(input: Input): string {
    const zeros = /(?<=:\d\d)(?::00(?:\.0*)?|(:\d\d)\.0*|(:\d\d\.\d*?)0+)$/;
    return super.digest(typeof input === 'string' && input.includes(':') ? input.replace(zeros, '$1$2') : input);
  }

  override describe(input: Input): string {
    return toText(input).replace('T', ' ');
  }

  override fromStored(value: unknown, field: Field, scope: Scope): unknown {
    if (value === undefined || value === null || value === '') return undefined;
    // A database's time may be finer than an input's.
    if (this.name === 'time' && typeof value === 'string' && /^[\d:.]+$/.test(value)) return value;
    if (this.name === 'time' || this.name === 'month' || settingOf(field, 'asText', scope))
      return this.format(value, field, scope);
    const moment = this.momentOf(value, field.key);
    if (moment !== undefined) return new Date(moment);
    const [clock, zone] = [this.#clockOf(this.format(value, field, scope)), this.zoneIn(scope)];
    return new Date(momentsAt(clock, zone)[0] ?? clock - offsetAt(clock, zone));
  }

  override parse(reader: FieldReader, field: Field): Date | string | undefined {
    const typed = reader.text();
    if (typed === undefined) return typed;
    const text = reader.applyRules(typed, this.ownRule, isNoRange).value();
    const moments = momentsAt(this.#clockOf(text as string), this.zoneIn(reader.scope));
    const meant = reader.inputs[momentKey(field.key)];
    const moment = moments.find((it) => String(it) === meant) ?? moments[0] ?? reader.fail(['timeSkipped']);
    if (field.rules.between) this.#checkRange(text as string, moment, reader, field, field.rules.between);
    return this.name === 'time' || this.name === 'month' ? (text as string) : new Date(moment);
  }

  protected zoneIn(scope: Scope): string {
    // The site's zone is asked for as a function, since what is worked out with none is kept for every site.
    return scope.resolve(this.timeZone ?? siteZone);
  }

  /** The moment of a value, unless it is text with no zone. */
  protected momentOf(value: unknown, key: string): number | undefined {
    if (typeof value === 'string' && !/[T ].*(?:Z|[+-]\d\d(?::?\d\d)?)$/.test(value)) return undefined;
    const given = typeof value === 'string' ? value.replace(/[+-]\d\d$/, '$&:00') : value;
    const moment = new Date(typeof given === 'bigint' ? Number(given) : (given as Date)).getTime();
    if (Number.isNaN(moment))
      throw new TypeError(`The value for "${key}" must be a valid Date, not ${describe(value)}.`);
    return moment;
  }

  #checkRange(text: string, moment: number, reader: FieldReader, field: Field, given: readonly unknown[]): void {
    const ends = this.#ends(given, field, reader.scope);
    const [first = '', last = ''] = ends.map((end) => end.text);
    const isExact = this.name === 'dateTime' && ends.every(({ value }) => typeof value !== 'string');
    const [from = 0, it = 0, to = 0] = isExact
      ? [ends[0]?.value, moment, ends[1]?.value].map(Number)
      : [first ? this.#clockOf(first) : -Infinity, this.#clockOf(text), last ? this.#clockOf(last) : Infinity];
    // From 22:00 to 02:00 goes past midnight. But from now to 17:00 is empty in the evening.
    const wraps = this.name === 'time' && from > to && !given.some((end) => typeof end === 'function');
    if (wraps ? it >= from || it <= to : it >= from && it <= to) return;
    const key = !last ? 'timeAtLeast' : !first ? 'timeAtMost' : 'timeBetween';
    reader.fail([key, first.replace('T', ' '), last.replace('T', ' ')]);
  }

  /** The ends of a range, each also as the input would send it. For an open one that is `''`. */
  #ends(given: readonly unknown[], field: Field, scope: Scope): { value: unknown; text: string }[] {
    return resolveEnds(field, given, scope).map((end, at) => {
      // From "now" on, the present minute must pass, and the input must not ask for seconds.
      const isNow = at === 0 && end instanceof Date && end !== given[0];
      const value = isNow ? new Date(Math.floor(end.getTime() / MINUTE_MS) * MINUTE_MS) : end;
      if (typeof value !== 'number') return { value, text: this.format(value, field, scope) };
      if (Math.abs(value) === Infinity) return { value, text: '' };
      throw new TypeError(
        `An end of the range of "${field.key}" must be a Date, ${AS_SENT}, or infinite, not ${value}.`,
      );
    });
  }

  #clockOf(text: string): number {
    return parseTime(this.name, text)?.getTime() ?? Number.NaN;
  }
}

/** A day or a month, which has no zone. */
class Day extends Time {
  override readonly settings = this.name === 'date' ? ['asText'] : [];

  override collect(sent: SentField, field: Field, inputs: Inputs): Input {
    const input = super.collect(sent, field, inputs);
    // This is what `read` gave, as JSON.
    const midnight = /^(.{10})T00:00(?::00(?:\.000)?)?Z$/;
    return this.name === 'date' && typeof input === 'string' ? input.replace(midnight, '$1') : input;
  }

  override parse(reader: FieldReader, field: Field): Date | string | undefined {
    const day = super.parse(reader, field);
    return day && settingOf(field, 'asText', reader.scope) ? this.format(day, field, reader.scope) : day;
  }

  /** PostgreSQL's and MySQL's drivers give a day as the server's midnight, which in Berlin is 23:00 UTC the day before. */
  protected override momentOf(value: unknown, key: string): number | undefined {
    const moment = super.momentOf(value, key);
    if (moment === undefined) return moment;
    const local = new Date(moment);
    const day = [local.getFullYear(), local.getMonth(), local.getDate()] as const;
    return local.setHours(0, 0, 0, 0) === moment ? new Date(0).setUTCFullYear(...day) : moment;
  }
}

/** In autumn the clocks show 02:30 twice. A hidden input beside such a time has the moment that was meant. */
class DateTime extends Time {
  override format(value: unknown, field: Field, scope: Scope, inputs: Inputs = {}): string {
    const [moment, zone] = [this.momentOf(value, field.key), this.zoneIn(scope)];
    if (moment !== undefined && momentsAt(moment + offsetAt(moment, zone), zone).length > 1)
      inputs[momentKey(field.key)] = String(moment);
    return super.format(value, field, scope);
  }

  override constraints(rules: Dictionary, field: Field, scope: Scope): Attributes {
    const { min, max } = super.constraints(rules, field, scope);
    // When the clocks go back, a range may end at an earlier time than it starts.
    return min && max && min > max ? {} : { min, max };
  }

  override hiddenState({ rowName, field: { key }, inputs }: BoundField): string {
    const moment = inputs[momentKey(key)];
    return moment ? hiddenInput(nameIn(rowName, momentKey(key)), toText(moment)) : '';
  }

  override collect(sent: SentField, field: Field, inputs: Inputs): Input {
    const moment = ownValue(sent.row.values, momentKey(field.key));
    if (typeof moment === 'string' && /^-?\d{1,16}$/.test(moment)) inputs[momentKey(field.key)] = moment;
    // A JSON client may send what `read` gave, or any other moment with its zone.
    const isZoned =
      typeof sent.value === 'string' && ZONED.test(sent.value) && parseTime('date', sent.value.slice(0, 10));
    const input = isZoned && attempt(() => this.format(sent.value, field, sent.source.scope, inputs));
    return input || super.collect(sent, field, inputs);
  }
}

const ZONED = /^\d{4}-\d\d-\d\dT[\d:.]{5,18}(?:Z|[+-]\d\d:\d\d)$/;

const momentKey = (key: string): string => `_${key}`;

const isTimeZone = (zone: unknown): boolean =>
  typeof zone === 'function' || attempt(() => offsetAt(0, `${zone}`)) !== undefined;

export const timeFields = {
  /** A day, as midnight UTC. */
  date: (): DateField<Date> => makeField(new Day('date', 'UTC')),
  /** A time of day, such as `'09:30'`. */
  time: (): TimeField<string> => makeField(new Time('time', 'UTC')),
  /** A month, such as `'2026-02'`. */
  month: (): TimeField<string> => makeField(new Day('month', 'UTC')),
  /** A moment, shown and typed as the clocks in `timeZone` have it. The default is the site's. */
  dateTime(options: { timeZone?: PerRequest<string> } = {}): TimeField<Date> {
    checkOptions(options, { timeZone: ['a time zone such as "Europe/Berlin"', isTimeZone] });
    return makeField(new DateTime('dateTime', options.timeZone));
  },
};
