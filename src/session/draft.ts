import { randomBytes } from 'node:crypto';
import type { Incoming } from '../http/request/incoming.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Steps } from '../support/steps.js';
import { Changes, type Edit } from './changes.js';
import type { Commit, Committer } from './committer.js';
import type { SessionCookie } from './cookie.js';
import { expiryOf, type SessionRecord } from './store.js';
import type { StoreClient } from './store-client.js';

/** The parts of the session system that last for the process. */
export interface Sessions {
  readonly cookie: SessionCookie;
  readonly client: StoreClient;
  readonly committer: Committer;
}

/** A record is renewed once this share of its lifetime has passed, rather than on every request. */
const RENEW_AFTER = 0.1;

/** The session of one request, from loading to saving. `Session` is its public face. */
export class SessionDraft {
  readonly #sessions: Sessions;
  readonly #incoming: Incoming;
  readonly #out: Outgoing;
  readonly #began = performance.now();
  #changes: Changes | undefined;
  /** The ID under which the store has this session. */
  #storedId: string | undefined;
  #id: string | undefined;
  #doomedId: string | undefined;
  #destroyed = false;
  #started = false;
  #needsRenewal = false;
  #loadError: unknown;

  constructor(sessions: Sessions, incoming: Incoming, out: Outgoing) {
    this.#sessions = sessions;
    this.#incoming = incoming;
    this.#out = out;
  }

  /** A failure is held back until the session is used, so that pages which do not use it still work. */
  *load(): Steps {
    const { cookie, client, committer } = this.#sessions;
    const signed = cookie.read(this.#incoming);
    if (!signed) return;
    try {
      const record: SessionRecord | undefined = yield client.get(signed.id, true);
      // A request that a login or logout overtook must not start a new session, whose cookie would replace theirs.
      if (!record && !committer.endings.overtook(signed.id, this.#began)) return;
      this.#changes = new Changes(record);
      this.#storedId = this.#id = signed.id;
      const left = (expiryOf(record) ?? 0) - Date.now();
      this.#needsRenewal = signed.hasOldSecret || left < cookie.lifetime * (1 - RENEW_AFTER);
    } catch (error) {
      this.#loadError = error;
    }
  }

  get id(): string {
    this.#checkLoaded();
    this.#id ??= randomBytes(24).toString('base64url');
    return this.#id;
  }

  /** Whether there is anything to read or to save. */
  get isActive(): boolean {
    return this.#changes !== undefined;
  }

  forReading(): Changes {
    this.#checkLoaded();
    this.#changes ??= new Changes();
    return this.#changes;
  }

  forWriting(): Changes {
    this.#checkChange(this.#id === undefined || (this.#storedId === undefined && !this.#started));
    return this.forReading();
  }

  start(): void {
    this.forWriting();
    this.#started = true;
    this.#id = this.id;
  }

  regenerate(): void {
    this.#checkChange(true);
    this.#id = undefined;
  }

  destroy(): void {
    this.#checkChange(false);
    this.#doomedId ??= this.#storedId;
    this.#storedId = this.#id = undefined;
    this.#changes = new Changes();
    this.#started = this.#needsRenewal = false;
    this.#destroyed = true;
  }

  /** Saves what changed since the last call, and sets the cookie if need be. */
  *save(): Steps {
    const { cookie, committer } = this.#sessions;
    if (this.#destroyed) {
      const id = this.#doomedId;
      this.#destroyed = false;
      this.#doomedId = undefined;
      if (id !== undefined) yield* committer.destroy(id);
      cookie.expire(this.#out);
    }
    const edit = this.#changes?.take();
    if (this.#storedId === undefined) yield* this.#create(edit);
    else if (edit || this.#needsRenewal || this.#id !== this.#storedId) yield* this.#update(this.#storedId, edit);
  }

  *#create(edit: Edit | undefined): Steps {
    if (!edit && !this.#started) return;
    const values = edit?.({}) ?? {};
    if (Object.keys(values).length === 0 && !this.#started) return;
    const { cookie, client } = this.#sessions;
    // Handlers may run while this is written, when the response is a stream.
    this.#started = true;
    const { id } = this;
    yield client.set(id, { cookie: cookie.forRecord(this.#incoming), ...values });
    this.#storedId = id;
    cookie.write(id, this.#incoming, this.#out);
  }

  *#update(storedId: string, edit: Edit | undefined): Steps {
    const { cookie, committer } = this.#sessions;
    const { id } = this;
    const moveTo = id === storedId ? undefined : id;
    // The record's expiry and the cookie's move together, or the cookie would lapse first.
    const renews = this.#needsRenewal || moveTo !== undefined;
    this.#needsRenewal = false;
    const commit: Commit = {
      moveTo,
      applied: false,
      edit: renews ? (record) => ({ ...(edit?.(record) ?? record), cookie: cookie.forRecord(this.#incoming) }) : edit,
    };
    try {
      yield* committer.commit(storedId, commit);
    } catch (error) {
      // Nothing of the visitor's is lost with a renewal alone, and the next request tries it again.
      if (edit || moveTo) throw error;
      return;
    }
    if (moveTo && edit && !commit.applied && committer.endings.livesOn(storedId)) {
      // A login that was clicked twice: the browser keeps only this answer. It gets its own changes, and none of the other's.
      committer.endings.noteMoved(storedId, id);
      return yield* this.#create(edit);
    }
    if (this.#storedId === storedId) this.#storedId = id;
    else if (this.#doomedId === storedId) this.#doomedId = id;
    if (commit.applied && renews) cookie.write(id, this.#incoming, this.#out);
  }

  #checkLoaded(): void {
    if (this.#loadError) throw this.#loadError;
  }

  #checkChange(needsCookie: boolean): void {
    this.#checkLoaded();
    this.#out.warnIfClosed('session');
    if (needsCookie && this.#out.isStreaming) {
      throw new Error(
        'This change to the session needs a new cookie, but the headers have been sent. ' +
          'Make it before chunk(), or call service.startSession() before chunk().',
      );
    }
  }
}
