import type { MaybePromise } from '../support/async.js';
import { builtInStores, type SessionRecord, type SessionStore } from './store.js';
import type { StoreClient } from './store-client.js';
import { type Queued, tryEdit, WriteQueue } from './write-queue.js';

/** What is kept under a key, and the time at which it lapses. No one may change one that has been stored. */
export interface Kept<Data> {
  readonly data: Data;
  readonly until: number;
}

/** Gives what is to be kept, or `undefined` for nothing. It may run more than once. */
export type Change<Data> = (now: Kept<Data> | undefined) => Kept<Data> | undefined;

/** Short-lived records that are no sessions, such as counts of attempts. Whoever keeps them must bound them. */
export interface SharedRecords {
  /** Whether other processes see them. */
  readonly isShared: boolean;
  /** In one atomic step. It gives what was there before. To pass that as `likely` saves a read. */
  change<Data>(key: string, change: Change<Data>, likely?: Kept<Data>): MaybePromise<Kept<Data> | undefined>;
}

const byStore = new WeakMap<object, SharedRecords>();

/** They are in the store if it is a built-in one that processes share, and otherwise in this process. */
export function sharedRecords(store: SessionStore, client: StoreClient): SharedRecords {
  if (builtInStores.has(store) && client.isAtomic) return new InStore(client);
  if (!byStore.has(store)) byStore.set(store, new InProcess());
  return byStore.get(store) as SharedRecords;
}

class InProcess implements SharedRecords {
  readonly isShared = false;
  readonly #all = new Map<string, Kept<unknown>>();

  change<Data>(key: string, change: Change<Data>): Kept<Data> | undefined {
    const before = ifLive(this.#all.get(key) as Kept<Data> | undefined);
    const after = change(before);
    if (after) this.#all.set(key, after);
    else this.#all.delete(key);
    return before;
  }
}

type Asked = { edit: Change<unknown>; likely: Kept<unknown> | undefined };

class InStore implements SharedRecords {
  readonly isShared = true;
  readonly #queue = new WriteQueue<Asked, Kept<unknown> | undefined>();

  constructor(private readonly client: StoreClient) {}

  change<Data>(key: string, change: Change<Data>, likely?: Kept<Data>): Promise<Kept<Data> | undefined> {
    // No session's ID has a colon.
    return this.#queue.add(`klein:${key}`, { edit: change, likely } as Asked, this.#write) as never;
  }

  /** Gives what each change found. */
  readonly #write = async (id: string, batch: readonly Queued<Asked>[]) => {
    const [began, likely] = [performance.now(), batch[0]?.change.likely];
    for (let tries = 1; ; tries++) {
      const isRead = tries > 1 || likely === undefined;
      const record = isRead ? await this.client.get(id) : recordOf(likely);
      const states = [ifLive(record?.__kept as Kept<unknown> | undefined)];
      for (const queued of batch) states.push(tryEdit(queued, states.at(-1), queued.change.edit));
      const last = states.at(-1);
      // Only a write can show that what was likely was so.
      if (last === states[0] ? isRead : await this.client.replace(id, record ?? null, last ? recordOf(last) : null))
        return states;
      await this.client.backOff(tries, began);
    }
  };
}

/** Redis goes by its own clock, and may keep a record for longer. */
function ifLive<Data>(kept: Kept<Data> | undefined): Kept<Data> | undefined {
  return kept && kept.until > Date.now() ? kept : undefined;
}

const recordOf = (kept: Kept<unknown>): SessionRecord => ({
  cookie: { expires: new Date(kept.until).toISOString() },
  __kept: kept,
});
