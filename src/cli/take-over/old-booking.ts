// Reads booking.db, in versions 1 and 2. Titles, summaries, guests and photos are JSON.

import { readOldDatabase, textOf } from './old-database.js';

type Row<Texts extends string, Numbers extends string = never> = Record<Texts, string> & Record<Numbers, number>;
type OldClass = Row<'title' | 'summary', 'id' | 'starts' | 'seats' | 'price'>;
export type OldBooking = Row<
  'name' | 'email' | 'guests' | 'arrival' | 'photos',
  'id' | 'classId' | 'deposit' | 'cancelled'
>;

/** `attempts` has only counts of wrong passwords, which lapse after 15 minutes. */
const COLUMNS = new Map([
  ['classes', ['id', 'title', 'summary', 'starts', 'seats', 'price']],
  ['bookings', ['id', 'classId', 'name', 'email', 'guests', 'arrival', 'deposit', 'photos', 'cancelled']],
  ['subscribers', ['email', 'lang']],
  ['attempts', ['address', 'time']],
]);

export function readOldBooking(file: string) {
  return readOldDatabase(file, 'booking', COLUMNS, (rows) => ({
    classes: rows<OldClass>('SELECT id, title, summary, starts, seats, price FROM classes ORDER BY id'),
    bookings: rows<Omit<OldBooking, 'name'> & { name: Uint8Array }>(
      `SELECT id, classId, CAST(name AS BLOB) AS name, email, guests, arrival, deposit, photos, cancelled
       FROM bookings ORDER BY id`,
    ).map((booking): OldBooking => ({ ...booking, name: textOf(booking.name) })),
    subscribers: rows<Row<'email' | 'lang'>>('SELECT email, lang FROM subscribers'),
  }));
}
