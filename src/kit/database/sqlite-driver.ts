import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely';
import { LRUCache } from 'lru-cache';
import type { DialectOptions } from './backend.js';
import { quoted, readSql, type SqlText } from './sql-text.js';
import { SqliteFile } from './sqlite-file.js';
import { GroupCommit } from './sqlite-group.js';
import { Transaction } from './sqlite-transaction.js';

/** What Kysely takes for a connection: one query's or one transaction's use of the file. */
class Lease implements DatabaseConnection {
  #transaction: Transaction | undefined;

  constructor(
    private readonly file: SqliteFile,
    private readonly group: GroupCommit,
    private readonly texts: LRUCache<string, SqlText>,
  ) {}

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return this.#run(this.texts.memo(sql), parameters) as never;
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery(query);
  }

  async begin(): Promise<void> {
    this.group.flush();
    this.#transaction = await Transaction.begin(this.file);
  }

  async exec(sql: string): Promise<void> {
    if (!this.#transaction) throw new Error('The transaction has ended.');
    await this.#transaction.exec(sql);
  }

  async commit(): Promise<void> {
    await this.exec('COMMIT');
    await this.end();
    await this.file.sync();
  }

  end(): Promise<void> | undefined {
    const transaction = this.#transaction;
    this.#transaction = undefined;
    return transaction?.end();
  }

  #run(text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<unknown>> {
    if (this.#transaction) return this.#transaction.run(text, parameters);
    if (text.kind === 'read') return this.file.read(text, parameters);
    if (text.changesRows && !text.isSlow) return this.group.add(() => this.file.writer.run(text, parameters));
    return text.kind === 'alone' ? this.#runAlone(text, parameters) : this.#runInTransaction(text, parameters);
  }

  async #runAlone(text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<unknown>> {
    const { file } = this;
    this.group.flush();
    const result = await file.takeTurn(() => file.writer.run(text, parameters));
    file.endTurn();
    await file.sync();
    return result;
  }

  async #runInTransaction(text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<unknown>> {
    await this.begin();
    try {
      const result = await this.#run(text, parameters);
      await this.commit();
      return result;
    } finally {
      await this.end();
    }
  }
}

/** Kysely's driver for SQLite lets one query run at a time, so a write that waits for a lock would hold up the reads. */
export class SqliteDriver implements Driver {
  readonly #file: SqliteFile;
  readonly #group: GroupCommit;
  readonly #texts = new LRUCache<string, SqlText>({ max: 300, memoMethod: (sql) => readSql(sql) });

  constructor(
    path: string,
    private readonly options: DialectOptions,
  ) {
    this.#file = new SqliteFile(path, options.timeout);
    this.#group = new GroupCommit(this.#file);
  }

  async init(): Promise<void> {
    await this.options.prepare?.();
  }

  async acquireConnection(): Promise<Lease> {
    return new Lease(this.#file, this.#group, this.#texts);
  }

  beginTransaction(lease: Lease): Promise<void> {
    return lease.begin();
  }

  commitTransaction(lease: Lease): Promise<void> {
    return lease.commit();
  }

  async rollbackTransaction(lease: Lease): Promise<void> {
    await lease.end();
  }

  savepoint(lease: Lease, name: string): Promise<void> {
    return lease.exec(`SAVEPOINT ${quoted(name)}`);
  }

  rollbackToSavepoint(lease: Lease, name: string): Promise<void> {
    return lease.exec(`ROLLBACK TO ${quoted(name)}`);
  }

  releaseSavepoint(lease: Lease, name: string): Promise<void> {
    return lease.exec(`RELEASE ${quoted(name)}`);
  }

  async releaseConnection(lease: Lease): Promise<void> {
    return lease.end();
  }

  destroy(): Promise<void> {
    this.#group.flush();
    return this.#file.close();
  }
}
