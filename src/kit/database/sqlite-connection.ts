import { openSqlite, type SqliteConnection, type SqliteStatement } from 'klein-ts/sqlite';
import type { QueryResult } from 'kysely';
import { typeOfAlias, withoutPicks } from './expressions.js';
import type { SqlText } from './sql-text.js';
import { ResultCache } from './sqlite-cache.js';
import type { Runner } from './sqlite-threads.js';
import { type Reader, readerFor, toParameter } from './sqlite-values.js';

export type Row = Record<string, unknown>;

interface Prepared {
  readonly id: number;
  readonly statement: SqliteStatement;
  /** `undefined` if it gives no rows. */
  readonly readers: [column: string, read: Reader][] | undefined;
}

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

  readonly #cache = new ResultCache(() => this.#version());
  #versionStatement: SqliteStatement | undefined;
  #statementCount = 0;

  constructor(private readonly file: string) {}

  get isTransaction(): boolean {
    return this.#open?.isTransaction ?? false;
  }

  get isBuiltIn(): boolean {
    const builtIn = process.getBuiltinModule?.('node:sqlite');
    return builtIn !== undefined && this.#database() instanceof Object(builtIn).DatabaseSync;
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
    if (text.changesTables) this.#prepared = new WeakMap();
    if (text.kind === 'script') {
      if (parameters.length > 0) throw new Error('A query with several statements cannot have parameters. Split it.');
      this.exec(text.sql);
      return { rows: [] };
    }
    const values = parameters.map(toParameter);
    try {
      const { id, statement, readers } = this.#prepared.get(text) ?? this.#prepare(text);
      if (readers && text.isCached && !this.isTransaction) {
        const read = (): Row[] => (statement.all(...values) as object[]).map(plain);
        const rows = this.#cache.rowsOf(`${id} ${JSON.stringify(parameters)}`, read);
        return { rows: rows.map((row) => readRow(copyOf(row), readers)) };
      }
      return resultOf(text, readers, readers ? statement.all(...values) : statement.run(...values));
    } catch (error) {
      // libsql may run a statement that has failed with its old values.
      this.#prepared.delete(text);
      // It also leaves one that met a lock unfinished, and the connection would then commit nothing more.
      if (isBusy(error) && !this.isTransaction) this.close();
      throw error;
    }
  }

  /** Runs a query in another thread. This connection only finds the types of its columns. */
  runIn(thread: Runner, text: SqlText, parameters: readonly unknown[]): Promise<QueryResult<Row>> {
    if (text.changesTables)
      throw new Error('A slow query or transaction can only read and write rows, one statement at a time.');
    const { readers } = this.#prepared.get(text) ?? this.#prepare(text);
    const running = thread.run({ method: readers ? 'all' : 'run', sql: text.sql, values: parameters.map(toParameter) });
    return running.then((given) => resultOf(text, readers, given));
  }

  close(): void {
    this.#open?.close();
    this.#open = this.#versionStatement = undefined;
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

  /** It changes with each commit of another connection. */
  #version(): unknown {
    this.#versionStatement ??= this.#database().prepare('PRAGMA data_version');
    return Object(this.#versionStatement.get()).data_version;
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

/** From what a statement's `all` gave, or for one with no columns its `run`. */
function resultOf({ changesRows }: SqlText, readers: Prepared['readers'], given: unknown): QueryResult<Row> {
  if (readers) {
    const rows = (given as object[]).map((row) => readRow(plain(row), readers));
    return changesRows ? { rows, numAffectedRows: BigInt(rows.length) } : { rows };
  }
  const { changes, lastInsertRowid } = given as ReturnType<SqliteStatement['run']>;
  return changesRows ? { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) } : { rows: [] };
}

/** In Node 20, the copy that a spread makes gets a shape of its own with each new member, and is then slow to use. */
const copyOf = (row: object): Row => Object.assign({}, row) as never;

/** `node:sqlite` gives rows with no prototype. */
const plain = (row: object): Row => (Object.getPrototypeOf(row) ? Object(row) : copyOf(row));

function readRow(row: Row, readers: NonNullable<Prepared['readers']>): Row {
  // Another process's migration may have dropped the column.
  for (const [column, read] of readers) if ((row[column] ?? null) !== null) row[column] = read(row[column]);
  return row;
}
