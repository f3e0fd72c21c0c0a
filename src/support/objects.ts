export type Dictionary<Value = unknown> = Record<string, Value>;

// V8 keeps Object.create(null) objects as slow hash tables, but not objects that inherit from one.
const NOTHING: object = Object.create(null);

/** An object that inherits no keys, so that it can be indexed by whatever a visitor sends. */
export function dictionary<Value = unknown>(): Dictionary<Value> {
  return Object.create(NOTHING);
}

export function isPlainObject(value: unknown): value is Dictionary {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || prototype === NOTHING;
}

export function ownValue(object: unknown, key: string): unknown {
  if (typeof object !== 'object' || object === null || !Object.hasOwn(object, key)) return undefined;
  return (object as Dictionary)[key];
}

/** Sets a key, or for `undefined` removes it. */
export function put<Value>(values: Dictionary<Value>, name: string, value: Value | undefined): void {
  if (value === undefined) delete values[name];
  else values[name] = value;
}

/** The value as it would come back from JSON. It shares nothing with the original, not even the memory of a string. */
export function jsonCopy<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value));
}

/** For spreading options over defaults, where `undefined` must not replace one. */
export function withoutUndefined(values: object): Dictionary {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

export function defineValue(object: object, key: PropertyKey, value: unknown): true {
  Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  return true;
}

interface Fallback<Instance> {
  get(instance: Instance, name: string): unknown;
  set?(instance: Instance, name: string, value: unknown): void;
}

/**
 * Handles the names that a class does not have, as PHP's `__get` and `__set` do.
 * The proxy ends the prototype chain, so real members never reach it.
 */
export function onUnknownMember<Instance extends object>(prototype: Instance, fallback: Fallback<Instance>): void {
  const handler: ProxyHandler<object> = {
    get: (target, name, instance) =>
      typeof name === 'symbol' || name in target ? Reflect.get(target, name, instance) : fallback.get(instance, name),
    set(_target, name, value, instance) {
      if (typeof name === 'symbol' || !fallback.set) return defineValue(instance, name, value);
      fallback.set(instance, name, value);
      return true;
    },
  };
  Object.setPrototypeOf(prototype, new Proxy({}, handler));
}

/** As `{ ...base, ...more }`, whose result in Node 20 has a shape of its own, and takes ten times as long to make. */
export function merged<Base extends object, More extends object>(base: Base, more: More | undefined): Base & More {
  return { __proto__: Object.prototype, ...base, ...more } as never;
}

/** What `work` gives, or `undefined` if it throws. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

const overridable = new WeakSet<object>();

/** Marks a helper as one that a site's own data of the same name may cover. */
export function markOverridable<Helper extends object>(helper: Helper): Helper {
  overridable.add(helper);
  return helper;
}

export function isOverridable(value: unknown): boolean {
  return typeof value === 'function' && overridable.has(value);
}

/** A replacer for `JSON.stringify` that throws for what JSON would silently empty. */
export function refuseLosses(_key: string, value: unknown): unknown {
  if (value instanceof Map || value instanceof Set || value instanceof Promise || typeof value === 'function') {
    throw new Error(`a ${value.constructor.name} would come back empty.`);
  }
  return value;
}
