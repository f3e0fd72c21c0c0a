import { openSqlite, type SqliteConnection, type SqliteStatement } from 'klein-ts/sqlite';
import type { QueryResult } from 'kysely';
import { typeOfAlias, withoutPicks } from './expressions.js';
import { readSql, type SqlText } from './sql-text.js';
import { ResultCache } from './sqlite-cache.js';
import type { ReadingThreads } from './sqlite-threads.js';
import { type Reader, readerFor, toParameter } from './sqlite-values.js';

export type Row = Record<string, unknown>;

interface Prepared {
  readonly id: number;
  readonly statement: SqliteStatement;
  /** `undefined` if it gives no rows. */
  readonly readers: [column: string, read: Reader][] | undefined;
}

const VERSION = readSql('select data_version from pragma_data_version');
const LOG_FILE = `select file || '-wal' as path from pragma_database_list, pragma_journal_mode
  where name = 'main' and journal_mode = 'wal'`;

/** The drivers give the code in two ways, but SQLite's own message alike. */
export const isBusy = (error: unknown): boolean => /database is locked/.test(String(error));

/** One connection, opened on first use. It never waits for a lock, but throws. */
export class Connection {
  /** The write-ahead log, which whoever commits must sync. With none, SQLite syncs each commit itself. */
  logFile: string | undefined;
  #open: SqliteConnection | undefined;
  /** Preparing a statement costs more than running it. */
  #prepared = new WeakMap<SqlText, Prepared>();

  readonly #cache = new ResultCache(() => Object(this.run(VERSION, []).rows[0]).data_version);
  #statementCount = 0;

  constructor(private readonly file: string) {}

  get isTransaction(): boolean {
    return this.#open?.isTransaction ?? false;
  }

  exec(sql: string): void {
    this.#database().exec(sql);
  }

  run(text: SqlText, parameters: readonly unknown[]): QueryResult<Row> {
    if (
      text.setsKeys &&
      this.isTransaction &&
      Object(this.#database().prepare('PRAGMA foreign_keys').get()).foreign_keys
    )
      throw new Error(
        'Foreign keys cannot be turned off in a transaction or a script. Rebuild a table in a migration.',
      );
    if (text.kind !== 'read') this.#cache.clear();
    // It may change a table, and with that the types of a statement's columns.
    if (text.kind !== 'read' && !text.changesRows) this.#prepared = new WeakMap();
    if (text.kind === 'script') {
      if (parameters.length > 0) throw new Error('A query with several statements cannot have parameters. Split it.');
      this.exec(text.sql);
      return { rows: [] };
    }
    const values = parameters.map(toParameter);
    try {
      const { id, statement, readers } = this.#prepared.get(text) ?? this.#prepare(text);
      if (readers && text.isCached && !this.isTransaction) {
        const rows = this.#cache.rowsOf(
          `${id} ${JSON.stringify(parameters)}`,
          () => statement.all(...values) as object[],
        );
        return { rows: rows.map((row) => readRow(copyOf(row), readers)) };
      }
      if (readers) {
        const rows = statement.all(...values).map((row) => readRow(row as object, readers));
        return text.changesRows ? { rows, numAffectedRows: BigInt(rows.length) } : { rows };
      }
      const { changes, lastInsertRowid } = statement.run(...values);
      return {
        rows: [],
        ...(text.changesRows && { numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) }),
      };
    } catch (error) {
      // libsql may run a statement that has failed with its old values.
      this.#prepared.delete(text);
      // It also leaves one that met a lock unfinished, and the connection would then commit nothing more.
      if (isBusy(error) && !this.isTransaction) this.close();
      throw error;
    }
  }

  /** Runs a read in one of these threads. This connection only finds the types of its columns. */
  runIn(threads: ReadingThreads, text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<Row>> {
    const { readers = [] } = this.#prepared.get(text) ?? this.#prepare(text);
    const isBuiltIn = this.#database().constructor.name === 'DatabaseSync';
    const reading = threads.read(text.sql, parameters.map(toParameter), isBuiltIn);
    return reading.then((rows) => ({ rows: rows.map((row) => readRow(row, readers)) }));
  }

  close(): void {
    this.#open?.close();
    this.#open = undefined;
    this.#cache.clear();
    this.#prepared = new WeakMap();
  }

  #database(): SqliteConnection {
    if (this.#open) return this.#open;
    const database = openSqlite(this.file);
    try {
      // With a write-ahead log, readers do not wait for a writer.
      database.exec('PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON');
      this.logFile = Object(database.prepare(LOG_FILE).all()[0]).path;
      database.exec(`PRAGMA synchronous = ${this.logFile ? 'NORMAL' : 'FULL'}`);
    } catch (error) {
      database.close();
      throw error;
    }
    this.#open = database;
    return database;
  }

  #prepare(text: SqlText): Prepared {
    const statement = this.#database().prepare(text.sql);
    const columns = statement.columns();
    const picked =
      text.kind === 'alone' || columns.every(({ type }) => type) ? [] : this.#typesIn(withoutPicks(text.terms));
    // Of two columns with one name, as in a join, a row has only the last.
    const types = new Map(columns.map(({ name, type }, at) => [name, type ?? picked[at]]));
    const readers = [...types].flatMap(([name, type]): [string, Reader][] => {
      const read = readerFor(type ?? typeOfAlias(text.terms, name) ?? '');
      return read ? [[name, read]] : [];
    });
    const prepared = { id: this.#statementCount++, statement, readers: columns.length > 0 ? readers : undefined };
    this.#prepared.set(text, prepared);
    return prepared;
  }

  #typesIn(sql: string): (string | null)[] {
    try {
      const columns = this.#database().prepare(sql).columns();
      return columns.map(({ type }) => type);
    } catch {
      // With its aggregates gone, a query may not be valid. Its expressions then have no type.
      return [];
    }
  }
}

/** In Node 20, the copy that a spread makes gets a shape of its own with each new member, and is then slow to use. */
const copyOf = (row: object): Row => Object.assign({}, row) as never;

function readRow(given: object, readers: NonNullable<Prepared['readers']>): Row {
  // `node:sqlite` gives rows with no prototype.
  const row: Row = Object.getPrototypeOf(given) ? Object(given) : copyOf(given);
  // Another process's migration may have dropped the column.
  for (const [column, read] of readers) if ((row[column] ?? null) !== null) row[column] = read(row[column]);
  return row;
}
