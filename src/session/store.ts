/// <reference path="../../types/express-session.d.cts" preserve="true" />
import crypto from 'node:crypto';
import type { SessionData } from 'express-session';
import { outsideContexts } from '../support/context.js';
import { attempt, type Dictionary } from '../support/objects.js';
import type { Expectation } from '../support/shape.js';

/** The part of express-session's `Store` that is used. */
export interface SessionStore {
  get(id: string, done: (error: unknown, record?: SessionData | null) => void): unknown;
  set(id: string, record: SessionData, done: (error?: unknown) => void): unknown;
  destroy(id: string, done: (error?: unknown) => void): unknown;
  /** Tells the store that the session is in use, so that its own lifetime for it starts again. */
  touch?(id: string, record: SessionData, done: (error?: unknown) => void): unknown;
  /**
   * In one atomic step: if the stored record is still equal to `expected`, replaces it with `record`, or for `null`
   * removes it. It gives whether it did. With this method, processes lose no writes.
   */
  compareAndSet?(
    id: string,
    expected: SessionData,
    record: SessionData | null,
    done: (error: unknown, isSet?: boolean) => void,
  ): unknown;
}

/** A store's callback. */
export type Done<Value = void> = (error?: unknown, value?: Value) => void;

/** A stored session: its values, and under `cookie` the cookie's attributes and expiry. */
export type SessionRecord = Dictionary;

/**
 * The keys that are not a site's values: the cookie; the owner; flashes, failed forms and a page to return to; the two
 * marks of a session that has no more than those; and one that session-file-store adds.
 */
export const OWN_KEYS: ReadonlySet<string> = new Set([
  'cookie',
  '__owner',
  '__flashes',
  '__form',
  '__return',
  '__brief',
  '__stranger',
  '__lastAccess',
]);

/** How long the built-in stores keep a record that has no expiry of its own, as Express may write. */
export const DEFAULT_TTL_MS = 24 * 60 * 60 * 1000;

/** What a store on disk keeps in place of an ID. It is a safe name whatever the ID holds, and gives none away. */
export const hashOf = (id: string): string =>
  crypto.hash?.('sha256', id) ?? crypto.createHash('sha256').update(id).digest('hex');

/** The name of a `FileStore`'s record, or of what is there while one is written. */
export const SESSION_FILE = /^[\da-f]{64}\.json(\.[\da-f-]{36}\.tmp|\.lock)?$/;

/** The stores that have no lifetime of their own, and whose `compareAndSet` also takes `null` for no record. */
export const builtInStores = new WeakSet<object>();

/** Sweeps a store now, and then at intervals. A sweep that fails is tried again, and requests report a store that is down. */
export function sweepEvery(ms: number, store: { sweep(): Promise<void> }): void {
  const sweep = (): Promise<void> => store.sweep().catch(() => {});
  outsideContexts(() => setInterval(sweep, ms).unref());
  sweep();
}

/** Gives `null` for a record that is missing or corrupt. */
export const parseRecord = (json: unknown): SessionData | null => attempt(() => JSON.parse(String(json))) ?? null;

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

/** When a built-in store lets go of a record that is written now. */
export const storedUntil = (record: unknown): number => expiryOf(record) ?? Date.now() + DEFAULT_TTL_MS;

/** Whether the record is of a session that has only ever held failed forms, and so lasts minutes. */
export function isBrief(record: SessionRecord): boolean {
  return record.__brief !== undefined && !hasValues(record);
}

/** Whether the record is there only for flashes and failed forms: it has no values, and the site never took its ID. */
export function isStranger(record: SessionRecord): boolean {
  return (record.__brief ?? record.__stranger) !== undefined && !hasValues(record);
}

/** An owner counts as one. */
export function hasValues(record: SessionRecord): boolean {
  return Object.keys(record).some((key) => key === '__owner' || !OWN_KEYS.has(key));
}
