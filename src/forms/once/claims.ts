import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Kept, SharedRecords } from '../../session/shared-records.js';
import { isThenable, type MaybePromise, whenSettled } from '../../support/async.js';
import { attempt } from '../../support/objects.js';
import type { Answer } from './answer.js';

/** How long after its end a post may be repeated. */
const REPEAT_MS = 10_000;
/** A claim lapses unless it is renewed, so a process that dies holds a form up for no longer than this. */
const LEASE_MS = 5000;
const LONGEST_WAIT_MS = 60_000;
/** Of the answers that one process keeps. Past either, the oldest go early. */
const MOST = { answers: 2000, characters: 4 * 1024 ** 2 };

/** What is kept under a post's key while its handler runs, and with its answer after that. */
interface Entry {
  readonly owner: string;
  readonly answer?: string;
  /** A post that arrives before this time is a repeat. */
  readonly repeatsUntil?: number;
}

/** 48 bytes that only the post and the site's secret give: 16 to name its entry, and 32 to encrypt its answer. */
export type PostKey = Buffer;

const nameOf = (key: PostKey): string => `post:${key.toString('base64url', 0, 16)}`;

/** One request's right to run its handler. */
export class Claim {
  readonly #owner = randomUUID();
  readonly #name: string;
  readonly #began = Date.now();
  /** What this request last put under its name. */
  #kept: Kept<Entry> | undefined;
  #renewing: NodeJS.Timeout | undefined;
  isHeld = false;

  constructor(
    private readonly records: SharedRecords,
    private readonly key: PostKey,
  ) {
    this.#name = nameOf(key);
  }

  /**
   * Gives nothing once the claim is this request's, or else the answer of the post that it repeats, which it waits for.
   * With `despite`, that answer does not count. It gives `'running'` if it has waited too long.
   */
  take(isWanted: () => boolean, despite?: boolean, waitedFor?: string): MaybePromise<Answer | 'running' | undefined> {
    const isRepeatOf = ({ data }: Kept<Entry>): boolean =>
      data.answer === undefined || (!despite && (data.owner === waitedFor || this.#began < Number(data.repeatsUntil)));
    const taking = this.records.change<Entry>(this.#name, (kept) => (kept && isRepeatOf(kept) ? kept : this.#lease()));
    return whenSettled(taking, (kept): MaybePromise<Answer | 'running' | undefined> => {
      if (!kept || !isRepeatOf(kept)) return void this.#hold();
      if (kept.data.answer !== undefined) return this.#open(kept.data.answer);
      const waited = Date.now() - this.#began;
      if (waited > LONGEST_WAIT_MS || !isWanted()) return 'running';
      return sleep(Math.min(10 + waited / 10, 500)).then(() => this.take(isWanted, despite, kept.data.owner));
    });
  }

  /** Keeps the answer, also under `alias`. If `staysOnPage`, it is only for the posts that have come already. */
  finish(answer: Answer, staysOnPage: boolean, alias?: PostKey): MaybePromise<unknown> {
    this.#letGo();
    const keep = (key: PostKey): MaybePromise<unknown> => {
      const now = Date.now();
      const repeatsUntil = now + (staysOnPage ? 0 : REPEAT_MS);
      const data = { owner: this.#owner, answer: this.#seal(answer, key), repeatsUntil };
      // The ledger removes it. The store's own expiry is for a process that has ended.
      const [name, kept] = [nameOf(key), { data, until: now + 6 * REPEAT_MS }];
      addToLedger(this.records, name, kept);
      return this.records.change(name, () => kept, key === this.key ? this.#kept : undefined);
    };
    const writes = [keep(this.key), alias && keep(alias)];
    return writes.some(isThenable) ? Promise.all(writes) : undefined;
  }

  /** Nothing was saved, so a repeat is to run. */
  release(): MaybePromise<unknown> {
    this.#letGo();
    return this.#kept && removeOwn(this.records, this.#name, this.#kept);
  }

  #lease(): Kept<Entry> {
    this.#kept = { data: { owner: this.#owner }, until: Date.now() + (this.records.isShared ? LEASE_MS : Infinity) };
    return this.#kept;
  }

  #hold(): void {
    this.isHeld = true;
    if (!this.records.isShared) return;
    const renewed = (kept: Kept<Entry> | undefined): Kept<Entry> | undefined =>
      this.isHeld && (kept?.data.owner ?? this.#owner) === this.#owner ? this.#lease() : kept;
    this.#renewing = setInterval(() => inBackground(this.records.change(this.#name, renewed)), LEASE_MS / 5).unref();
  }

  #letGo(): void {
    this.isHeld = false;
    clearInterval(this.#renewing);
  }

  /** An answer may have a session's cookie in it, which a store must not give away. */
  #seal(answer: Answer, key: PostKey): string {
    if (!this.records.isShared) return JSON.stringify(answer);
    const iv = randomBytes(12);
    const cipher = createCipheriv('aes-256-gcm', key.subarray(16), iv);
    const text = [cipher.update(JSON.stringify(answer)), cipher.final()];
    return Buffer.concat([iv, cipher.getAuthTag(), ...text]).toString('base64');
  }

  #open(sealed: string): Answer | 'running' {
    if (!this.records.isShared) return JSON.parse(sealed);
    const bytes = Buffer.from(sealed, 'base64');
    const open = (): Answer => {
      const decipher = createDecipheriv('aes-256-gcm', this.key.subarray(16), bytes.subarray(0, 12));
      decipher.setAuthTag(bytes.subarray(12, 28));
      return JSON.parse(`${Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()])}`);
    };
    return attempt(open) ?? 'running';
  }
}

/** The answers that this process keeps in each store, oldest first, and their total size. */
const ledgers = new WeakMap<SharedRecords, { entries: Listed[]; size: number }>();
type Listed = { name: string; kept: Kept<Entry>; size: number; time: number };

/** Notes an answer, and removes those that are too old or too many. */
function addToLedger(records: SharedRecords, name: string, kept: Kept<Entry>): void {
  const ledger = ledgers.get(records) ?? { entries: [], size: 0 };
  ledgers.set(records, ledger);
  const { entries } = ledger;
  const [time, size] = [Date.now(), kept.data.answer?.length ?? 0];
  entries.push({ name, kept, size, time });
  ledger.size += size;
  for (let [oldest] = entries; oldest; [oldest] = entries) {
    if (entries.length <= MOST.answers && ledger.size <= MOST.characters && oldest.time > time - REPEAT_MS) return;
    entries.shift();
    ledger.size -= oldest.size;
    inBackground(removeOwn(records, oldest.name, oldest.kept));
  }
}

function removeOwn(records: SharedRecords, name: string, own: Kept<Entry>): MaybePromise<unknown> {
  return records.change<Entry>(name, (kept) => (kept?.data.owner === own.data.owner ? undefined : kept), own);
}

/** If it fails, the entry lapses by itself. */
function inBackground(work: MaybePromise<unknown>): void {
  if (isThenable(work)) work.then(undefined, () => {});
}
