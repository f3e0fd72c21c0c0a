import { openSqlite, type SqliteConnection, type SqliteStatement, type SqliteValue } from 'klein-ts/sqlite';
import { migrate } from './migrations.js';

/** An SQLite database, brought up to date. Each statement is prepared once, so keep values out of the SQL. */
export class Connection {
  readonly #db: SqliteConnection;
  readonly #statements = new Map<string, SqliteStatement>();

  constructor(file: string) {
    this.#db = openSqlite(file);
    this.#db.exec('PRAGMA busy_timeout = 5000');
    try {
      this.#db.exec('PRAGMA journal_mode = WAL');
    } catch (error) {
      // SQLite does not wait for this one. It is busy only if another process is making the same change.
      if (!/database is locked/.test(String(error))) throw error;
    }
    // With keys on, a migration that drops a table to rebuild it would delete the rows that refer to it.
    this.#db.exec('PRAGMA foreign_keys = OFF');
    this.transaction(() => migrate(this.#db));
    this.#db.exec('PRAGMA foreign_keys = ON');
  }

  read<Row>(sql: string, ...values: SqliteValue[]): Row[] {
    const statement = this.#statements.get(sql) ?? this.#db.prepare(sql);
    this.#statements.set(sql, statement);
    return statement.all(...values) as Row[];
  }

  /** The lock is taken first. If a statement itself gave up on it, libsql would commit none of the later ones. */
  write<Row>(sql: string, ...values: SqliteValue[]): Row[] {
    return this.transaction(() => this.read<Row>(sql, ...values));
  }

  /** All of the work is saved, or none. It must not await anything. */
  transaction<Result>(work: () => Result): Result {
    if (this.#db.isTransaction) return work();
    this.#db.exec('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.#db.exec('COMMIT');
      return result;
    } finally {
      if (this.#db.isTransaction) this.#db.exec('ROLLBACK');
    }
  }

  close(): void {
    this.#db.close();
  }
}
