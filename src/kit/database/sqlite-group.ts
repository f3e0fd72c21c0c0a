import { setImmediate } from 'node:timers';
import type { SqliteFile } from './sqlite-file.js';

interface Write {
  readonly work: () => unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/**
 * Gives the single statements of one turn of the event loop one transaction. They mostly change the same pages, which a
 * commit for each would write again and again.
 */
export class GroupCommit {
  readonly #writes: Write[] = [];

  constructor(private readonly file: SqliteFile) {}

  /** Resolves once the work is on the disk. It may be run twice, but is committed only once. */
  add<Result>(work: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#writes.push({ work, resolve, reject }) === 1) setImmediate(this.flush);
    });
  }

  /** Puts the waiting writes in line for the file, ahead of what is asked for later. A group that fails loses its place. */
  readonly flush = (): void => {
    if (this.#writes.length > 0) this.#commit(this.#writes.splice(0));
  };

  async #commit(writes: Write[]): Promise<void> {
    let hasRun = false;
    let results: unknown[] | undefined;
    try {
      results = await this.file.commit(() => {
        hasRun = true;
        return writes.map(({ work }) => work());
      });
      await this.file.sync();
      for (const [at, { resolve }] of writes.entries()) resolve(results[at]);
    } catch (error) {
      // They have been rolled back together, but the fault may be that of only one.
      if (hasRun && !results && writes.length > 1) for (const write of writes) this.#commit([write]);
      else for (const { reject } of writes) reject(error);
    }
  }
}
