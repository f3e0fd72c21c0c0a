import { open } from 'node:fs/promises';

/**
 * Puts the write-ahead log on the disk. SQLite would do so itself in each commit, and stop the process meanwhile. Here
 * the commits that come together share one wait, in another thread, and each is answered only after it.
 */
export class LogSync {
  /** The sync that has not begun, and so will cover what is committed now. */
  #next: Promise<void> | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** Resolves once all that has been committed so far would outlast a power cut. */
  wait(logFile: string): Promise<void> {
    if (this.#next) return this.#next;
    this.#next = this.#last.then(() => this.#sync(logFile));
    this.#last = this.#next.catch(() => {});
    return this.#next;
  }

  async #sync(logFile: string): Promise<void> {
    // To close a file drops the process's locks on it, but SQLite has none on this one.
    const log = await open(logFile, 'r+').catch((error: NodeJS.ErrnoException) => error);
    this.#next = undefined;
    if (!(log instanceof Error)) return log.datasync().finally(() => log.close());
    // The last connection to close moves the log into the database, syncs that, and removes the log.
    if (log.code !== 'ENOENT') throw log;
  }
}
