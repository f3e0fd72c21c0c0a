import { bindContexts } from '../support/context.js';
import { attempt, type Dictionary, jsonCopy, refuseLosses, withoutUndefined } from '../support/objects.js';
import { printAs } from '../support/printing.js';
import { describe, messageOf } from '../support/text.js';
import type { SessionDraft } from './draft.js';
import { OWN_KEYS } from './store.js';

/** The visitor's session. Values are stored as JSON. Nothing is stored, and no cookie set, until a value is. */
export class Session {
  readonly #draft: SessionDraft;

  /** @internal */
  constructor(draft: SessionDraft) {
    this.#draft = draft;
    // `session.user = x`, the Express habit, must fail and not be lost.
    Object.freeze(this);
  }

  /** The session's ID. Treat it as a password. */
  get id(): string {
    this.#draft.noteRead(true);
    this.#draft.noteLasting();
    return this.#draft.id;
  }

  /** The value, or `fallback` if there is none. Changes inside an object or array that it gives are saved. */
  get<Value = unknown>(key: string): Value | undefined;
  get<Value>(key: string, fallback: Value): Value;
  get(key: string, fallback?: unknown): unknown {
    const value = OWN_KEYS.has(key) ? undefined : this.#draft.readable().get(key);
    this.#draft.noteRead(value !== undefined);
    return value === undefined ? fallback : value;
  }

  /** Stores a value. */
  set(key: string, value: unknown): this {
    toStoredJson(key, value);
    this.#draft.writable().set(String(key), value);
    return this;
  }

  /**
   * Changes a value as it is when the session is saved, so that the changes of parallel requests add up. `change` may run
   * more than once, so it must do nothing else. It gets a copy, and gives the new value, or `undefined` for none.
   */
  update<Value>(key: string, change: (current: Value | undefined) => Value | undefined): this {
    const inRequest = bindContexts(change);
    const apply = (current: unknown): unknown => {
      const json = toStoredJson(key, inRequest(current === undefined ? undefined : jsonCopy(current as Value)));
      return json && JSON.parse(json);
    };
    // A mistake in it shows here, in the handler.
    apply(this.get(key));
    this.#draft.writable().update(String(key), apply);
    return this;
  }

  /** Removes a value, if it is there. */
  remove(key: string): this {
    return this.get(key) === undefined ? this : this.set(key, undefined);
  }

  /** Every value, as a plain object. */
  all(): Dictionary {
    const keys = this.#draft.readable().keys();
    this.#draft.noteRead(false);
    return Object.fromEntries(keys.map((key) => [key, this.get(key)]).filter(([, value]) => value !== undefined));
  }

  /**
   * Names the session's user, or with `null` ends the login. Replacing an owner clears the values and waiting forms,
   * so call it before `set`. A defined form is saved only for the owner that it was shown to.
   */
  setOwner(id: string | number | bigint | null): this {
    const isId = typeof id === 'string' ? id !== '' : typeof id === 'bigint' || Number.isFinite(id);
    if (!isId && id !== null)
      throw new TypeError(`setOwner() takes a user's ID, or null if no one is logged in, not ${describe(id)}.`);
    this.#draft.setOwner(id === null ? undefined : String(id));
    return this;
  }

  /** Moves the data to a new ID, and ends the old one. Call it at login. */
  regenerate(): this {
    this.#draft.regenerate();
    return this;
  }

  /** Ends the session and expires its cookie. A later `set` or flash starts a new one. */
  destroy(): this {
    this.#draft.destroy();
    return this;
  }

  static {
    // Not through `get`, which would make the page a private one.
    printAs(Session.prototype, 'Session', (session) => {
      const values = attempt(() => session.#draft.readable());
      if (!values) return 'unreadable';
      const keys = values.keys().filter((key) => !OWN_KEYS.has(key));
      return withoutUndefined(Object.fromEntries(keys.map((key) => [key, values.get(key)])));
    });
  }
}

function toStoredJson(key: string, value: unknown): string | undefined {
  if (OWN_KEYS.has(key) || key === '__proto__')
    throw new TypeError(`The session key "${key}" is reserved. Choose another.`);
  try {
    return JSON.stringify(value, refuseLosses);
  } catch (cause) {
    throw new TypeError(`The session value "${key}" cannot be stored as JSON: ${messageOf(cause)}`, { cause });
  }
}
