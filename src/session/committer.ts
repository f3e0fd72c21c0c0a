import { run, type Steps } from '../support/steps.js';
import type { Edit } from './changes.js';
import { Endings } from './endings.js';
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
  readonly endings: Endings;

  /** Sites in one process that use the same store must take turns with each other too. */
  static readonly #byStore = new WeakMap<object, Committer>();

  constructor(client: StoreClient, store: object) {
    const first = Committer.#byStore.get(store);
    this.#client = client;
    this.#waiting = first ? first.#waiting : new Map();
    this.endings = first?.endings ?? new Endings();
    if (!first) Committer.#byStore.set(store, this);
  }

  /** Also ends the sessions that a login in flight moved it to. */
  *destroy(id: string): Steps {
    yield* this.commit(id, { destroy: true });
    for (const next of this.endings.noteDestroyed(id)) yield* this.destroy(next);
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
      if (commit.moveTo !== undefined) {
        yield this.#client.set(commit.moveTo, record);
        this.endings.noteMoved(id, commit.moveTo);
      }
      yield this.#client.destroy(id);
      return;
    }
    yield this.#client.set(id, record);
  }
}
