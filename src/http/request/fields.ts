import { type Dictionary, dictionary, isPlainObject, ownValue } from '../../support/objects.js';
import { type Limits, overLimit } from './limits.js';

const BRACKETED = /^[^[]+(?:\[[^[\]]*\])+$/;
const INDEX = /^(?:0|[1-9]\d{0,8})$/;

/** This many inputs of one row count as one field, so that a long table can be sent. */
export const INPUTS_PER_ROW = 20;

/** `a[b][]` as `['a', 'b', '']`. */
export function splitName(name: string): string[] {
  return BRACKETED.test(name) ? name.replaceAll(']', '').split('[') : [name];
}

/** `tags[]` names the list `tags`. */
export function listName(name: string): string {
  return name.endsWith('[]') ? name.slice(0, -2) : name;
}

/** `a` and `b[c]` as `a[b][c]`. */
export function innerName(outer: string, inner: string | number): string {
  return outer + String(inner).replace(/^[^[]*/, '[$&]');
}

/** `qty[0]` and `qty[2]` make an object, which is a list with a row deleted wherever a list is asked for. */
export function isNumbered(value: unknown): value is Dictionary {
  const keys = isPlainObject(value) ? Object.keys(value) : [];
  return keys.length > 0 && keys.every((key) => /^\d+$/.test(key));
}

/** One value of a list. */
export interface Member {
  /** Its index as it was sent. A value of a repeated name has none. */
  readonly key: string | undefined;
  readonly value: unknown;
  /** Marks a blank that may be a hidden input, which sends a group when nothing is ticked. A lone first one likely is. */
  readonly sentinel?: 'likely' | 'possible';
}

/** The values of a query, a form or a JSON body, found by the names that a form would give them. */
export class Fields {
  /** The lists that were sent as `name[]`. */
  appended: Set<string> | undefined;
  /** The lists that had other fields between their values, as the columns of a table do. */
  interrupted: Set<string> | undefined;
  /** The lists in which validation closed a gap or left out a sentinel. A failed form keeps them that way. */
  tidied: Map<string, readonly Member[]> | undefined;

  constructor(
    readonly values: Dictionary = dictionary(),
    /** Every value of each name that was sent more than once. */
    public repeats?: Map<string, unknown[]>,
  ) {}

  get(name: string): unknown {
    const value = this.values[name];
    if (value !== undefined || !name.endsWith(']')) return value;
    return splitName(listName(name)).reduce(ownValue, this.values);
  }

  list(name: string): unknown[] {
    return this.#entries(listName(name), this.get(name)).map((member) => member.value);
  }

  /** Like `list`, with what else is known about each value. */
  members(name: string, value = this.get(name)): Member[] {
    const members = this.#entries(name, value);
    const blanks = members.filter((member) => member.value === '').length;
    if (blanks === 0 || (members[0]?.key !== undefined && !this.appended?.has(name))) return members;
    // In a table of `name[]` and `qty[]`, a blank holds its row's place.
    if (this.interrupted?.has(name) && this.interrupted.size > 1) return members;
    const isOneRow = members.length === 1 && [...(this.appended ?? [])].some((it) => hasOneValue(this.get(it)));
    const sentinelAt = (at: number): Member['sentinel'] =>
      at === 0 && blanks === 1 && !isOneRow ? 'likely' : 'possible';
    return members.map((member, at) => (member.value === '' ? { ...member, sentinel: sentinelAt(at) } : member));
  }

  /** Notes the members that a list turned out to have. */
  tidy(name: string, members: readonly Member[]): void {
    this.tidied ??= new Map();
    this.tidied.set(name, members);
  }

  #entries(name: string, value: unknown): Member[] {
    if (value === undefined || value === null) return [];
    if (Array.isArray(value) || isNumbered(value))
      return Object.entries(value).map(([key, it]) => ({ key, value: it }));
    const repeated = this.repeats?.get(name);
    if (repeated?.at(-1) !== value) return [{ key: undefined, value }];
    // In `tags[]=a&tags=`, the blank can only be a sentinel.
    const values = Array.isArray(repeated[0]) ? repeated.filter((it) => it !== '').flat() : repeated;
    return values.map((it) => ({ key: undefined, value: it }));
  }
}

const hasOneValue = (list: unknown): boolean => Array.isArray(list) && list.length === 1 && list[0] !== '';

/** Builds `Fields` from a form's name and value pairs. */
export class FieldsBuilder {
  readonly #fields = new Fields();
  /** The objects that brackets made, each with the index that `[]` takes next. */
  #nested: Map<unknown, number> | undefined;
  #count = 0;
  #previous = '';
  #files: Set<string> | undefined;
  /** How many inputs each row has had. */
  #rows: Map<string, number> | undefined;

  constructor(private readonly limits: Limits) {}

  add(name: string, value: unknown): void {
    if (this.#counts(name) && ++this.#count > this.limits.fields) throw overLimit(this.limits, 'fields');
    if (name.endsWith(']')) this.#addNested(name, value);
    else if (name !== '__proto__') this.#put(this.#fields.values, name, name, value);
    this.#previous = name;
  }

  /** Notes that a file input came at this point. */
  passFile(name: string): void {
    this.#files ??= new Set();
    if (this.#files.has(name)) this.#noteRepeat(name);
    this.#files.add(name);
    this.#previous = name;
  }

  finish(): Fields {
    const { values } = this.#fields;
    if (this.#nested) for (const key in values) values[key] = this.#withArrays(values[key]);
    return this.#fields;
  }

  /** `items[3][qty]` is not counted if `items[3][name]` was. */
  #counts(name: string): boolean {
    const row = name.endsWith(']') && name.slice(0, name.lastIndexOf('['));
    if (!row || !/\[\d+\]$/.test(row.slice(-12))) return true;
    this.#rows ??= new Map();
    const before = this.#rows.get(row) ?? 0;
    this.#rows.set(row, before + 1);
    return before % INPUTS_PER_ROW === 0;
  }

  #addNested(name: string, value: unknown): void {
    const keys = splitName(name);
    if (keys.length - 1 > this.limits.depth) throw overLimit(this.limits, 'depth');
    if (keys.includes('__proto__')) return;
    this.#nested ??= new Map();
    let parent = this.#fields.values;
    let key = keys[0] as string;
    for (const part of keys.slice(1)) {
      let child = ownValue(parent, key) as Dictionary;
      if (!this.#nested.has(child)) child = parent[key] = {};
      const next = this.#nested.get(child) ?? 0;
      key = part === '' ? String(next) : part;
      if (INDEX.test(key) && Number(key) > next + 1) makeSparse(child);
      this.#nested.set(child, INDEX.test(key) ? Math.max(next, Number(key) + 1) : next);
      parent = child;
    }
    this.#put(parent, key, name, value);
    if (!name.endsWith('[]')) return;
    this.#fields.appended ??= new Set();
    if (this.#fields.appended.has(listName(name))) this.#noteRepeat(name);
    else this.#fields.appended.add(listName(name));
  }

  #noteRepeat(name: string): void {
    if (name === this.#previous) return;
    this.#fields.interrupted ??= new Set();
    this.#fields.interrupted.add(listName(name));
  }

  #put(parent: Dictionary, key: string, name: string, value: unknown): void {
    if (Object.hasOwn(parent, key)) {
      this.#noteRepeat(name);
      this.#fields.repeats ??= new Map();
      const repeated = this.#fields.repeats.get(name);
      if (repeated) repeated.push(value);
      else this.#fields.repeats.set(name, [this.#withArrays(parent[key]), value]);
    }
    parent[key] = value;
  }

  /** Only keys that count from 0 without a gap make an array, so `x[999999999]` allocates nothing. */
  #withArrays(value: unknown): unknown {
    if (!this.#nested?.has(value)) return value;
    const object = value as Dictionary;
    const keys = Object.keys(object);
    for (const key of keys) object[key] = this.#withArrays(object[key]);
    return keys.every((key, index) => key === String(index)) ? Object.values(object) : object;
  }
}

/** For the key 1000, V8 would set 12 kB aside for the keys around it. It stops that once it has seen a huge one. */
function makeSparse(object: Dictionary): void {
  // No `INDEX` is so long, but another key may be.
  if (Object.hasOwn(object, 2 ** 30)) return;
  object[2 ** 30] = undefined;
  delete object[2 ** 30];
}

/** The reverse of `FieldsBuilder`: the pairs that a form would send for this value. */
export function toPairs(name: string, value: unknown): [string, string][] {
  if (value === undefined || value === null) return [];
  if (value instanceof Date) return [[name, value.toISOString()]];
  if (typeof value !== 'object' || value instanceof String) return [[name, String(value)]];
  const isFlatList = Array.isArray(value) && value.every((item) => typeof item !== 'object');
  return Object.entries(value).flatMap(([key, item]) => toPairs(`${name}[${isFlatList ? '' : key}]`, item));
}
