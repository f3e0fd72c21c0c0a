// The table `stored_files` lists each file that this database has stored, and the record that it belongs to. Only a
// file in that list is ever removed, so a site that is pointed at the wrong database deletes nothing.

import type { Kysely, SelectQueryBuilder } from 'kysely';
import { loadPeer } from '../peers.js';

// biome-ignore lint/suspicious/noExplicitAny: it is Kysely's own way to say that the tables are not known
export type AnyDatabase = Kysely<any>;

export const LEDGER = 'stored_files';

export interface Entry {
  key: string;
  folder: string;
}

/** For a migration. It does nothing if the table is there. */
export async function createFilesTable({ schema }: AnyDatabase): Promise<void> {
  await schema
    .createTable(LEDGER)
    .ifNotExists()
    .addColumn('key', 'text', (it) => it.primaryKey())
    .addColumn('folder', 'text', (it) => it.notNull())
    .addColumn('table_name', 'text', (it) => it.notNull())
    .addColumn('record_id', 'bigint')
    .addColumn('unused_from', 'timestamptz')
    .execute();
  const index = (name: string, ...columns: string[]) =>
    schema.createIndex(`${LEDGER}_${name}`).ifNotExists().on(LEDGER).columns(columns).execute();
  await index('record', 'table_name', 'record_id');
  await index('unused', 'unused_from');
}

/** A sweep may read the whole list. On SQLite, this comment sends it to another thread. */
export async function scan<Tables, Name extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, Name, Row>,
): Promise<Row[]> {
  // A site that only cleans images needs no Kysely.
  const { sql } = await loadPeer('kysely', () => import('kysely'));
  return query.modifyFront(sql`/* slow */`).execute();
}

const entries = (database: AnyDatabase) => database.selectFrom(LEDGER).select(['key', 'folder']).$castTo<Entry>();

/** The files that a record has let go of, or that were stored for a save which never came. */
export const unused = (database: AnyDatabase) => entries(database).where('unused_from', '<=', new Date());

/** The files whose record has been deleted, by any means. */
export const orphans = (database: AnyDatabase, table: string) =>
  entries(database)
    .where('table_name', '=', table)
    .where('record_id', 'is not', null)
    .where(({ not, exists }) =>
      not(exists(database.selectFrom(table).select('id').whereRef(`${table}.id`, '=', `${LEDGER}.record_id`))),
    );
