import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely';
import { LRUCache } from 'lru-cache';
import type { DialectOptions } from './backend.js';
import { quoted, readSql, type SqlText } from './sql-text.js';
import { SqliteFile } from './sqlite-file.js';

/** A transaction that began by reading would fail, and not wait, if another process then wrote first. */
const BEGIN = 'BEGIN IMMEDIATE';

/** What Kysely takes for a connection: one query's or one transaction's use of the file. */
class Lease implements DatabaseConnection {
  #isInTransaction = false;

  constructor(
    private readonly file: SqliteFile,
    private readonly texts: LRUCache<string, SqlText>,
  ) {}

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const text = this.texts.memo(sql);
    const isPlainRead = text.kind === 'read' && !this.#isInTransaction;
    return (isPlainRead ? this.file.read(text, parameters) : this.#write(text, parameters)) as never;
  }

  async #write(text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<unknown>> {
    const { file } = this;
    if (this.#isInTransaction) return this.#writer().run(text, parameters);
    const result = await file.takeTurn(() => {
      if (text.kind === 'alone') return file.writer.run(text, parameters);
      // The lock is taken first, so that the statement itself never meets it.
      file.writer.exec(BEGIN);
      const written = file.writer.run(text, parameters);
      file.writer.exec('COMMIT');
      return written;
    });
    file.endTurn();
    await file.sync();
    return result;
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery(query);
  }

  async begin(): Promise<void> {
    await this.file.takeTurn(() => this.file.writer.exec(BEGIN));
    this.#isInTransaction = true;
  }

  exec(sql: string): void {
    this.#writer().exec(sql);
  }

  end(): void {
    if (this.#isInTransaction) this.file.endTurn();
    this.#isInTransaction = false;
  }

  /** Once SQLite has rolled back by itself, each further statement would be committed alone. */
  #writer(): SqliteFile['writer'] {
    if (this.file.writer.isTransaction) return this.file.writer;
    throw new Error('The transaction was rolled back after an earlier error, so none of it was saved.');
  }
}

/** Kysely's driver for SQLite lets one query run at a time, so a write that waits for a lock would hold up the reads. */
export class SqliteDriver implements Driver {
  readonly #file: SqliteFile;
  readonly #texts = new LRUCache<string, SqlText>({ max: 300, memoMethod: (sql) => readSql(sql) });

  constructor(
    path: string,
    private readonly options: DialectOptions,
  ) {
    this.#file = new SqliteFile(path, options.timeout);
  }

  async init(): Promise<void> {
    await this.options.prepare?.();
  }

  async acquireConnection(): Promise<Lease> {
    return new Lease(this.#file, this.#texts);
  }

  beginTransaction(lease: Lease): Promise<void> {
    return lease.begin();
  }

  async commitTransaction(lease: Lease): Promise<void> {
    lease.exec('COMMIT');
    lease.end();
    await this.#file.sync();
  }

  async rollbackTransaction(lease: Lease): Promise<void> {
    lease.end();
  }

  async savepoint(lease: Lease, name: string): Promise<void> {
    lease.exec(`SAVEPOINT ${quoted(name)}`);
  }

  async rollbackToSavepoint(lease: Lease, name: string): Promise<void> {
    lease.exec(`ROLLBACK TO ${quoted(name)}`);
  }

  async releaseSavepoint(lease: Lease, name: string): Promise<void> {
    lease.exec(`RELEASE ${quoted(name)}`);
  }

  async releaseConnection(lease: Lease): Promise<void> {
    lease.end();
  }

  destroy(): Promise<void> {
    return this.#file.close();
  }
}
