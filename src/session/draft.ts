import { randomBytes } from 'node:crypto';
import type { Incoming } from '../http/request/incoming.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { type MaybePromise, whenSettled } from '../support/async.js';
import { Changes, type Edit, type Update } from './changes.js';
import type { SignedId } from './cookie.js';
import type { Sessions } from './setup.js';
import { expiryOf, type SessionRecord } from './store.js';

/** A record is renewed once this share of its lifetime has passed, rather than on every request. */
const RENEW_AFTER = 0.1;

/** How the session stands with the store. */
type State =
  /** It has no record, and gets one only if it is given a value. */
  | { readonly name: 'absent' }
  /** It gets a record at the next save, even an empty one. */
  | { readonly name: 'started' }
  | { readonly name: 'stored'; readonly id: string; readonly needsRenewal: boolean }
  /** The store failed. That is held back until the session is used, so that pages which do not use it still work. */
  | { readonly name: 'unreadable'; readonly error: unknown };

const ABSENT: State = { name: 'absent' };

/** The session of one request, from loading to saving. `Session` is its public face. */
export class SessionDraft {
  readonly #began = performance.now();
  #state = ABSENT;
  #changes = new Changes();
  /** The ID that it is to have, which after `regenerate()` is not the stored one. */
  #id: string | undefined;
  /** A session that was destroyed since the last save. This one has taken its place. */
  #destroyed: State | undefined;

  constructor(
    private readonly sessions: Sessions,
    private readonly incoming: Incoming,
    private readonly out: Outgoing,
  ) {}

  get id(): string {
    this.#readable();
    this.#id ??= randomBytes(24).toString('base64url');
    return this.#id;
  }

  get isStored(): boolean {
    return this.#state.name === 'stored';
  }

  keys(): string[] {
    return this.#readable().keys();
  }

  get(key: string): unknown {
    return this.#readable().get(key);
  }

  set(key: string, value: unknown): void {
    this.#writable().set(key, value);
  }

  /** The value of a key that is changed by `update`. The caller must not modify it. */
  peek(key: string): unknown {
    return this.#readable().peek(key);
  }

  /** Makes a change that adds up with those of parallel requests. What it adds must be a `jsonCopy`. */
  update(key: string, update: Update): void {
    this.#writable().update(key, update);
  }

  /** Like `update`, for using up a value that was read. That needs no new cookie, so it is never refused. */
  updateAfterRead(key: string, update: Update): void {
    this.#changes.update(key, update);
  }

  start(): string {
    this.#writable();
    if (this.#state === ABSENT) this.#state = { name: 'started' };
    return this.id;
  }

  regenerate(): void {
    this.#writable(true);
    this.#id = undefined;
  }

  destroy(): void {
    this.#writable(false);
    this.#destroyed ??= this.#state;
    this.#state = ABSENT;
    this.#changes = new Changes();
    this.#id = undefined;
  }

  /** Gives a promise if that takes waiting. */
  load(): Promise<void> | undefined {
    const signed = this.sessions.cookie.read(this.incoming);
    if (!signed) return undefined;
    const reading = this.sessions.client.get(signed.id, true);
    if (!(reading instanceof Promise)) return void this.#open(signed, reading);
    const holdBack = (error: unknown): void => {
      this.#state = { name: 'unreadable', error };
    };
    return reading.then((record) => this.#open(signed, record), holdBack);
  }

  /** Saves what changed since the last call, and sets the cookie if need be. Gives a promise if that takes waiting. */
  save(): MaybePromise<void> {
    const destroyed = this.#destroyed;
    this.#destroyed = undefined;
    const write = this.#nextWrite();
    return destroyed ? this.#end(destroyed).then(write) : write?.();
  }

  #open({ id, hasOldSecret }: SignedId, record: SessionRecord | undefined): void {
    const { cookie, committer } = this.sessions;
    // A request that a login or logout overtook must not start a new session, whose cookie would replace theirs.
    if (!record && !committer.endings.overtook(id, this.#began)) return;
    const left = (expiryOf(record) ?? 0) - Date.now();
    this.#state = { name: 'stored', id, needsRenewal: hasOldSecret || left < cookie.lifetime * (1 - RENEW_AFTER) };
    this.#changes = new Changes(record);
    this.#id = id;
  }

  /** The state moves on before the store is asked, because the handler of a stream goes on running meanwhile. */
  #nextWrite(): (() => MaybePromise<void>) | undefined {
    const state = this.#state;
    const edit = this.#changes.take();
    if (state.name === 'stored' && !edit && !state.needsRenewal && this.#id === state.id) return undefined;
    if (state.name !== 'stored' && state.name !== 'started' && !leavesValues(edit)) return undefined;
    const { id } = this;
    this.#state = { name: 'stored', id, needsRenewal: false };
    if (state.name !== 'stored') return () => this.#create(id, edit);
    if (state.needsRenewal || id !== state.id) return () => this.#renew(state.id, id, edit);
    return () => whenSettled(this.sessions.committer.commit(id, { edit }), () => {});
  }

  async #end(destroyed: State): Promise<void> {
    if (destroyed.name === 'stored') await this.sessions.committer.destroy(destroyed.id);
    this.sessions.cookie.expire(this.out);
  }

  async #create(id: string, edit: Edit | undefined): Promise<void> {
    const { cookie, client } = this.sessions;
    await client.set(id, { cookie: cookie.forRecord(this.incoming), ...edit?.({}) });
    cookie.write(id, this.incoming, this.out);
  }

  /** Writes the record with a new expiry, and perhaps a new ID. The cookie follows, or it would lapse first. */
  async #renew(storedId: string, id: string, edit: Edit | undefined): Promise<void> {
    const { cookie, committer } = this.sessions;
    const moveTo = id === storedId ? undefined : id;
    const renewed: Edit = (record) => ({ ...(edit?.(record) ?? record), cookie: cookie.forRecord(this.incoming) });
    try {
      const outcome = await committer.commit(storedId, { moveTo, edit: renewed });
      if (outcome === 'applied') return cookie.write(id, this.incoming, this.out);
    } catch (error) {
      // Nothing of the visitor's is lost with a renewal alone, and the next request tries it again.
      if (edit || moveTo) throw error;
    }
    if (!moveTo || !edit || !committer.endings.livesOn(storedId)) return;
    // A login was clicked twice. The browser keeps only this answer, which gets its own changes and not the other's.
    committer.endings.noteMoved(storedId, id);
    if (leavesValues(edit)) await this.#create(id, edit);
  }

  #readable(): Changes {
    if (this.#state.name === 'unreadable') throw this.#state.error;
    return this.#changes;
  }

  #writable(needsCookie = this.#id === undefined || this.#state === ABSENT): Changes {
    const changes = this.#readable();
    this.out.warnIfClosed('session');
    if (!needsCookie || !this.out.isStreaming) return changes;
    throw new Error(
      'This change to the session needs a new cookie, but the headers have been sent. ' +
        'Make it before chunk(), or call service.startSession() before chunk().',
    );
  }
}

function leavesValues(edit: Edit | undefined): boolean {
  return edit !== undefined && Object.keys(edit({})).length > 0;
}
