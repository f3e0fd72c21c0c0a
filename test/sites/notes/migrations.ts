import type { SqliteConnection } from 'klein-ts/sqlite';

/** Add to the end, and never change one that has run. The database's user_version counts those that have. */
const MIGRATIONS = [
  `CREATE TABLE users (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     email TEXT NOT NULL UNIQUE,
     passwordHash TEXT NOT NULL
   );
   CREATE TABLE attempts (key TEXT NOT NULL, time INTEGER NOT NULL);
   CREATE INDEX attempts_by_key ON attempts (key);`,

  `CREATE TABLE notes (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     userId INTEGER NOT NULL REFERENCES users (id),
     title TEXT NOT NULL,
     body TEXT NOT NULL,
     searchText TEXT NOT NULL,
     fileName TEXT,
     updated INTEGER NOT NULL
   );
   CREATE INDEX notes_by_user ON notes (userId, updated);`,

  // klein.throttle counts them, in the session store.
  'DROP TABLE attempts;',
];

export function migrate(db: SqliteConnection): void {
  const { user_version: version } = db.prepare('PRAGMA user_version').get() as { user_version: number };
  if (version > MIGRATIONS.length) throw new Error(`The database is at version ${version}, newer than this code.`);
  if (version === MIGRATIONS.length) return;
  for (const migration of MIGRATIONS.slice(version)) db.exec(migration);
  if (db.prepare('PRAGMA foreign_key_check').all().length > 0) throw new Error('A migration has broken a reference.');
  db.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
}
