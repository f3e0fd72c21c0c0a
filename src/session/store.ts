import type { SessionData } from 'express-session';
import { type Dictionary, ownValue } from '../support/objects.js';

/** The part of express-session's `Store` that is used. */
export interface SessionStore {
  get(id: string, done: (error: unknown, record?: SessionData | null) => void): unknown;
  set(id: string, record: SessionData, done: (error?: unknown) => void): unknown;
  destroy(id: string, done: (error?: unknown) => void): unknown;
}

/** A stored session: its values, and under `cookie` the cookie's attributes and expiry. */
export type SessionRecord = Dictionary;

/** How long the built-in stores keep a record that has no expiry of its own, as Express may write. */
export const DEFAULT_TTL_MS = 24 * 60 * 60 * 1000;

/** When the record expires, if it says. An expiry that cannot be read has passed. */
export function expiryOf(record: unknown): number | undefined {
  const expires = ownValue(record, 'cookie') as { expires?: string | Date | null } | undefined;
  const value = expires?.expires;
  if (value === undefined || value === null) return undefined;
  return (typeof value === 'string' ? Date.parse(value) : Number(value)) || 0;
}
