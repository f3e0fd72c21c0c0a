import { statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { filesOf, type StoredFile } from 'klein-ts/files';
import { reindexAll, searchColumns } from 'klein-ts/records';
import { Upload } from '../../http/request/body/upload.js';
import type { App } from '../../index.js';
import load from '../../support/libraries.cjs';
import { continueIds } from './old-database.js';
import { type OldNote, readOldNotes } from './old-notes.js';
import { type AnyDatabase, counted, type Report, withoutNul } from './report.js';
import { accountsOf } from './users.js';

const SHELF = { table: 'notes', folder: 'notes' };

const UNCONFIRMED =
  "The old site confirmed no address, and this one mails a password reset. So whoever gets an address's mail can open that account. Ask your users to check theirs at /settings.";

/** Copies the users, the notes and the attachments of a notes.db into a site that has none: all of them, or none. */
export async function takeOverNotes(app: App, file: string, report: Report): Promise<void> {
  const [database, files] = [app.database as AnyDatabase, filesOf(app)];
  await checkEmpty(database);
  const { users, notes, lastIds, others } = readOldNotes(file);
  const accounts = accountsOf(users);
  const uploads = attachmentsOf(notes, join(dirname(file), 'attachments'));

  // If the transaction fails, the site's sweep removes these.
  const stored = new Map<number, StoredFile>();
  for (const [id, upload] of uploads) stored.set(id, await files.store(database, SHELF, upload));
  await database.transaction().execute(async (transaction) => {
    await checkEmpty(transaction);
    for (const account of accounts) await transaction.insertInto('users').values(account).execute();
    for (const note of notes) {
      const attachment = stored.get(note.id);
      await transaction.insertInto('notes').values(rowOf(note, attachment)).execute();
      if (attachment) await files.attach(transaction, note.id, [attachment]);
    }
    for (const table of ['users', 'notes']) await continueIds(transaction, table, lastIds.get(table) ?? 0);
  });
  // The site's own table says what is searched.
  await reindexAll(app);

  const counts = [counted(users.length, 'user'), counted(notes.length, 'note'), counted(stored.size, 'attachment')];
  report.done.push(`Took over ${counts.join(', ')}.`, UNCONFIRMED);
  for (const { id } of notes.filter(({ title, body }) => (title + body).includes('\0')))
    report.done.push(`Note ${id} had a NUL character, which is now U+FFFD.`);
  if (others.length > 0) report.undone.push(`These columns are only in ${file}: ${others.join(', ')}.`);
}

/** Users and notes keep their IDs, so that links to them stay right. */
async function checkEmpty(database: AnyDatabase): Promise<void> {
  for (const table of ['users', 'notes'])
    if (await database.selectFrom(table).select('id').limit(1).executeTakeFirst())
      throw new Error(`This site has ${table} already, so nothing was taken over. Run this on an empty database.`);
}

/** By their notes' IDs. */
function attachmentsOf(notes: readonly OldNote[], folder: string): Map<number, Upload> {
  const [uploads, missing] = [new Map<number, Upload>(), [] as number[]];
  for (const { id, fileName } of notes) {
    if (fileName === null) continue;
    const path = join(folder, `${id}`);
    const found = statSync(path, { throwIfNoEntry: false });
    const type = load.mimeTypes().lookup(extname(fileName)) || 'application/octet-stream';
    if (found?.isFile()) uploads.set(id, new Upload(fileName, type, found.size, path));
    else missing.push(id);
  }
  if (missing.length === 0) return uploads;
  throw new Error(
    `${folder} lacks ${counted(missing.length, 'file')}, so nothing was taken over: ${missing.slice(0, 20).join(', ')}. Put each back, or put an empty file in the place of one that is lost.`,
  );
}

function rowOf(note: OldNote, attachment: StoredFile | undefined): object {
  const [title, body, time] = [withoutNul(note.title), withoutNul(note.body), new Date(note.updated)];
  return {
    id: note.id,
    owner_id: note.userId,
    title,
    body: body || null,
    attachment: attachment ? JSON.stringify(attachment) : null,
    // When it was made was not stored.
    created: time,
    updated: time,
    ...searchColumns(title, [body]),
  };
}
