import { randomBytes } from 'node:crypto';
import type { Incoming } from '../http/request/incoming.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { type MaybePromise, whenFailed, whenSettled } from '../support/async.js';
import { jsonCopy } from '../support/objects.js';
import { newestOf } from './budget.js';
import { Changes, type Edit, type Update, withValue } from './changes.js';
import type { SignedId, Which } from './cookie.js';
import { leavesValues, nextWrite, outgrowsBrief, type State, type Use } from './next-write.js';
import { markOf, ownerIn, secretOf } from './owner.js';
import type { Sessions } from './setup.js';
import { expiryOf, hasValues, isBrief, isStranger, OWN_KEYS, type SessionRecord } from './store.js';

const ABSENT: State = { name: 'absent' };
/** What a new record is made from. */
const BLANK: SessionRecord = { __stranger: true };

type Store = (edit: Edit | undefined) => MaybePromise<void>;

/** The session of one request, from loading to saving. `Session` is its public face. */
export class SessionDraft {
  readonly #began = performance.now();
  #state = ABSENT;
  #changes = new Changes();
  /** The ID that it is to have, which after `regenerate()` is not the stored one. */
  #id: string | undefined;
  #sentId: string | undefined;
  /** If the browser sent several cookies. A logout ends them all, or the next would take over. */
  #allSent: readonly SignedId[] | undefined;
  /** A session that was destroyed since the last save. This one has taken its place. */
  #destroyed: State | undefined;
  /** The cookie that names it. */
  #cookie: Which = 'main';
  /** The ID of a side session that this one has taken in. */
  #absorbed: string | undefined;
  /** The record as the budget last saw it, for a stream's second save. */
  #saved: SessionRecord | undefined;
  readonly #use: Use = { hasWritten: false, isKeptBriefly: false, isLasting: false };

  constructor(
    private readonly sessions: Sessions,
    private readonly incoming: Incoming,
    private readonly out: Outgoing,
  ) {}

  get id(): string {
    this.readable();
    this.#id ??= randomBytes(24).toString('base64url');
    return this.#id;
  }

  get isStored(): boolean {
    return this.#state.name === 'stored';
  }

  /** The ID of its record, which `regenerate()` does not change until it is saved. */
  get storedId(): string | undefined {
    return this.#state.name === 'stored' ? this.#state.id : undefined;
  }

  /** The ID in the browser's cookie, which may have no record. */
  get sentId(): string | undefined {
    return this.#sentId;
  }

  /** There is none while the store is down, since no one can be taken for logged in then. */
  get owner(): string | undefined {
    return this.#changes.owner;
  }

  /** What stands for the owner in a page. */
  get ownerMark(): string | undefined {
    return this.owner && markOf(this.owner, this.sessions.secrets[0] as string);
  }

  /** Whether something with this mark is the present visitor's. What has none is anyone's. */
  isFor(mark: string | undefined): boolean {
    if (mark === undefined) return true;
    const secret = this.owner && secretOf(mark, this.sessions.secrets);
    return secret !== undefined && mark === markOf(this.owner as string, secret);
  }

  setOwner(owner: string | undefined): void {
    if (this.readable().owner !== owner) this.writable().setOwner(owner);
  }

