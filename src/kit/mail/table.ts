// The queries on mail_outbox. Times go in as ISO text, which every driver takes.

import type { Expression, Generated, JSONColumnType, Kysely } from 'kysely';
import type { Mail } from './transport.js';

/** A Kysely or a transaction, whatever its tables. */
// biome-ignore lint/suspicious/noExplicitAny: Kysely<A> is no Kysely<B>, even if A has all of B's tables
export type AnyDatabase = Kysely<any>;

/** The table `mail_outbox`. */
export interface OutboxTable {
  id: Generated<number>;
  mail: JSONColumnType<Mail>;
  /** How many mails were added together. Small batches go first, so no login waits for a newsletter. */
  batch_size: number;
  created: Date;
  /** When a process may next take it. `null` if it has been given up on. */
  due: Date | null;
  attempts: Generated<number>;
  error: string | null;
}

type TimesAsText = Omit<OutboxTable, 'created' | 'due'> & { created: string; due: string | null };
export type OutboxDatabase = Kysely<{ mail_outbox: TimesAsText }>;

/** One attempt at one mail. */
export interface Claim {
  id: number;
  attempts: number;
}

/** For a migration. It creates `mail_outbox`, unless an earlier one has. */
export async function createOutboxTable(database: AnyDatabase, types: { id: Expression<unknown> }): Promise<void> {
  await database.schema
    .createTable('mail_outbox')
    .ifNotExists()
    .addColumn('id', types.id)
    .addColumn('mail', 'json', (column) => column.notNull())
    .addColumn('batch_size', 'integer', (column) => column.notNull())
    .addColumn('created', 'timestamptz', (column) => column.notNull())
    .addColumn('due', 'timestamptz')
    .addColumn('attempts', 'integer', (column) => column.notNull().defaultTo(0))
    .addColumn('error', 'text')
    .execute();
  await createIndex(database);
}

/** With this index, `firstAbove` costs the same however many mails wait or were given up on. */
export function createIndex({ schema }: OutboxDatabase): Promise<void> {
  const index = schema.createIndex('mail_outbox_due').ifNotExists().on('mail_outbox');
  return index.columns(['batch_size', 'due', 'id']).where('due', 'is not', null).execute();
}

export async function hasMoreThan(database: OutboxDatabase, count: number): Promise<boolean> {
  return (await database.selectFrom('mail_outbox').select('id').limit(1).offset(count).execute()).length > 0;
}

/** A statement takes only so many values. */
const ROWS_PER_STATEMENT = 1000;

export async function insertMails(database: OutboxDatabase, mails: readonly Mail[]): Promise<void> {
  const now = new Date().toISOString();
  const shared = { batch_size: mails.length, created: now, due: now };
  async function insertAll(into: OutboxDatabase): Promise<void> {
    for (let at = 0; at < mails.length; at += ROWS_PER_STATEMENT) {
      const rows = mails.slice(at, at + ROWS_PER_STATEMENT).map((it) => ({ ...shared, mail: JSON.stringify(it) }));
      await into.insertInto('mail_outbox').values(rows).execute();
    }
  }
  // Half a list would be sent twice when the whole is tried again.
  const isWhole = database.isTransaction || mails.length <= ROWS_PER_STATEMENT;
  await (isWhole ? insertAll(database) : database.transaction().execute(insertAll));
}

/** Among the smallest batches above a size, the mail that is due first. A filter on the time would scan. */
export function firstAbove(database: OutboxDatabase, size: number) {
  return database
    .selectFrom('mail_outbox')
    .select((eb) => ['id', 'attempts', 'batch_size', eb('due', '<=', new Date().toISOString()).as('ready')])
    .where('batch_size', '>', size)
    .where('due', 'is not', null)
    .orderBy('batch_size')
    .orderBy('due')
    .orderBy('id')
    .limit(1)
    .executeTakeFirst();
}

/** Gives the mail, and a name for it that sorts by age. */
export async function readMail(database: OutboxDatabase, id: number): Promise<{ mail: Mail; name: string }> {
  const row = database.selectFrom('mail_outbox').select(['mail', 'created']).where('id', '=', id);
  const { mail, created } = await row.executeTakeFirstOrThrow();
  const name = `${new Date(created).getTime()}-${String(id).padStart(8, '0')}`;
  return { mail: typeof mail === 'string' ? JSON.parse(mail) : mail, name };
}

/** Gives `false` if another process has taken the mail since. */
export async function updateMail(
  database: OutboxDatabase,
  { id, attempts }: Claim,
  changes: { attempts?: number; due: string | null; error?: string },
): Promise<boolean> {
  const update = database.updateTable('mail_outbox').set(changes);
  return (await update.where('id', '=', id).where('attempts', '=', attempts).executeTakeFirst()).numUpdatedRows > 0;
}

export async function deleteMail(database: OutboxDatabase, id: number): Promise<void> {
  await database.deleteFrom('mail_outbox').where('id', '=', id).execute();
}
