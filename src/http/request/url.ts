import encodeUrl from 'encodeurl';
import { attempt, type Dictionary } from '../../support/objects.js';
import { toPairs } from './fields.js';

const ESCAPES = /(?:%[89a-f][\da-f])+|%[0-7][\da-f]|%/gi;
const UNRESERVED = /[\w.~-]/;

/**
 * The one spelling of a path that routes see: escapes of unreserved and non-ASCII characters are decoded, and the
 * others are in upper case. Throws a `URIError` for a malformed escape.
 */
export function normalizePath(path: string): string {
  if (!path.includes('%')) return path;
  return path.replace(ESCAPES, (escaped) => {
    const text = decodeURIComponent(escaped);
    return text > '\x7f' || UNRESERVED.test(text) ? text : escaped.toUpperCase();
  });
}

/** Text that a developer wrote as part of a path, spelled as it arrives from a browser and is normalized. */
export function normalizeLiteral(text: string): string {
  return normalizePath(text.replace(/[ "#<>?`{}]|%(?![\da-f]{2})/gi, encodeURIComponent));
}

/** Decodes escapes, and leaves text that is not validly escaped as it is. */
export function decodeComponent(text: string): string {
  return (text.includes('%') && attempt(() => decodeURIComponent(text))) || text;
}

export function encodeComponent(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}

export function encodeNonAscii(text: string): string {
  return text.replace(/\P{ASCII}+/gu, encodeComponent);
}

export function withoutQuery(url: string): string {
  return url.split('?', 1)[0] as string;
}

/** A path, encoded once, that a browser cannot read as another host, as it would `//host` or `/\host`. */
export function localUrl(path: string): string {
  return encodeUrl(path.replace(/^[/\\]*/, '/'));
}

export function toQueryString(values: Dictionary): string {
  return new URLSearchParams(Object.entries(values).flatMap(([name, value]) => toPairs(name, value))).toString();
}

/** A local URL with some parameters of its query changed. The others keep their place and their spelling. */
export function changeQuery(url: string, search: string, changes: Dictionary): string {
  const pending = new Map(Object.entries(changes));
  const names = [...pending.keys()];
  const take = (name: string): string => {
    const pairs = toQueryString({ [name]: pending.get(name) });
    pending.delete(name);
    return pairs;
  };
  const kept = search.split('&').map((pair) => {
    const sent = decodeComponent((pair.split('=', 1)[0] ?? '').replaceAll('+', ' '));
    const changed = names.find((name) => sent === name || sent.startsWith(`${name}[`));
    return changed === undefined ? pair : take(changed);
  });
  const query = [...kept, ...names.map(take)].filter(Boolean).join('&');
  return localUrl(withoutQuery(url) + (query && `?${query}`));
}
