// What the readers of earlier starters' SQLite files share.

import { openSqlite } from 'klein-ts/sqlite';
import { PostgresIntrospector, sql } from 'kysely';
import { messageOf } from '../../support/text.js';
import type { AnyDatabase } from './report.js';

export type Rows = <Row>(sql: string) => Row[];

export interface OldDatabase {
  /** By table: the highest ID that was ever given, also to a row that has been deleted. */
  lastIds: Map<string, number>;
  /** The columns that the site's owner has added, as `table.column`. */
  others: string[];
}

/** For a text that was selected as bytes, since a driver may end a text at a NUL. */
export const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString();

/** Gives what `read` finds in the file. `known` has the columns of the starter's own tables. */
export function readOldDatabase<Found>(
  file: string,
  starter: string,
  known: Map<string, string[]>,
  read: (rows: Rows) => Found,
): Found & OldDatabase {
  const database = openSqlite(file);
  const rows: Rows = <Row>(query: string) => database.prepare(query).all() as Row[];
  try {
    // This fails while another process has the file open. What that saved from now on would be left behind.
    database.exec('PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE');
    return { ...read(rows), ...describe(rows, known) };
  } catch (cause) {
    if (/database is locked/.test(messageOf(cause))) throw new Error(`${file} is in use. Stop the old site first.`);
    throw new Error(`${file} cannot be read as a ${starter} database: ${messageOf(cause)}.`, { cause });
  } finally {
    database.close();
  }
}

function describe(rows: Rows, known: Map<string, string[]>): OldDatabase {
  const sequences = rows<{ name: string; seq: number }>('SELECT name, seq FROM sqlite_sequence');
  const columns = rows<{ owner: string; name: string }>(
    `SELECT t.name AS owner, c.name FROM sqlite_schema t, pragma_table_info(t.name) c
     WHERE t.type = 'table' AND t.name NOT GLOB 'sqlite_*'`,
  );
  return {
    lastIds: new Map(sequences.map(({ name, seq }) => [name, seq])),
    others: columns.flatMap(({ owner, name }) => (known.get(owner)?.includes(name) ? [] : `${owner}.${name}`)),
  };
}

/** A new row then gets neither an ID that is in use nor that of a deleted row. */
export async function continueIds(database: AnyDatabase, table: string, last: number): Promise<void> {
  if (last === 0) return;
  if (database.introspection instanceof PostgresIntrospector) {
    await sql`select setval(pg_get_serial_sequence(${table}, 'id'), ${last})`.execute(database);
    return;
  }
  await database.deleteFrom('sqlite_sequence').where('name', '=', table).execute();
  await database.insertInto('sqlite_sequence').values({ name: table, seq: last }).execute();
}
