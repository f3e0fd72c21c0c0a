import type { SqliteConnection } from 'klein-ts/sqlite';
import { z } from 'zod';

/** Add to the end, and never change one that has run. The database's user_version counts those that have. */
const MIGRATIONS = [
  `CREATE TABLE classes (
     id INTEGER PRIMARY KEY,
     title TEXT NOT NULL,     -- JSON, by language
     summary TEXT NOT NULL,   -- the same
     starts INTEGER NOT NULL, -- milliseconds since 1970
     seats INTEGER NOT NULL,
     price INTEGER NOT NULL   -- cents
   );
   CREATE TABLE bookings (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     classId INTEGER NOT NULL REFERENCES classes (id),
     name TEXT NOT NULL,
     email TEXT NOT NULL,
     guests TEXT NOT NULL,     -- JSON: a seat for each
     arrival TEXT NOT NULL,
     deposit INTEGER NOT NULL, -- cents
     photos TEXT NOT NULL,     -- JSON
     cancelled INTEGER NOT NULL DEFAULT 0
   );
   CREATE INDEX bookings_by_class ON bookings (classId);
   CREATE VIEW schedule AS SELECT *, max(0, seats - (
     SELECT total(json_array_length(guests)) FROM bookings WHERE classId = classes.id AND NOT cancelled
   )) AS free FROM classes;
   CREATE TABLE subscribers (email TEXT PRIMARY KEY, lang TEXT NOT NULL);
   CREATE TABLE attempts (address TEXT NOT NULL, time INTEGER NOT NULL);

   -- Samples, in the weeks after the first start.
   INSERT INTO classes (title, summary, starts, seats, price)
   SELECT json_object('en', column1, 'de', column2), json_object('en', column3, 'de', column4),
     1000 * unixepoch('now', 'start of day', 'weekday 6', column5 || ' days', '13 hours'), column6, column7
   FROM (VALUES
     ('First turn at the wheel', 'Erste Runde an der Scheibe',
      'Centre the clay, pull a wall, and take home two bowls.', 'Zentrieren, hochziehen und zwei Schalen mitnehmen.', 7, 6, 6500),
     ('Mugs by hand', 'Becher von Hand',
      'Pinch, coil and join. Good for families.', 'Drücken, wülsten und ansetzen. Gut für Familien.', 14, 10, 4800),
     ('Glaze and colour', 'Glasur und Farbe',
      'Dip, pour and layer on pieces that we have fired.', 'Tauchen, gießen und schichten, auf vorgebrannten Stücken.', 21, 8, 3900),
     ('Raku in the yard', 'Raku im Hof',
      'Smoke, fire, and no two pots alike.', 'Rauch, Feuer und lauter Einzelstücke.', 28, 4, 8900));`,

  // klein.throttle counts them, in the session store.
  'DROP TABLE attempts;',
];

export function migrate(db: SqliteConnection): void {
  const { user_version: version } = z
    .object({ user_version: z.number() })
    .parse(db.prepare('PRAGMA user_version').get());
  if (version > MIGRATIONS.length) throw new Error(`The database is at version ${version}, newer than this code.`);
  if (version === MIGRATIONS.length) return;
  for (const migration of MIGRATIONS.slice(version)) db.exec(migration);
  if (db.prepare('PRAGMA foreign_key_check').all().length > 0) throw new Error('A migration has broken a reference.');
  db.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
}
