// Keeps the queries of a large table from holding up other requests.

import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { type AnyDatabase, kysely } from './kysely.js';

const { sql } = kysely;

/** To read this many rows takes a few milliseconds at most. */
export const FEW_ROWS = 5000;
/** How long a table counts as small before it is looked at again. */
const SMALL_FOR_MS = 1000;

const smallUntil = new WeakMap<object, Map<Definition, number>>();

/** By its highest ID, which unlike a count costs the same at any size. */
export async function isLarge({ app, database }: Context, definition: Definition): Promise<boolean> {
  const known = smallUntil.get(app.database as object) ?? new Map<Definition, number>();
  const until = known.get(definition) ?? 0;
  if (until < 0 || performance.now() < until) return until < 0;
  const highest = sql<{ id: number | null }>`select max(id) as id from ${sql.table(definition.table)}`;
  const isIt = Number((await highest.execute(database)).rows[0]?.id) > FEW_ROWS;
  smallUntil.set(app.database as object, known.set(definition, isIt ? -1 : performance.now() + SMALL_FOR_MS));
  return isIt;
}

/** On SQLite, this comment sends a read to another thread. */
export const slow = (query: AnyQuery): AnyQuery => query.modifyFront(sql`/* slow */`);

/** As the first statement of a transaction, it sends all of that to another thread. */
export const beginSlowly = (transaction: AnyDatabase): Promise<unknown> =>
  sql`select /* slow */ 1`.execute(transaction);

/** For each visitor who has slow reads, the end of the last. */
const turns = new Map<string, Promise<void>>();

/** One visitor's run one after another, so they cannot take all the threads, or all the connections to PostgreSQL. */
function readSlowly({ visitor, database }: Context, query: AnyQuery): Promise<AnyRow[]> {
  const read = (): Promise<AnyRow[]> => slow(query).execute();
  // A transaction has its connection, and must not wait for a read that needs one.
  if (visitor === undefined || database.isTransaction) return read();
  const reading = (turns.get(visitor) ?? Promise.resolve()).then(read);
  const forget = (): void => void (turns.get(visitor) === ended && turns.delete(visitor));
  const ended: Promise<void> = reading.then(forget, forget);
  turns.set(visitor, ended);
  return reading;
}

/** Runs a query that may read all of this table. */
export async function readAny(context: Context, definition: Definition, query: AnyQuery): Promise<AnyRow[]> {
  return (await isLarge(context, definition)) ? readSlowly(context, query) : query.execute();
}
