// Reads notes.db, in versions 2 and 3.

import { type OldDatabase, type Rows, readOldDatabase, textOf } from './old-database.js';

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

interface OldNotes {
  users: OldUser[];
  notes: OldNote[];
}

/** `attempts` has only counts of wrong passwords, which lapse after 15 minutes. */
const COLUMNS = new Map([
  ['users', ['id', 'email', 'passwordHash']],
  ['notes', ['id', 'userId', 'title', 'body', 'searchText', 'fileName', 'updated']],
  ['attempts', ['key', 'time']],
]);

export function readOldNotes(file: string): OldNotes & OldDatabase {
  return readOldDatabase(file, 'notes', COLUMNS, read);
}

function read(rows: Rows): OldNotes {
  const notes = rows<Omit<OldNote, 'title' | 'body'> & Record<'title' | 'body', Uint8Array>>(
    `SELECT id, userId, CAST(title AS BLOB) AS title, CAST(body AS BLOB) AS body, fileName, updated
     FROM notes ORDER BY id`,
  );
  return {
    users: rows<OldUser>('SELECT id, email, passwordHash FROM users ORDER BY id'),
    notes: notes.map((note) => ({ ...note, title: textOf(note.title), body: textOf(note.body) })),
  };
}
