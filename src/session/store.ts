import type { SessionData } from 'express-session';
import type { Dictionary } from '../support/objects.js';
import type { Expectation } from '../support/shape.js';

/** The part of express-session's `Store` that is used. */
export interface SessionStore {
  get(id: string, done: (error: unknown, record?: SessionData | null) => void): unknown;
  set(id: string, record: SessionData, done: (error?: unknown) => void): unknown;
  destroy(id: string, done: (error?: unknown) => void): unknown;
}

/** A stored session: its values, and under `cookie` the cookie's attributes and expiry. */
export type SessionRecord = Dictionary;

/** The record's own member, and those that hold flashes and a failed form. */
export const OWN_KEYS: ReadonlySet<string> = new Set(['cookie', '__flashes', '__form']);

/** How long the built-in stores keep a record that has no expiry of its own, as Express may write. */
export const DEFAULT_TTL_MS = 24 * 60 * 60 * 1000;

export const POSITIVE: Expectation = ['a number above 0', (value) => typeof value === 'number' && value > 0];

// A request asks about the same expiry several times, and dates are slow to parse.
const lastParsed = { text: '', time: 0 };

/** When the record expires, if it says. An expiry that cannot be read has passed. */
export function expiryOf(record: unknown): number | undefined {
  const expires = (record as { cookie?: { expires?: unknown } } | null)?.cookie?.expires;
  if (expires === undefined || expires === null) return undefined;
  if (typeof expires !== 'string') return Number(expires) || 0;
  if (expires !== lastParsed.text) {
    lastParsed.text = expires;
    lastParsed.time = Date.parse(expires) || 0;
  }
  return lastParsed.time;
}
