import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { toPath } from '../support/paths.js';

export type SqliteValue = string | number | bigint | Uint8Array | null;

/** A prepared statement, whose `?`s are filled in order. */
export interface SqliteStatement {
  all(...values: SqliteValue[]): unknown[];
  get(...values: SqliteValue[]): unknown;
  run(...values: SqliteValue[]): { changes: number | bigint; lastInsertRowid: number | bigint };
  /** The columns of the result, each with its declared type. An expression has none. */
  columns(): { name: string; type: string | null }[];
}

/** The part of `node:sqlite`'s `DatabaseSync` that works on every version of Node. */
export interface SqliteConnection {
  readonly isTransaction: boolean;
  exec(sql: string): void;
  prepare(sql: string): SqliteStatement;
  close(): void;
}

interface BuiltIn {
  DatabaseSync: new (file: string) => SqliteConnection;
  StatementSync: { prototype: Partial<SqliteStatement> };
}

/** Opens or makes an SQLite file and its folder. It uses `node:sqlite`, or before Node 22.16 the package libsql. */
export function openSqlite(file: string | URL): SqliteConnection {
  const path = file === ':memory:' ? file : toPath(file);
  const builtIn = process.getBuiltinModule?.('node:sqlite') as BuiltIn | undefined;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  // `columns` and `isTransaction` came in the same release.
  return builtIn?.StatementSync.prototype.columns ? new builtIn.DatabaseSync(path) : openLibsql(path);
}

function openLibsql(path: string): SqliteConnection {
  const database = new (loadLibsql())(path);
  return {
    get isTransaction() {
      return database.open && database.inTransaction;
    },
    exec: (sql) => void database.exec(sql),
    close: () => void database.close(),
    prepare(sql) {
      const statement = database.prepare(sql);
      // The values go as a list, or libsql would take a lone null or Buffer for named ones.
      return {
        all: (...values) => statement.all(values),
        get: (...values) => statement.get(values),
        run: (...values) => statement.run(values),
        columns: () => statement.columns(),
      };
    },
  };
}

function loadLibsql(): typeof import('libsql') {
  try {
    return createRequire(import.meta.url)('libsql');
  } catch (cause) {
    if (Object(cause).code !== 'MODULE_NOT_FOUND') throw cause;
    const advice = 'Use Node 24, or install a driver: npm install libsql';
    throw new Error(`Node ${process.versions.node} has no usable SQLite of its own. ${advice}`, { cause });
  }
}
