// The table `scheduled_runs` has, for each task, the moment up to which its times have been taken. Processes agree by
// changing that only if it is still as they read it.

import type { Kysely } from 'kysely';

// biome-ignore lint/suspicious/noExplicitAny: it is Kysely's own way to say that the tables are not known
export type AnyDatabase = Kysely<any>;

/** A task with a new pattern starts afresh, or it would seem to have missed times that it never had. */
export interface Key {
  name: string;
  pattern: string;
}

const TABLE = 'scheduled_runs';

/** Makes the table and the task's row, unless they are there. A new task has missed nothing. */
export async function enrol(database: AnyDatabase, key: Key): Promise<void> {
  const create = () =>
    database.schema
      .createTable(TABLE)
      .ifNotExists()
      .addColumn('name', 'text', (it) => it.notNull())
      .addColumn('pattern', 'text', (it) => it.notNull())
      .addColumn('taken_until', 'bigint', (it) => it.notNull())
      .addPrimaryKeyConstraint(`${TABLE}_pkey`, ['name', 'pattern'])
      .execute();
  // In PostgreSQL, of two processes that make it together, one fails and then finds it there.
  await create().catch(create);
  const row = { ...key, taken_until: Date.now() };
  await database
    .insertInto(TABLE)
    .values(row)
    .onConflict((it) => it.doNothing())
    .execute();
}

export async function takenUntil(database: AnyDatabase, key: Key): Promise<number | undefined> {
  const row = await database
    .selectFrom(TABLE)
    .select('taken_until')
    .where((it) => it.and(key))
    .executeTakeFirst();
  return row && Number(row.taken_until);
}

/** Gives whether this process was the first to take the times after `from`. */
export async function take(database: AnyDatabase, key: Key, from: number, until: number): Promise<boolean> {
  const update = database.updateTable(TABLE).set({ taken_until: until });
  const { numUpdatedRows } = await update
    .where((it) => it.and({ ...key, taken_until: from }))
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}
