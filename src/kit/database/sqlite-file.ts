import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryResult } from 'kysely';
import { CLOSING_MS } from './backend.js';
import type { SqlText } from './sql-text.js';
import { Connection, isBusy, type Row } from './sqlite-connection.js';
import { LogSync } from './sqlite-log.js';
import { closedError, ReadingThreads, Thread } from './sqlite-threads.js';

/** A transaction that began by reading would fail, and not wait, if another process then wrote first. */
export const BEGIN = 'BEGIN IMMEDIATE';

/**
 * A database file as one process uses it. Writers take turns, and wait for another process's lock on a timer, since
 * SQLite's own wait would stop the whole process. Reads wait for neither.
 */
export class SqliteFile {
  readonly writer: Connection;
  /** For a slow transaction, which has the turn as any other does. */
  readonly writingThread: Thread;
  /** For reads while the writer is in a transaction, which they must not see. */
  readonly #reader: Connection;
  readonly #threads: ReadingThreads;
  readonly #log = new LogSync();
  /** The writers that wait for their turn, in order. `undefined` while no one has it. */
  #waiting: Set<() => void> | undefined;
  #isClosed = false;

  constructor(
    private readonly path: string,
    private readonly timeout: number | undefined,
  ) {
    this.writer = new Connection(path);
    this.#reader = new Connection(path);
    const options = { path, timeout: timeout ?? 15_000, isBuiltIn: () => this.writer.isBuiltIn };
    this.#threads = new ReadingThreads(options);
    this.writingThread = new Thread(options);
  }

  read(text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<Row>> {
    return this.#retry(() => {
      const connection = this.writer.isTransaction ? this.#reader : this.writer;
      return text.isSlow ? connection.runIn(this.#threads, text, parameters) : connection.run(text, parameters);
    }, performance.now());
  }

  /** Resolves once what has been committed is on the disk. */
  async sync(): Promise<void> {
    if (this.writer.logFile) await this.#log.wait(this.writer.logFile);
  }

  /** Does `work` in a transaction of its own. The lock is taken first, so that the work itself never meets it. */
  async commit<Result>(work: () => Result): Promise<Result> {
    const committed = await this.takeTurn(() => {
      this.writer.exec(BEGIN);
      const result = work();
      this.writer.exec('COMMIT');
      return result;
    });
    this.endTurn();
    return committed;
  }

  /** Takes the turn, and does `work` once no other process is in its way. Unless that fails, call `endTurn`. */
  async takeTurn<Result>(work: () => Result): Promise<Result> {
    const start = performance.now();
    if (this.#waiting) await this.#waitIn(this.#waiting, this.timeout);
    else this.#waiting = new Set();
    try {
      return await this.#retry(work, start);
    } catch (error) {
      this.endTurn();
      throw error;
    }
  }

  /** Rolls back what was not committed. After some errors, such as a full disk, SQLite has done so already. */
  endTurn(): void {
    try {
      if (this.writer.isTransaction) this.writer.exec('ROLLBACK');
    } catch {
      this.writer.close();
    }
    const [next] = this.#waiting ?? [];
    if (next) next();
    else this.#waiting = undefined;
  }

  /** The writes that have been asked for get a moment to finish. Any that is still waiting then fails. */
  async close(): Promise<void> {
    if (this.#waiting) await this.#waitIn(this.#waiting, CLOSING_MS).catch(() => {});
    this.#isClosed = true;
    await Promise.all([this.#threads.close(), this.writingThread.close()]);
    this.#reader.close();
    this.writer.close();
  }

  checkOpen(): void {
    if (this.#isClosed) throw closedError(this.path);
  }

  lockedBy(holder: string): Error {
    const seconds = Number(this.timeout) / 1000;
    return new Error(`The database is locked: ${this.path} was held for ${seconds} s (DATABASE_TIMEOUT) by ${holder}.`);
  }

  #waitIn(waiting: Set<() => void>, timeout: number | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        waiting.delete(go);
        reject(this.lockedBy(this.#holder()));
      };
      const timer = timeout === undefined ? undefined : setTimeout(giveUp, timeout);
      function go(): void {
        waiting.delete(go);
        clearTimeout(timer);
        resolve();
      }
      waiting.add(go);
    });
  }

  async #retry<Result>(work: () => Result | Promise<Result>, start: number): Promise<Result> {
    for (;;) {
      this.checkOpen();
      try {
        return work();
      } catch (error) {
        if (!isBusy(error)) throw error;
        const waited = performance.now() - start;
        if (waited > (this.timeout ?? Infinity)) throw this.lockedBy('another process');
        await sleep(1 + Math.random() * (waited < 1000 ? 4 : 20));
      }
    }
  }

  #holder(): string {
    if (this.writingThread.isTransaction) return 'a slow write or transaction of this process, such as an import';
    return this.writer.isTransaction
      ? 'a transaction of this process. Inside database.transaction(), use only the connection that it gives you'
      : 'another process';
  }
}
