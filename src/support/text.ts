import { inspect } from 'node:util';
import load from './libraries.cjs';

/** Any value as text: nothing for `null` and `undefined`, and no error for `{ toString: 'x' }` from a form. */
export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(toText).join();
  return typeof value.toString === 'function' ? String(value) : '[object Object]';
}

/** A value as it should appear in an error message. */
export function describe(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, maxArrayLength: 5, breakLength: Infinity });
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  return typeof error === 'string' ? error : describe(error);
}

/** The end of an error message about an unknown name: a suggestion, if one of the known names is close. */
export function didYouMean(name: string, known: string[]): string {
  if (known.length === 0) return '';
  const { closest, distance } = load.levenshtein();
  const best = closest(name, known);
  return distance(name, best) <= Math.max(2, name.length / 3) ? ` Did you mean "${best}"?` : '';
}

export function formatBytes(bytes: number): string {
  if (bytes >= 1024 ** 2 && bytes % 1024 ** 2 === 0) return `${bytes / 1024 ** 2} MiB`;
  if (bytes >= 1024 && bytes % 1024 === 0) return `${bytes / 1024} KiB`;
  return `${bytes.toLocaleString('en')} bytes`;
}

export function splitWords(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').toLowerCase();
  return spaced.split(/[^\p{L}\p{M}\d]+/u).filter(Boolean);
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Unicode's composed form. Sorting a run of accents takes quadratic time, so text with a run that no language has stays as it is. */
export function normalized(text: string): string {
  return /\p{M}{31}/u.test(text) ? text : text.normalize();
}
