import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { filesOf, type StoredFile } from 'klein-ts/files';
import { Upload } from '../../http/request/body/upload.js';
import type { App } from '../../index.js';
import { type OldBooking, readOldBooking } from './old-booking.js';
import { continueIds } from './old-database.js';
import { type AnyDatabase, counted, type Report, withoutNul } from './report.js';

const SHELF = { table: 'bookings', folder: 'bookings' };

/** Copies the classes, bookings, photos and subscribers of a booking.db: all of them, or none. */
export async function takeOverBooking(app: App, file: string, report: Report): Promise<void> {
  const [database, files] = [app.database as AnyDatabase, filesOf(app)];
  await checkUnused(database);
  const { classes, bookings, subscribers, lastIds, others } = readOldBooking(file);
  const uploads = bookings.flatMap((booking) => photosOf(booking, join(dirname(file), 'photos')));

  // If the transaction fails, the site's sweep removes these.
  const stored = new Map<number, StoredFile[]>();
  for (const { id, upload } of uploads)
    stored.set(id, [...(stored.get(id) ?? []), await files.store(database, SHELF, upload)]);
  await database.transaction().execute(async (transaction) => {
    const insert = (table: string, row: object) => transaction.insertInto(table).values(row).execute();
    await checkUnused(transaction);
    await transaction.deleteFrom('classes').execute();
    for (const row of classes) await insert('classes', { ...row, starts: new Date(row.starts) });
    for (const booking of bookings) {
      const photos = stored.get(booking.id) ?? [];
      await insert('bookings', rowOf(booking, photos));
      await files.attach(transaction, booking.id, photos);
    }
    for (const { email, lang } of subscribers) await insert('subscribers', { email, language: lang });
    await continueIds(transaction, 'classes', classes.at(-1)?.id ?? 0);
    // The link of a booking that was deleted must never cancel a new one.
    await continueIds(transaction, 'bookings', lastIds.get('bookings') ?? 0);
  });

  const counts = [
    counted(bookings.length, 'booking'),
    counted(uploads.length, 'photo'),
    counted(subscribers.length, 'subscriber'),
  ];
  report.done.push(
    `Took over ${counts.join(', ')}. The old site's classes have replaced this site's.`,
    "Keep the old site's SESSION_SECRET, or the links that cancel a booking stop working.",
  );
  if (others.length > 0) report.undone.push(`These columns are only in ${file}: ${others.join(', ')}.`);
}

/** Bookings keep their IDs, since the links that cancel them have those. */
async function checkUnused(database: AnyDatabase): Promise<void> {
  for (const table of ['bookings', 'subscribers'])
    if (await database.selectFrom(table).select('email').limit(1).executeTakeFirst())
      throw new Error(`This site has ${table} already, so nothing was taken over. Run this on an empty database.`);
}

function photosOf({ id, photos }: OldBooking, folder: string): { id: number; upload: Upload }[] {
  const listed: Record<'file' | 'name' | 'type', string>[] = JSON.parse(photos);
  return listed.map(({ file, name, type }) => {
    const path = join(folder, file);
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.isFile()) return { id, upload: new Upload(name, type, found.size, path) };
    throw new Error(`Booking ${id} lacks ${path}, so nothing was taken over. Put it back, or put an empty file there.`);
  });
}

function rowOf({ classId, name, cancelled, ...same }: OldBooking, photos: StoredFile[]): object {
  return {
    ...same,
    class_id: classId,
    name: withoutNul(name),
    seats: JSON.parse(same.guests).length,
    photos: JSON.stringify(photos),
    is_cancelled: Boolean(cancelled),
  };
}
