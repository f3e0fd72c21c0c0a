import type { SessionData } from 'express-session';
import { isThenable } from '../support/async.js';
import load from '../support/libraries.cjs';
import { messageOf } from '../support/text.js';
import type { Edit } from './changes.js';
import { recordsOf } from './memory-store.js';
import { expiryOf, type SessionRecord, type SessionStore } from './store.js';

/** The session store failed or did not answer. The request gets a 503. */
export class SessionStoreError extends Error {
  override name = 'SessionStoreError';
}

type Done = (error?: unknown, value?: unknown) => void;

/** Calls a store with a deadline. */
export class StoreClient {
  readonly #store: SessionStore;
  readonly #timeout: number;
  #isHanging = false;
  /** Sessions with a write that timed out and may yet land, and whether they were destroyed since. */
  readonly #overdue = new Map<string, { writes: number; destroyed: boolean }>();

  constructor(store: SessionStore, timeout: number) {
    this.#store = store;
    this.#timeout = timeout;
  }

  /**
   * The record, unless it is unknown, expired or corrupt; from memory, at once. A read `inAdvance` may turn out
   * not to be needed, so it does not wait long for a store that is known to hang.
   */
  get(id: string, inAdvance = false): SessionRecord | undefined | Promise<SessionRecord | undefined> {
    const records = recordsOf(this.#store);
    if (records) return records.get(id);
    const timeout = inAdvance && this.#isHanging ? this.#timeout / 8 : this.#timeout;
    return this.#call('read', timeout, (done) =>
      this.#store.get(id, (error, found) => done(meansAbsent(error) ? undefined : error, found)),
    ).then(ifUsable);
  }

  /** Changes a record of the memory store at once, and gives whether there was one. Else gives `undefined`. */
  editInMemory(id: string, edit: Edit): boolean | undefined {
    const records = recordsOf(this.#store);
    const record = records?.get(id);
    try {
      if (record) records?.set(id, edit(record));
    } catch (cause) {
      throw failure('save', cause);
    }
    return records && record !== undefined;
  }

  set(id: string, record: SessionRecord): Promise<unknown> {
    const records = recordsOf(this.#store);
    const write = (done: Done): unknown =>
      records ? done(records.set(id, record)) : this.#store.set(id, forStore(record), done);
    return this.#call('save', this.#timeout, write, () => {
      const overdue = this.#overdue.get(id) ?? { writes: 0, destroyed: false };
      overdue.writes++;
      this.#overdue.set(id, overdue);
      return () => {
        if (--overdue.writes === 0) this.#overdue.delete(id);
        // The late write has just brought a destroyed session back.
        if (overdue.destroyed) this.destroy(id).catch(() => {});
      };
    });
  }

  destroy(id: string): Promise<unknown> {
    const overdue = this.#overdue.get(id);
    if (overdue) overdue.destroyed = true;
    return this.#call('destroy', this.#timeout, (done) => this.#store.destroy(id, done));
  }

  /** `onTimeout` may give a function to run if the answer comes after all. */
  #call(verb: string, timeout: number, start: (done: Done) => unknown, onTimeout?: () => () => void): Promise<unknown> {
    return new Promise((resolve, reject) => {
      let isAnswered = false;
      let timer: NodeJS.Timeout | undefined;
      let onLateAnswer: (() => void) | undefined;
      const done: Done = (error, value) => {
        if (isAnswered) return;
        isAnswered = true;
        this.#isHanging = false;
        clearTimeout(timer);
        onLateAnswer?.();
        if (error) reject(failure(verb, error));
        else resolve(value);
      };
      try {
        const returned = start(done);
        if (isThenable(returned)) returned.then(undefined, done);
      } catch (error) {
        done(error);
      }
      if (isAnswered) return;
      timer = setTimeout(() => {
        this.#isHanging = true;
        onLateAnswer = onTimeout?.();
        reject(failure(verb, `it did not answer within ${timeout} ms (session.timeout).`));
      }, timeout);
    });
  }
}

function failure(verb: string, cause: unknown): SessionStoreError {
  return new SessionStoreError(`The session store could not ${verb} a session: ${messageOf(cause)}`, { cause });
}

function ifUsable(record: unknown): SessionRecord | undefined {
  if (typeof record !== 'object' || record === null || Array.isArray(record)) return undefined;
  return (expiryOf(record) ?? Infinity) > Date.now() ? (record as SessionRecord) : undefined;
}

/** Stores expect express-session's own `Cookie`: many take a record's lifetime from its `maxAge`. */
function forStore(record: SessionRecord): SessionData {
  const expires = expiryOf(record);
  const { originalMaxAge = null, ...attributes } = Object(record.cookie);
  const Cookie = load.sessionCookie();
  const cookie = Object.assign(new Cookie(), attributes);
  // Setting `expires` overwrites `originalMaxAge`.
  Object.assign(cookie, { expires: expires === undefined ? null : new Date(expires), originalMaxAge });
  return { ...record, cookie };
}

/** Stores report a missing record as ENOENT, and a corrupt one as the error from JSON.parse. */
function meansAbsent(error: unknown): boolean {
  return error instanceof SyntaxError || (error as NodeJS.ErrnoException | null)?.code === 'ENOENT';
}
