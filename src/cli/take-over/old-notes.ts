// Reads notes.db, in versions 2 and 3.

import { openSqlite, type SqliteConnection } from 'klein-ts/sqlite';
import { messageOf } from '../../support/text.js';

export interface OldUser {
  id: number;
  email: string;
  passwordHash: string;
}

export interface OldNote {
  id: number;
  userId: number;
  title: string;
  body: string;
  fileName: string | null;
  updated: number;
}

export interface OldNotes {
  users: OldUser[];
  notes: OldNote[];
  /** By table: the highest ID that was ever given, also to a row that has been deleted. */
  lastIds: Map<string, number>;
  /** The columns that the site's owner has added, as `table.column`. */
  others: string[];
}

/** `attempts` has only counts of wrong passwords, which lapse after 15 minutes. */
const COLUMNS = new Map([
  ['users', ['id', 'email', 'passwordHash']],
  ['notes', ['id', 'userId', 'title', 'body', 'searchText', 'fileName', 'updated']],
  ['attempts', ['key', 'time']],
]);

export function readOldNotes(file: string): OldNotes {
  const database = openSqlite(file);
  try {
    // This fails while another process has the file open. What that saved from now on would be left behind.
    database.exec('PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE');
    return read(database);
  } catch (cause) {
    if (/database is locked/.test(messageOf(cause))) throw new Error(`${file} is in use. Stop the old site first.`);
    throw new Error(`${file} cannot be read as a notes database: ${messageOf(cause)}.`, { cause });
  } finally {
    database.close();
  }
}

function read(database: SqliteConnection): OldNotes {
  const rows = <Row>(sql: string): Row[] => database.prepare(sql).all() as Row[];
  // As bytes, since a driver may end a text at a NUL.
  const notes = rows<Omit<OldNote, 'title' | 'body'> & Record<'title' | 'body', Uint8Array>>(
    `SELECT id, userId, CAST(title AS BLOB) AS title, CAST(body AS BLOB) AS body, fileName, updated
     FROM notes ORDER BY id`,
  );
  const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString();
  const sequences = rows<{ name: string; seq: number }>('SELECT name, seq FROM sqlite_sequence');
  const columns = rows<{ owner: string; name: string }>(
    `SELECT t.name AS owner, c.name FROM sqlite_schema t, pragma_table_info(t.name) c
     WHERE t.type = 'table' AND t.name NOT GLOB 'sqlite_*'`,
  );
  return {
    users: rows<OldUser>('SELECT id, email, passwordHash FROM users ORDER BY id'),
    notes: notes.map((note) => ({ ...note, title: textOf(note.title), body: textOf(note.body) })),
    lastIds: new Map(sequences.map(({ name, seq }) => [name, seq])),
    others: columns.flatMap(({ owner, name }) => (COLUMNS.get(owner)?.includes(name) ? [] : `${owner}.${name}`)),
  };
}
