// Whether a copy of a data folder has every file that its records name.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { storagePath } from 'klein-ts/files';
import type { SqliteConnection } from 'klein-ts/sqlite';
import { unlessGone } from './backup-disk.js';
import { quoted } from './sql-text.js';
import { pagesOf, tablesOf, valuesOf } from './sqlite-raw.js';

const LEDGER = 'stored_files';
const KEY = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

/** Each file that a record names and that is not in `uploads`, with the record's table. */
export function* missingFiles(database: SqliteConnection, uploads: string): Generator<string> {
  const tables = tablesOf(database);
  const folders = unlessGone(() => readdirSync(uploads)) ?? [];
  const hasLedger = tables.includes(LEDGER);
  const entry = hasLedger ? database.prepare(`select 1 from ${LEDGER} where key = ? and record_id is not null`) : null;

  if (hasLedger)
    for (const page of pagesOf(database, LEDGER, ['key', 'folder', 'table_name', 'record_id']))
      for (const [key, folder, table, id] of page as [string, string, string, number | null][]) {
        if (id === null || !tables.includes(table) || existsSync(join(uploads, storagePath({ folder, key })))) continue;
        // A deleted record's file goes before its entry does.
        if (database.prepare(`select 1 from ${quoted(table)} where id = ?`).get(id)) yield `${key} of ${table}`;
      }

  // A resource from 0.1.0 has no entries, and only its code knows its folder.
  for (const table of tables) {
    const columns = valuesOf(database, "select name from pragma_table_info(?) where type like 'json%'", table);
    if (columns.length === 0) continue;
    const texts = columns.map(quoted).map((it) => `case when json_valid(${it}) then cast(${it} as text) end`);
    for (const page of pagesOf(database, table, texts))
      for (const key of page.flat().flatMap(keysIn))
        if (!folders.some((folder) => existsSync(join(uploads, folder, key))) && !entry?.get(key))
          yield `${key} of ${table}`;
  }
}

/** A file's column has `{ key, name, type }`, or a list of them. */
function keysIn(json: unknown): string[] {
  const files = [JSON.parse(String(json))].flat().map(Object);
  return files.filter((it) => KEY.test(it.key) && 'name' in it && 'type' in it).map((it) => it.key);
}
