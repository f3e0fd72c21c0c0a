import { type Dictionary, dictionary, ownValue, put } from '../../support/objects.js';

/** Where a collection keeps its values. `undefined` means absent. */
export interface Storage<Value> {
  read(key: string): Value | undefined;
  write(key: string, value: Value | undefined): void;
  keys(): string[];
}

type Key = string | number;

/** Keys and values: parameters, headers, cookies, files or shared data. */
export class Collection<Value = unknown> {
  readonly #storage: Storage<Value>;

  /** @internal */
  constructor(storage: Storage<Value>) {
    this.#storage = storage;
  }

  /** The value, or `fallback` if there is none. */
  get(key: Key): Value | undefined;
  get<Fallback>(key: Key, fallback: Fallback): Value | Fallback;
  get(key: Key, fallback?: unknown): unknown {
    const value = this.#storage.read(String(key));
    return value === undefined ? fallback : value;
  }

  /** Adds or replaces a value. */
  set(key: Key, value: Value): this {
    this.#storage.write(String(key), value);
    return this;
  }

  /** Whether the key has a value. */
  exists(key: Key): boolean {
    return this.get(key) !== undefined;
  }

  /** Removes a value, if it is there. */
  remove(key: Key): this {
    this.#storage.write(String(key), undefined);
    return this;
  }

  /** A copy as a plain object. With a mask: exactly those keys, and `null` for a missing one. */
  all(): Dictionary<Value>;
  all<Name extends string>(mask: readonly Name[]): Record<Name, Value | null>;
  all(mask?: readonly string[]): Dictionary<Value | null> {
    return Object.fromEntries((mask ?? this.keys()).map((key) => [key, this.get(key, null)]));
  }

  /** The keys that have values. */
  keys(): string[] {
    return this.#storage.keys();
  }

  /** Sets each of these values, and keeps the others. */
  merge(values: Dictionary<Value>): this {
    for (const [key, value] of Object.entries(values)) this.set(key, value);
    return this;
  }

  /** Sets each of these values, and removes the others. */
  replace(values: Dictionary<Value>): this {
    return this.clear().merge(values);
  }

  /** Removes every value. */
  clear(): this {
    for (const key of this.keys()) this.remove(key);
    return this;
  }

  /** Whether there are no values. */
  isEmpty(): boolean {
    return this.count() === 0;
  }

  /** How many values there are. */
  count(): number {
    return this.keys().length;
  }

  /** Iterates over `[key, value]` pairs. */
  *[Symbol.iterator](): IterableIterator<[string, Value]> {
    for (const key of this.keys()) yield [key, this.get(key) as Value];
  }
}

/** A live view of `values`. */
export function collectionOf<Value>(values: Dictionary<Value> = dictionary(), ignoreCase = false): Collection<Value> {
  const fold = (key: string): string => (ignoreCase ? key.toLowerCase() : key);
  return new Collection({
    read: (key) => ownValue(values, fold(key)) as Value | undefined,
    write: (key, value) => put(values, fold(key), value),
    keys: () => Object.keys(values),
  });
}