  /** Its values, for reading. This throws if the store failed. */
  readable(): Changes {
    if (this.#state.name === 'unreadable') throw this.#state.error;
    return this.#changes;
  }

  /** Its values, for a change. This also throws if that needs a cookie which can no longer be sent. */
  writable(needsCookie = this.#id === undefined || this.#state === ABSENT): Changes {
    const changes = this.readable();
    this.#use.hasWritten = true;
    this.out.warnIfClosed('session');
    if (!needsCookie || !this.out.isStreaming) return changes;
    throw new Error(
      'This change to the session needs a new cookie, but the headers have been sent. ' +
        'Make it before chunk(), or call service.startSession() before chunk().',
    );
  }

  /** The page looked for a value. What a session lacks now it may have next time, under the same cookie. */
  noteRead(isFound: boolean): void {
    this.out.noteSession(isFound || this.isStored ? 'used' : 'looked');
  }

  /** The page looked for flashes or a failed form, which showing uses up. */
  noteUse(isFound: boolean): void {
    this.out.noteSession(isFound || this.isStored ? 'once' : 'looked');
  }

  /** Its ID has been handed out, and may be the key to something that is to last. */
  noteLasting(): void {
    this.#use.isLasting = true;
  }

  /** Gives it a record for the sake of a failed form. If it never has more than that, it lasts until `time`. */
  keepUntil(time: number): string {
    const changes = this.writable();
    this.#use.isKeptBriefly = true;
    if (this.#state === ABSENT || isBrief(changes.record))
      changes.update('__brief', (until) => Math.max(Number(until ?? 0), time));
    return this.id;
  }

  /** Uses up a value that was read. That needs no new cookie, so it is never refused. */
  updateAfterRead(key: string, update: Update): void {
    this.#changes.update(key, update);
  }

  start(): string {
    this.writable();
    this.noteLasting();
    this.noteRead(true);
    if (this.#state === ABSENT) this.#state = { name: 'started' };
    return this.id;
  }

  regenerate(): void {
    const changes = this.writable(true);
    // A login holds even if a parallel request has just found the one before it ended.
    if (changes.owner !== undefined) changes.setOwner(changes.owner);
    this.#takeOver();
    this.#id = undefined;
  }

  destroy(): void {
    this.writable(false);
    this.#takeOver();
    this.#destroyed ??= this.#state;
    this.#state = ABSENT;
    this.#changes = new Changes();
    this.#id = undefined;
  }

  /** Gives a promise if that takes waiting. */
  load(): Promise<void> | undefined {
    const { cookie } = this.sessions;
    const all = cookie.read(this.incoming);
    if (all.length < 2) return this.#loadWith(all[0]);
    return this.#choose(all).then(
      (main) => this.#loadWith(main),
      (error) => this.#holdBack(error),
    );
  }

  /** Of several cookies, the one whose record was written last, as that of a login is. */
  async #choose(all: readonly SignedId[]): Promise<SignedId | undefined> {
    const records = await Promise.all(all.map(({ id }) => this.sessions.client.get(id, true)));
    this.#allSent = all;
    // A browser sends the older of two cookies first, if they have the same path.
    const times = records.map((record) => (record ? (expiryOf(record) ?? Infinity) : 0));
    return all[times.lastIndexOf(Math.max(...times))];
  }

  #loadWith(main: SignedId | undefined): Promise<void> | undefined {
    const { cookie } = this.sessions;
    const [side] = cookie.read(this.incoming, 'side');
    this.#sentId = main?.id;
    if (!main && cookie.mayBeWithheld(this.incoming)) this.#cookie = 'side';
    else if (side) return this.#absorb(main, side).catch((error) => this.#holdBack(error));
    const signed = main ?? side;
    if (!signed) return undefined;
    const reading = this.sessions.client.get(signed.id, true);
    if (!(reading instanceof Promise)) return void this.#open(signed, reading);
    return reading.then(
      (record) => this.#open(signed, record),
      (error) => this.#holdBack(error),
    );
  }

  /** Saves what changed since the last call, and sets the cookie if need be. Gives a promise if that takes waiting. */
  save(): MaybePromise<void> {
    if (this.incoming.isProbe) return;
    const [destroyed, absorbed] = [this.#destroyed, this.#absorbed];
    this.#destroyed = this.#absorbed = undefined;
    // Once a stream's headers have gone, it is too late to say that the page was the visitor's own.
    if (this.out.isStreaming && this.isStored) this.noteRead(true);
    const write = this.#nextWrite();
    const saved = destroyed ? this.#end(destroyed).then(write) : write?.();
    return absorbed === undefined ? saved : whenSettled(saved, () => this.#endSide(absorbed));
  }

  #holdBack(error: unknown): void {
    this.#state = { name: 'unreadable', error };
  }

  /** Makes the changes that a request from another site could not make to this session. */
  async #absorb(main: SignedId | undefined, side: SignedId): Promise<void> {
    const { client } = this.sessions;
    const [record, extra] = await Promise.all([main && client.get(main.id, true), client.get(side.id, true)]);
    if (main) this.#open(main, record);
    this.#absorbed = side.id;
    if (extra && !this.isStored) {
      this.#open(side, extra);
      this.#state = { name: 'stored', id: side.id, needsRenewal: true };
      return;
    }
    const owner = extra && ownerIn(extra);
    if (owner !== undefined) this.#changes.setOwner(owner);
    for (const [key, value] of Object.entries(extra ?? {})) {
      if (!OWN_KEYS.has(key)) this.#changes.set(key, jsonCopy(value));
      else if (key === '__return') this.#changes.update(key, () => value);
      else if (key === '__flashes' || key === '__form')
        this.#changes.update(key, (own) => [newestOf(own) ?? [], value].flat());
    }
  }

