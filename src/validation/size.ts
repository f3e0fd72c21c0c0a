import { type Limits, overLimit } from '../http/request/limits.js';

/** A member of an object with more keys than this is taken for one of a list. */
const FEW_KEYS = 100;

/** Counts a value and all that it holds, and throws past the limit. A long name counts as several, for each below it. */
export function checkSize(value: unknown, limits: Limits): number {
  let count = 0;
  const walk = (it: unknown, nameLength: number): void => {
    count += 1 + Math.floor(nameLength / 200);
    if (count > limits.values) throw overLimit(limits, 'values');
    if (Array.isArray(it)) for (const item of it) walk(item, nameLength + 3);
    else if (typeof it === 'object' && it !== null) {
      for (const key in it) walk((it as Record<string, unknown>)[key], nameLength + shortKey(key).length);
    }
  };
  walk(value, 0);
  return count;
}

/** A key as it stands in the name of an error. */
export function shortKey(key: string): string {
  return key.length > 100 ? `${key.slice(0, 100).toWellFormed()}…` : key;
}

/** A copy whose lists have only the items that reach into this stretch of its values, as they come in order. */
export function partOf(value: unknown, from: number, to: number): unknown {
  let at = 0;
  const copy = (it: unknown): unknown => {
    at++;
    if (typeof it !== 'object' || it === null) return it;
    const all = Object.entries(it);
    const isList = Array.isArray(it) || all.length > FEW_KEYS;
    const kept = all.flatMap(([key, item]) => {
      if (isList && at >= to) return [];
      const part = copy(item);
      return isList && at <= from ? [] : [[key, part] as const];
    });
    return Array.isArray(it) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
  };
  return copy(value);
}
