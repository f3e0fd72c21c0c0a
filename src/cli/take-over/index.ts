// `klein db take-over`: brings in what an earlier starter stored. It changes nothing in the old folder.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { App } from '../../index.js';
import { takeOverBooking } from './booking.js';
import { takeOverMessages } from './messages.js';
import { takeOverNotes } from './notes.js';
import type { AnyDatabase, Report } from './report.js';

const SOURCES = [
  { file: 'notes.db', table: 'notes', starter: 'klein new --template notes', take: takeOverNotes },
  { file: 'booking.db', table: 'bookings', starter: 'klein new --template booking', take: takeOverBooking },
  { file: 'messages.jsonl', table: 'contact_messages', starter: 'klein new', take: takeOverMessages },
];

export async function takeOver(app: App, folder: string): Promise<Report> {
  const found = SOURCES.filter(({ file }) => existsSync(join(folder, file)));
  if (found.length === 0)
    throw new Error(`${folder} has no booking.db, no notes.db and no messages.jsonl. Name the old site's data folder.`);
  const tables = app.has('database') ? await (app.database as AnyDatabase).introspection.getTables() : [];
  for (const { file, table, starter } of found)
    if (!tables.some(({ name }) => name === table))
      throw new Error(`This site has no table ${table} for ${file}. Run this in a site from ${starter}.`);

  const report: Report = { done: [], undone: [] };
  for (const { file, take } of found) await take(app, join(folder, file), report);
  return report;
}
