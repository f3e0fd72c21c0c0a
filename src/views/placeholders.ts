import load from '../support/libraries.cjs';
import { toText } from '../support/text.js';

/** Gives what one placeholder stands for. */
export type Placeholder = (args: readonly unknown[]) => unknown;

const CODE = /%%|%(?:([1-9]\d?)\$)?((?:[-+0]|'[^\s%])*)(\d{0,2})(?:\.(\d{1,2}))?l?([sdfFbceEgGhHouxX])/gu;
const IN_URL = /(?:\]\(|:\/\/|\bwww\.|\bmailto:)(?:[^\s()>]|\([^\s()]*\))*$/;
/** `%02d` is none, since no URL has a control character in it. */
const URL_ESCAPE = /^%(?!0\d[dboux])[\da-f]{2}/i;

/** Replaces each of `sprintf`'s placeholders that has an argument by `mark` of its number among them. */
export function readPlaceholders(text: string, count: number, mark: (at: number) => string): [string, Placeholder[]] {
  const placeholders: Placeholder[] = [];
  let next = 0;
  if (count === 0) return [text, placeholders];
  const marked = text.replace(CODE, (code, position, flags, width, precision, kind, at: number) => {
    if (code === '%%') return '%';
    const isBare = !flags && !width && !precision && /[sd]/.test(kind);
    if (isText(code, text.slice(Math.max(0, at - 500), at), text.slice(at))) return code;
    const index = position ? position - 1 : next++;
    if (index >= count) return code;
    const format = (value: unknown): unknown => {
      if (isBare) return value;
      const given = toText(typeof value === 'boolean' && kind !== 's' ? Number(value) : value);
      return load.sprintf()(given, { flags, width: Number(width), precision, kind });
    };
    return mark(placeholders.push((args) => format(args[index])) - 1);
  });
  return [marked, placeholders];
}

/** Whether what looks like a placeholder is a URL's escape, or a percentage as in "100%-safe". */
function isText(code: string, before: string, rest: string): boolean {
  if (URL_ESCAPE.test(rest) && IN_URL.test(before)) return true;
  // Outside a link too, `caf%c3%a9` and `a%20b` are escapes.
  if (/[^sdfF]$/.test(code) && /^%(?!0)[\da-f]{2}/i.test(rest) && (code.length === 2 || /\w$/.test(before)))
    return true;
  if (/^%[sd]$/.test(code) || !/^\p{L}/u.test(rest.slice(code.length, code.length + 2))) return false;
  return /^%(?:[-+]*|[2-9]\d)l?[a-z]$/i.test(code);
}