  async #endSide(id: string): Promise<void> {
    if (id !== this.#id) {
      await this.sessions.client.destroy(id);
      this.sessions.budget.forget(id);
    }
    this.sessions.cookie.expire(this.incoming, this.out, 'side');
  }

  /** A login or a logout is meant to replace whatever session the browser has. */
  #takeOver(): void {
    if (this.#cookie === 'side' && this.#state.name === 'stored') this.#absorbed = this.#state.id;
    this.#cookie = 'main';
  }

  #open({ id, hasOldSecret }: SignedId, record: SessionRecord | undefined): void {
    const { cookie, committer } = this.sessions;
    // A request that a login or logout overtook must not start a new session, whose cookie would replace theirs.
    if (!record && !committer.endings.overtook(id, this.#began)) return;
    this.#state = { name: 'stored', id, needsRenewal: hasOldSecret || !record || cookie.needsRenewal(record) };
    this.#changes = new Changes(record);
    this.#id = id;
  }

  /** The state moves on before the store is asked, because the handler of a stream goes on running meanwhile. */
  #nextWrite(): (() => MaybePromise<void>) | undefined {
    const changes = this.#changes;
    const [state, read] = [this.#state, changes.record];
    const saved = this.#saved ?? read;
    if (outgrowsBrief(read, this.#use)) changes.update('__brief', () => undefined);
    if (this.#use.isLasting && saved.__stranger) changes.update('__stranger', () => undefined);
    const edit = changes.take();
    const next = nextWrite({ state, id: this.#id, read, saved, edit, keys: changes.keysTaken });
    if (!next) return undefined;
    const { id, storedId = id } = this;
    if (next === 'touch') return void this.#touch(id, read);
    this.#state = { name: 'stored', id, needsRenewal: false };
    const store: Store = (edit) => {
      if (next.kind === 'create') return this.#create(id, edit);
      return next.kind === 'renew' ? this.#renew(storedId, id, edit) : this.#commit(id, read, edit);
    };
    const before = next.kind === 'create' ? BLANK : saved;
    const write = () => (next.isCounted ? this.#withinBudget(id, before, edit, store) : store(edit));

    // With `flashErrors: 'log'`, a write that has nothing but flashes may fail without failing the request.
    const { onFlashError } = this.sessions;
    if (!onFlashError || !next.hasOnlyFlashes) return write;
    return () => whenFailed(write(), (error) => onFlashError(error, this.incoming));
  }

  #withinBudget(id: string, before: SessionRecord, edit: Edit | undefined, store: Store): MaybePromise<void> {
    const { budget } = this.sessions;
    if (!edit) return budget.spend(id, before === BLANK ? {} : before, () => whenSettled(store(edit), () => undefined));
    const marked: Edit = (record) => {
      const edited = edit(record);
      // `__brief` says as much, for as long as it is there.
      const needsMark =
        isStranger(record) && !this.#use.isLasting && edited.__brief === undefined && !hasValues(edited);
      return needsMark === '__stranger' in edited ? edited : withValue(edited, '__stranger', needsMark || undefined);
    };
    const expected = marked(before);
    const noted: Edit = (record) => {
      this.#saved = record === before ? expected : marked(record);
      return this.#saved;
    };
    return budget.spend(id, expected, () => whenSettled(store(noted), () => this.#saved));
  }

  /** A stranger's session may be evicted while its request runs. What that stores, such as a login, must not be lost. */
  #startsAgain(goneId: string, edit: Edit | undefined): boolean {
    const wasEvicted = isStranger(this.#changes.record) && !this.sessions.committer.endings.has(goneId);
    return wasEvicted && (this.#use.isLasting || leavesValues(edit));
  }

  /** No one waits for this, and if it fails the next request does it again. */
  #touch(id: string, record: SessionRecord): void {
    const { client, committer } = this.sessions;
    if (record.__brief !== undefined || !client.wantsTouch(id, record)) return;
    Promise.resolve(committer.commit(id, { touch: true, read: record })).catch(() => {});
  }

  async #end(destroyed: State): Promise<void> {
    const ids = new Set(this.#allSent?.map(({ id }) => id));
    if (destroyed.name === 'stored') ids.add(destroyed.id);
    for (const id of ids) {
      await this.sessions.committer.destroy(id);
      this.sessions.budget.forget(id);
    }
    this.sessions.cookie.expire(this.incoming, this.out);
  }

  #commit(id: string, read: SessionRecord, edit: Edit | undefined): MaybePromise<void> {
    return whenSettled(this.sessions.committer.commit(id, { edit, read }), (outcome) =>
      outcome === 'gone' && this.#startsAgain(id, edit) ? this.#create(id, edit) : undefined,
    );
  }

  async #create(id: string, edit: Edit | undefined): Promise<void> {
    const { cookie, client } = this.sessions;
    await client.set(id, cookie.renewed(edit?.(BLANK) ?? {}, this.incoming));
    cookie.write(id, this.incoming, this.out, this.#cookie);
  }

  /** Writes the record with a new expiry, and perhaps a new ID. The cookie follows, or it would lapse first. */
  async #renew(storedId: string, id: string, edit: Edit | undefined): Promise<void> {
    const { cookie, committer } = this.sessions;
    const moveTo = id === storedId ? undefined : id;
    const renewed: Edit = (record) => cookie.renewed(edit?.(record) ?? record, this.incoming);
    try {
      const outcome = await committer.commit(storedId, { moveTo, edit: renewed, read: this.#changes.record });
      if (moveTo) this.sessions.budget.forget(storedId);
      if (outcome === 'applied') return cookie.write(id, this.incoming, this.out, this.#cookie);
      if (this.#startsAgain(storedId, edit)) {
        if (moveTo) committer.endings.noteMoved(storedId, id);
        return await this.#create(id, edit);
      }
    } catch (error) {
      // Nothing of the visitor's is lost with a renewal alone, and the next request tries it again.
      if (edit || moveTo) throw error;
    }
    if (!moveTo || !edit || !committer.endings.livesOn(storedId)) return;
    // A login was clicked twice. The browser keeps only this answer, which gets its own changes and not the other's.
    committer.endings.noteMoved(storedId, id);
    if (leavesValues(edit)) await this.#create(id, edit);
  }
}
