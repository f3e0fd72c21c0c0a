import type { QueryResult } from 'kysely';
import type { SqlText } from './sql-text.js';
import { isBusy, type Row } from './sqlite-connection.js';
import { BEGIN, type SqliteFile } from './sqlite-file.js';
import type { Thread } from './sqlite-threads.js';

/**
 * A transaction, which has the file's turn until it ends. If its first statement is slow, all of it runs in another
 * thread. That is not the default: each statement would then wait for a busy event loop, and other writes with it.
 */
export class Transaction {
  #isEmpty = true;
  #hasEnded = false;
  #thread: Thread | undefined;

  private constructor(private readonly file: SqliteFile) {}

  static async begin(file: SqliteFile): Promise<Transaction> {
    await file.takeTurn(() => file.writer.exec(BEGIN));
    return new Transaction(file);
  }

  async run(text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<Row>> {
    if (this.#isEmpty && text.isSlow) await this.#moveToThread();
    this.#use();
    const { writer } = this.file;
    return this.#thread ? writer.runIn(this.#thread, text, parameters) : writer.run(text, parameters);
  }

  exec(sql: string): Promise<unknown> | undefined {
    this.#use();
    if (this.#thread) return this.#thread.run({ method: 'exec', sql });
    this.file.writer.exec(sql);
  }

  /** Rolls back what was not committed. */
  async end(): Promise<void> {
    this.#hasEnded = true;
    try {
      if (this.#thread) await this.#thread.rollBack();
    } finally {
      this.file.endTurn();
    }
  }

  async #moveToThread(): Promise<void> {
    this.exec('ROLLBACK');
    this.#thread = this.file.writingThread;
    await this.#thread.run({ method: 'exec', sql: BEGIN }).catch((error) => {
      throw isBusy(error) ? this.file.lockedBy('another process') : error;
    });
  }

  /** Once SQLite has rolled back by itself, each further statement would be committed alone. */
  #use(): void {
    this.#isEmpty = false;
    this.file.checkOpen();
    if (this.#hasEnded || !(this.#thread ?? this.file.writer).isTransaction)
      throw new Error('The transaction was rolled back after an earlier error, so none of it was saved.');
  }
}
