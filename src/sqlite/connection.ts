import { chmodSync } from 'node:fs';
import type { Done } from '../session/store.js';
import { isThenable } from '../support/async.js';
import { outsideContexts } from '../support/context.js';
import { attempt, type Dictionary } from '../support/objects.js';

/** What is used of a connection from libsql, better-sqlite3 or `node:sqlite`. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): object;
}

type Value = string | number;

interface Statement {
  get(...values: Value[]): Dictionary | undefined;
  run(...values: Value[]): unknown;
}

interface Write {
  readonly work: () => unknown;
  readonly done: Done<never>;
  readonly until: number;
}

/** How long work waits for another process's lock. A request gives up sooner, at `session.timeout`. */
const PATIENCE_MS = 30_000;
const NOT_SYNCHRONOUS = 'SqliteStore needs a synchronous connection, from libsql, better-sqlite3 or node:sqlite.';
const pause = (): number => 1 + 4 * Math.random();

/**
 * A connection on which all the writes of two turns of the event loop share a transaction, and so one wait for the disk.
 * SQLite would wait for another process's lock by sleeping, so once set up it is told not to, and a timer tries again.
 */
export class Connection {
  /** `''` for a database in memory. */
  readonly file: string;
  readonly #statements = new Map<string, Statement>();
  #writes: Write[] = [];
  /** Runs again the read that last met a lock. */
  #unfinished: (() => unknown) | undefined;

  constructor(
    private readonly database: SqliteDatabase,
    schema: string,
    /** Runs each transaction's work, and then its commit. */
    private readonly around: <Result>(work: () => Result, commit: () => void) => Result,
  ) {
    if (isThenable(database.exec('PRAGMA busy_timeout = 0'))) throw new TypeError(NOT_SYNCHRONOUS);
    const file = blocking(() => this.get("SELECT file FROM pragma_database_list WHERE name = 'main'")?.file);
    if (typeof file !== 'string') throw new TypeError(NOT_SYNCHRONOUS);
    this.file = file;
    // A database that has tables keeps the mode that its owner gave it. A log that SQLite makes later takes the file's.
    if (file && !blocking(() => this.get('SELECT 1 FROM sqlite_master')))
      for (const suffix of ['', '-wal', '-shm']) attempt(() => chmodSync(file + suffix, 0o600));
    blocking(() => database.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; ${schema}`));
  }

  get(sql: string, ...values: Value[]): Dictionary | undefined {
    return this.#execute('get', sql, values) as Dictionary | undefined;
  }

  run(sql: string, ...values: Value[]): void {
    this.#execute('run', sql, values);
  }

  /** Answers at once, unless another process is recovering the log. */
  read<Result>(work: () => Result, done: Done<Result>, until = performance.now() + PATIENCE_MS): void {
    let result: Result;
    try {
      result = work();
    } catch (error) {
      if (isBusy(error) && performance.now() < until) setTimeout(() => this.read(work, done, until), pause());
      else done(error);
      return;
    }
    done(null, result);
  }

  /** Answers once the work is on the disk. */
  write<Result>(work: () => Result, done: Done<Result>): void {
    const count = this.#writes.push({ work, done, until: performance.now() + PATIENCE_MS });
    // The requests that the last transaction let go on come back a turn later, and so still share this one.
    if (count === 1) outsideContexts(() => setImmediate(() => setImmediate(this.#flush)));
  }

  /** For set-up, when no request is kept waiting. */
  writeNow(work: () => void): void {
    blocking(() => this.#transact(work));
  }

  readonly #flush = (): void => {
    const writes = this.#writes;
    this.#writes = [];
    let results: unknown[];
    try {
      results = this.#transact(() => writes.map(({ work }) => work()));
    } catch (error) {
      const now = performance.now();
      const waits = ({ until }: Write): boolean => isBusy(error) && now < until;
      this.#writes = writes.filter(waits);
      if (this.#writes.length > 0) setTimeout(this.#flush, pause());
      for (const write of writes) if (!waits(write)) write.done(error);
      return;
    }
    for (const [at, { done }] of writes.entries()) done(undefined, results[at] as never);
  };

  #transact<Result>(work: () => Result): Result {
    this.#finishRead();
    this.database.exec('BEGIN IMMEDIATE');
    try {
      return this.around(work, () => void this.database.exec('COMMIT'));
    } catch (error) {
      // After some errors, such as a full disk, SQLite has rolled back already.
      attempt(() => this.database.exec('ROLLBACK'));
      throw error;
    }
  }

  #execute(method: keyof Statement, sql: string, values: Value[]): unknown {
    this.#finishRead();
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.database.prepare(sql) as Statement);
    const statement = this.#statements.get(sql) as Statement;
    try {
      return statement[method](...values);
    } catch (error) {
      // libsql would run it next with the values of the call that failed, and so give one visitor another's session.
      this.#statements.delete(sql);
      if (method === 'get' && isBusy(error)) this.#unfinished = () => statement.get(...values);
      throw error;
    }
  }

  /** libsql leaves a read that met a lock open. Until it ends, the connection would not see what others write. */
  #finishRead(): void {
    try {
      this.#unfinished?.();
    } catch (error) {
      if (isBusy(error)) throw error;
    }
    this.#unfinished = undefined;
  }
}

/** The drivers give the code in three ways, but SQLite's own message alike. */
const isBusy = (error: unknown): boolean => /database is locked/.test(String(error));

/** Waits for a lock by sleeping. SQLite's own `busy_timeout` does not cover the change to WAL. */
function blocking<Result>(work: () => Result): Result {
  for (const until = performance.now() + PATIENCE_MS; ; ) {
    try {
      return work();
    } catch (error) {
      if (!isBusy(error) || performance.now() > until) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause());
    }
  }
}
