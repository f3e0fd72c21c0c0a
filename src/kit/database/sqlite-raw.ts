// Reads SQLite files as they are, with no migration run and no setting changed.

import { readSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite, type SqliteConnection } from 'klein-ts/sqlite';
import { filesIn, unlessGone, withFile } from './backup-disk.js';
import { UPLOADS } from './site-data.js';
import { quoted } from './sql-text.js';

const HEADER = 'SQLite format 3\0';
const MOST_ROWS = 1000;
const PAGE_BYTES = 4 * 1024 ** 2;

/** The databases in a data folder. One that a visitor has uploaded is a file like any other. */
export function databasesIn(folder: string): string[] {
  return [...filesIn(folder, (path) => path === UPLOADS)].filter((path) => {
    const start = Buffer.alloc(HEADER.length);
    unlessGone(() => withFile(join(folder, path), 'r', (file) => readSync(file, start)));
    return start.toString('latin1') === HEADER;
  });
}

/** A database's file, and those that SQLite keeps beside it. */
export const partsOf = (database: string): string[] => ['', '-wal', '-shm', '-journal'].map((end) => database + end);

export async function withSqlite<Result>(
  path: string,
  work: (database: SqliteConnection) => Result | Promise<Result>,
): Promise<Result> {
  const database = openSqlite(path);
  try {
    database.exec('PRAGMA busy_timeout = 15000');
    return await work(database);
  } finally {
    database.close();
  }
}

/** The values in the first column of the result. */
export function valuesOf(database: SqliteConnection, sql: string, ...values: string[]): string[] {
  const rows = database.prepare(sql).all(...values);
  return rows.map((row) => String(Object.values(row as object)[0]));
}

export function tablesOf(database: SqliteConnection, type: 'table' | 'virtual' = 'table'): string[] {
  const tables = "select name from pragma_table_list where schema = 'main' and name not glob 'sqlite_*'";
  return valuesOf(database, `${tables} and type = ? order by name`, type);
}

/** The values of these expressions for each row of a table, a few megabytes at a time. */
export function* pagesOf(database: SqliteConnection, table: string, expressions: string[]): Generator<unknown[][]> {
  const hasRowid = valuesOf(database, 'select wr from pragma_table_list(?)', table)[0] === '0';
  const columns = expressions.map((it, at) => `${it} as c${at}`).join();
  const query = database.prepare(
    hasRowid
      ? `select ${columns}, cast(_rowid_ as text) as at from ${quoted(table)} where _rowid_ > ? order by _rowid_ limit ?`
      : `select ${columns} from ${quoted(table)} limit ?, ?`,
  );
  let [position, size] = [hasRowid ? -(2n ** 63n) : 0n, 1];
  for (;;) {
    const rows = query.all(position, BigInt(size)) as Record<string, unknown>[];
    if (rows.length === 0) return;
    position = hasRowid ? BigInt(rows.at(-1)?.at as string) : position + BigInt(rows.length);
    const page = rows.map((row) => expressions.map((_, at) => row[`c${at}`]));
    const bytes = page.flat().reduce((sum: number, it) => sum + (Object(it).byteLength ?? Object(it).length ?? 8), 1);
    size = Math.ceil(Math.min(MOST_ROWS, 2 * size, (size * PAGE_BYTES) / bytes));
    yield page;
  }
}
