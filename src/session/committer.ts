import { LRUCache } from 'lru-cache';
import { run, type Steps } from '../support/steps.js';
import type { Edit } from './changes.js';
import type { SessionRecord } from './store.js';
import type { StoreClient } from './store-client.js';

/** One request's changes to a stored session. */
export interface Commit {
  readonly edit?: Edit;
  /** The ID that the record moves to. */
  readonly moveTo?: string;
  readonly destroy?: boolean;
  /** Set to whether the session still existed. If it did not, nothing was written. */
  applied?: boolean;
}

interface Waiter {
  readonly commit: Commit;
  resolve(value?: unknown): void;
  reject(error: unknown): void;
}

/**
 * Applies commits onto the record as it is then. A store has no atomic update, so each session has one
 * read-and-write under way at a time, and all the commits that arrive meanwhile share the next one.
 */
export class Committer {
  readonly #client: StoreClient;
  readonly #waiting: Map<string, Waiter[]>;
  /** Sessions that were lately destroyed or moved, each with the value that `endings` then took. */
  readonly #ended = new LRUCache<string, number>({ maxSize: 10_000, sizeCalculation: () => 1 });
  endings = 0;

  /** Sites in one process that use the same store must take turns with each other too. */
  static readonly #queues = new WeakMap<object, Map<string, Waiter[]>>();

  constructor(client: StoreClient, store: object) {
    this.#client = client;
    this.#waiting = Committer.#queues.get(store) ?? new Map();
    Committer.#queues.set(store, this.#waiting);
  }

  /** Whether the session ended after `endings` had this value. */
  endedSince(id: string, endings: number): boolean {
    return (this.#ended.get(id) ?? 0) > endings;
  }

  *commit(id: string, commit: Commit): Steps {
    const queue = this.#waiting.get(id);
    if (queue) return yield new Promise((resolve, reject) => queue.push({ commit, resolve, reject }));
    const waiters: Waiter[] = [];
    this.#waiting.set(id, waiters);
    try {
      yield* this.#apply(id, [commit]);
    } finally {
      if (waiters.length === 0) this.#waiting.delete(id);
      else run(this.#drain(id, waiters));
    }
  }

  *#drain(id: string, waiters: Waiter[]): Steps {
    while (waiters.length > 0) {
      const batch = waiters.splice(0);
      try {
        yield* this.#apply(
          id,
          batch.map((waiter) => waiter.commit),
        );
        for (const waiter of batch) waiter.resolve();
      } catch (error) {
        for (const waiter of batch) waiter.reject(error);
      }
    }
    this.#waiting.delete(id);
  }

  *#apply(id: string, commits: Commit[]): Steps {
    let record: SessionRecord | undefined = commits[0]?.destroy ? {} : yield this.#client.get(id);
    if (!record) return;
    for (const commit of commits) {
      record = commit.edit?.(record) ?? record;
      commit.applied = true;
      if (commit.moveTo === undefined && !commit.destroy) continue;
      if (commit.moveTo !== undefined) yield this.#client.set(commit.moveTo, record);
      this.#ended.set(id, ++this.endings);
      yield this.#client.destroy(id);
      return;
    }
    yield this.#client.set(id, record);
  }
}
