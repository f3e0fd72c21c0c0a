import { type Dictionary, dictionary, ownValue, put } from '../../support/objects.js';
import { printAs } from '../../support/printing.js';

/** Where a collection keeps its values. `undefined` means absent. */
export interface Storage<Value, Given = never> {
  read(key: string): Value | undefined;
  write(key: string, value: Value | Given | undefined): void;
  keys(): string[];
}

type Key = string | number;

/** Keys and values: parameters, headers, cookies, files or shared data. `Given` is what else may be set. */
export class Collection<Value = unknown, Given = never> {
  readonly #storage: Storage<Value, Given>;

  /** @internal */
  constructor(storage: Storage<Value, Given>) {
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
  set(key: Key, value: Value | Given): this {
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

  /** A copy as a plain object. With a mask: those keys, and `null` for a missing one unless `fillWithNulls` is false. */
  all(mask?: null): Dictionary<Value>;
  all<Name extends string>(mask: readonly Name[], fillWithNulls?: true): Record<Name, Value | null>;
  all<Name extends string>(mask: readonly Name[], fillWithNulls: boolean): Partial<Record<Name, Value | null>>;
  all(...args: unknown[]): Dictionary<Value | null | undefined> {
    return Object.fromEntries(this.keys(...(args as [])).map((key) => [key, this.get(key, null)]));
  }

  /** The keys that have values. With a mask: its keys, or if `fillWithNulls` is false those of them that have values. */
  keys(mask?: readonly string[] | null, fillWithNulls?: boolean): string[];
  keys(...args: unknown[]): string[] {
    const [mask, fillWithNulls = true] = args;
    if (mask === undefined || mask === null) return this.#storage.keys();
    // klein.php also takes the keys as separate arguments.
    const keys = (Array.isArray(mask) ? mask : args.filter((it) => typeof it !== 'boolean')).map(String);
    return fillWithNulls ? keys : keys.filter((key) => this.exists(key));
  }

  /** Sets each of these values, and keeps the others. */
  merge(values: Dictionary<Value | Given>): this {
    for (const [key, value] of Object.entries(values)) this.set(key, value);
    return this;
  }

  /** Sets each of these values, and removes the others. */
  replace(values: Dictionary<Value | Given>): this {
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

/** The key of a header. Where both `X-User` and `X_User` were sent, the first is the one that a proxy vouches for. */
export function headerKey(headers: Readonly<Dictionary>, name: string): string {
  if (Object.hasOwn(headers, name)) return name;
  const dashed = name.trim().toLowerCase().replace(/[_ ]/g, '-');
  return Object.hasOwn(headers, dashed) ? dashed : name.toLowerCase();
}

/** A live view of `values`. */
export function collectionOf<Value>(
  values: Dictionary<Value> = dictionary(),
  fold = (key: string): string => key,
): Collection<Value> {
  return new Collection({
    read: (key) => ownValue(values, fold(key)) as Value | undefined,
    write: (key, value) => put(values, fold(key), value),
    keys: () => Object.keys(values),
  });
}

printAs(Collection.prototype, 'Collection', (collection) => collection.all());
