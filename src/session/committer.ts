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
}

/** `gone`: the session no longer existed, so nothing was written. */
export type Outcome = 'applied' | 'gone';

interface Waiter {
  readonly commit: Commit;
  resolve(outcome: Outcome): void;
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
  async destroy(id: string): Promise<void> {
    await this.commit(id, { destroy: true });
    for (const next of this.endings.noteDestroyed(id)) await this.destroy(next);
  }

  commit(id: string, commit: Commit): Outcome | Promise<Outcome> {
    const queue = this.#waiting.get(id);
    // The fast path. In memory nothing comes between the read and the write, and the next request sees the change.
    const edit = queue || endsSession(commit) ? undefined : commit.edit;
    const existed = edit && this.#client.editInMemory(id, edit);
    if (existed !== undefined) return existed ? 'applied' : 'gone';
    return new Promise((resolve, reject) => {
      if (queue) queue.push({ commit, resolve, reject });
      else this.#drain(id, [{ commit, resolve, reject }]);
    });
  }

  async #drain(id: string, waiters: Waiter[]): Promise<void> {
    this.#waiting.set(id, waiters);
    while (waiters.length > 0) {
      const batch = waiters.splice(0);
      const commits = batch.map((waiter) => waiter.commit);
      try {
        const applied = await this.#apply(id, commits);
        for (const [index, waiter] of batch.entries()) waiter.resolve(index < applied ? 'applied' : 'gone');
      } catch (error) {
        for (const waiter of batch) waiter.reject(error);
      }
    }
    this.#waiting.delete(id);
  }

  /** Gives how many were applied. Those after one that ends the session are not. */
  async #apply(id: string, commits: Commit[]): Promise<number> {
    let record: SessionRecord | undefined = commits[0]?.destroy ? {} : await this.#client.get(id);
    if (!record) return 0;
    for (const [index, commit] of commits.entries()) {
      record = commit.edit?.(record) ?? record;
      if (!endsSession(commit)) continue;
      if (commit.moveTo !== undefined) {
        await this.#client.set(commit.moveTo, record);
        this.endings.noteMoved(id, commit.moveTo);
      }
      await this.#client.destroy(id);
      return index + 1;
    }
    await this.#client.set(id, record);
    return commits.length;
  }
}

const endsSession = ({ moveTo, destroy = false }: Commit): boolean => destroy || moveTo !== undefined;
