import type { App, Upload } from 'klein-ts';
import { filesOf, type StoredFile } from 'klein-ts/files';
import type { Kysely } from 'kysely';
import type { Tables } from '../database.js';
import { type Mail, sendMail } from '../mail/mail.js';
import { PHOTOS } from './tables.js';

export type Class = Awaited<ReturnType<typeof comingClasses>>[number];
export type Booking = Awaited<ReturnType<typeof allBookings>>[number];

interface NewBooking extends Pick<Booking, 'name' | 'email' | 'guests' | 'arrival' | 'deposit'> {
  classId: number;
  photos: Upload[];
}

const classes = (database: Kysely<Tables>) =>
  database
    .selectFrom('classes')
    .leftJoin('bookings', (join) => join.onRef('class_id', '=', 'classes.id').on('is_cancelled', '=', false))
    .selectAll('classes')
    .select(({ fn, lit }) => fn.coalesce(fn.sum<number | null>('bookings.seats'), lit(0)).as('taken'))
    .groupBy('classes.id');

const bookings = (database: Kysely<Tables>) =>
  database
    .selectFrom('bookings')
    .innerJoin('classes', 'classes.id', 'class_id')
    .selectAll('bookings')
    .select(['title', 'starts']);

/** Those that have not begun. */
export async function comingClasses({ database }: App) {
  const rows = await classes(database).where('starts', '>', new Date()).orderBy('starts').execute();
  return rows.map((row) => ({ ...row, free: Math.max(0, row.seats - row.taken) }));
}

export function allBookings({ database }: App) {
  return bookings(database).orderBy('starts').orderBy('bookings.id').execute();
}

export async function findBooking({ database }: App, id: number | string): Promise<Booking | undefined> {
  // A path may have more digits than any ID.
  if (!Number.isSafeInteger(Number(id))) return undefined;
  return bookings(database).where('bookings.id', '=', Number(id)).executeTakeFirst();
}

/** Saves the booking together with its confirmation. Gives nothing if there are too few seats. */
export async function book(app: App, values: NewBooking, confirm: (made: Booking) => Mail) {
  const { classId, photos: uploads, guests, ...rest } = values;
  const files = filesOf(app);
  const photos: StoredFile[] = [];
  for (const upload of uploads) photos.push(await files.store(app.database, PHOTOS, upload));

  const made = await app.database.transaction().execute(async (transaction) => {
    if ((await lockSeats(transaction, classId)) < guests.length) return undefined;
    const lists = { guests: JSON.stringify(guests), photos: JSON.stringify(photos) };
    const { id } = await transaction
      .insertInto('bookings')
      .values({ ...rest, ...lists, class_id: classId, seats: guests.length })
      .returning('id')
      .executeTakeFirstOrThrow();
    await files.attach(transaction, id, photos);
    const booking = await bookings(transaction).where('bookings.id', '=', id).executeTakeFirstOrThrow();
    await sendMail(app, confirm(booking), transaction);
    return booking;
  });
  if (!made) await files.discard(app.database, PHOTOS, photos);
  return made;
}

/** Gives the class's free seats. No other booking, in any process, can take them until the transaction ends. */
async function lockSeats(transaction: Kysely<Tables>, id: number): Promise<number> {
  // This update changes nothing, but locks the row. SQLite has no `select … for update`.
  await transaction
    .updateTable('classes')
    .set(({ ref }) => ({ seats: ref('seats') }))
    .where('id', '=', id)
    .execute();
  const found = await classes(transaction).where('classes.id', '=', id).executeTakeFirst();
  return found ? found.seats - found.taken : 0;
}

type Changes = Partial<Pick<Booking, 'name' | 'email' | 'deposit' | 'is_cancelled'>>;

/** What is not named stays as it is. */
export async function changeBooking({ database }: App, id: number, changes: Changes): Promise<void> {
  if (Object.keys(changes).length > 0)
    await database.updateTable('bookings').set(changes).where('id', '=', id).execute();
}
