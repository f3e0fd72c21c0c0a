import { closeSync, fdatasync, openSync } from 'node:fs';
import { nextTick } from 'node:process';
import { promisify } from 'node:util';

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
    // Lets the transactions that are under way commit first.
    await new Promise<void>((resolve) => nextTick(resolve));
    this.#next = undefined;
    const log = openLog(logFile);
    // To close a file drops the process's locks on it, but SQLite has none on this one.
    if (log !== undefined) await promisify(fdatasync)(log).finally(() => closeSync(log));
  }
}

/** At once, since on a busy server each call in another thread delays the answer by a turn of the event loop. */
function openLog(logFile: string): number | undefined {
  try {
    return openSync(logFile, 'r+');
  } catch (error) {
    // The last connection to close moves the log into the database, syncs that, and removes the log.
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
}
