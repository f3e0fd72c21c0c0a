import { type Dictionary, dictionary, ownValue } from '../../support/objects.js';
import { type Limits, overLimit } from './limits.js';

const BRACKETED = /^[^[]+(?:\[[^[\]]*\])+$/;
const INDEX = /^(?:0|[1-9]\d{0,8})$/;

/** `a[b][]` as `['a', 'b', '']`. */
function splitName(name: string): string[] {
  return BRACKETED.test(name) ? name.replaceAll(']', '').split('[') : [name];
}

/** `tags[]` names the list `tags`. */
export function listName(name: string): string {
  return name.endsWith('[]') ? name.slice(0, -2) : name;
}

/** The values of a query, a form or a JSON body, found by the names that a form would give them. */
export class Fields {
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
    const value = this.get(name);
    if (value === undefined || value === null) return [];
    if (Array.isArray(value)) return [...value];
    const repeated = this.repeats?.get(listName(name));
    return repeated?.at(-1) === value ? [...repeated] : [value];
  }
}

/** Builds `Fields` from a form's name and value pairs. */
export class FieldsBuilder {
  readonly #fields = new Fields();
  /** The objects that brackets made, each with the index that `[]` takes next. */
  #nested: Map<unknown, number> | undefined;
  #count = 0;

  constructor(private readonly limits: Limits) {}

  add(name: string, value: unknown): void {
    if (++this.#count > this.limits.fields) throw overLimit(this.limits, 'fields');
    if (name.endsWith(']')) this.#addNested(name, value);
    else if (name !== '__proto__') this.#put(this.#fields.values, name, name, value);
  }

  finish(): Fields {
    const { values } = this.#fields;
    if (this.#nested) for (const key in values) values[key] = this.#withArrays(values[key]);
    return this.#fields;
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
      this.#nested.set(child, INDEX.test(key) ? Math.max(next, Number(key) + 1) : next);
      parent = child;
    }
    this.#put(parent, key, name, value);
  }

  #put(parent: Dictionary, key: string, name: string, value: unknown): void {
    if (Object.hasOwn(parent, key)) {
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
    const entries = Object.entries(value as Dictionary).map(([key, item]) => [key, this.#withArrays(item)] as const);
    const isList = entries.every(([key], index) => key === String(index));
    return isList ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }
}

/** The reverse of `FieldsBuilder`: the pairs that a form would send for this value. */
export function toPairs(name: string, value: unknown): [string, string][] {
  if (value === undefined || value === null) return [];
  if (value instanceof Date) return [[name, value.toISOString()]];
  if (typeof value !== 'object' || value instanceof String) return [[name, String(value)]];
  const isFlatList = Array.isArray(value) && value.every((item) => typeof item !== 'object');
  return Object.entries(value).flatMap(([key, item]) => toPairs(`${name}[${isFlatList ? '' : key}]`, item));
}
