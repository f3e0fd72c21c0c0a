// SQLite has one writer, so all that can be worked out is done before the transaction begins.

import type { Context } from '../context.js';
import type { AnyRow, Definition } from '../definition.js';
import { isPostgres, kysely } from '../kysely.js';
import { beginSlowly } from '../large.js';
import { searchColumnsOf } from '../search.js';
import { atomically } from '../writing.js';
import { batchesOf, pacer } from './pace.js';
import { indexIn } from './readers.js';

const { sql } = kysely;

/**
 * Within what either database takes in one statement, and quick enough to compile. On a busy site each statement waits
 * for the event loop, so with smaller ones SQLite would be locked for longer.
 */
const VALUES_PER_STATEMENT = 8000;

/** Adds all of these records, or none. */
export async function storeAll(
  context: Context,
  definition: Definition,
  records: readonly AnyRow[],
): Promise<{ hasKeptIds: boolean }> {
  const { table, ones, manys } = definition;
  const [now, pace] = [new Date(), pacer()];
  const rows: AnyRow[] = [];
  /** For each field, the references that can be stored only once the rows have their IDs. */
  const later = new Map([...ones, ...manys].map((name) => [name, [] as { from: AnyRow; to: number }[]]));
  for (const values of records) {
    const row: AnyRow = searchColumnsOf(context, definition, values);
    for (const [name, value] of Object.entries(values)) {
      const isForLater = ones.includes(name) && indexIn(value) !== undefined;
      if (isForLater || manys.includes(name))
        for (const to of [value ?? []].flat()) later.get(name)?.push({ from: row, to });
      if (!manys.includes(name))
        row[name] = Array.isArray(value) ? JSON.stringify(value) : isForLater ? null : (value ?? null);
    }
    rows.push(Object.assign(row, { created: values.created ?? now, updated: values.updated ?? values.created ?? now }));
    await pace();
  }
  const given = givenIds(records);
  await pace();
  // A list shows the highest ID first, so an export's rows are stored in the order that they once were.
  const ordered = [...rows.keys()].sort((a, b) => (given ? Number(given[a]) - Number(given[b]) : 0));

  return atomically(context, async (within) => {
    const { database } = within;
    await beginSlowly(database);
    const isKept = given && (await claimIds(within, table, given));
    const fresh = isKept ? [] : await newIds(within, table, rows.length);
    for (const [nth, index] of ordered.entries()) (rows[index] as AnyRow).id = isKept ? given[index] : fresh[nth];
    const idOf = (reference: number): number => rows[indexIn(reference) ?? -1]?.id ?? reference;
    async function insert(into: string, all: AnyRow[]): Promise<void> {
      for (const batch of batchesOf(all, Math.ceil(VALUES_PER_STATEMENT / Object.keys(all[0] ?? { id: 0 }).length)))
        await database.insertInto(into).values(batch).execute();
    }

    await insert(
      table,
      ordered.map((index) => rows[index] as AnyRow),
    );
    for (const [name, references] of later) {
      const links = references.map(({ from, to }) => ({ from_id: from.id, to_id: idOf(to) }));
      if (manys.includes(name)) await insert(definition.joinTable(name), links);
      else
        for (const batch of batchesOf(links, VALUES_PER_STATEMENT / 4)) {
          const pairs = sql.join(batch.map((it) => sql`(${sql.lit(it.from_id)}, ${sql.lit(it.to_id)})`));
          await sql`update ${sql.table(table)} set ${sql.ref(name)} = pairs.column2
            from (values ${pairs}) as pairs where ${sql.ref(`${table}.id`)} = pairs.column1`.execute(database);
        }
    }
    return { hasKeptIds: Boolean(isKept) };
  });
}

/** The file's IDs, if each row has one of its own. */
function givenIds(records: readonly AnyRow[]): number[] | undefined {
  if (!records.every(({ id }) => /^[1-9]\d{0,8}$/.test(id))) return undefined;
  const ids = records.map(({ id }) => Number(id));
  return new Set(ids).size === records.length ? ids : undefined;
}

const sequenceOf = (table: string) => sql`pg_get_serial_sequence(quote_ident(${table}), 'id')`;

/** An empty table takes the file's IDs, so that links to its records, and other exports, still fit. */
async function claimIds({ database }: Context, table: string, ids: readonly number[]): Promise<boolean> {
  if (await database.selectFrom(table).select('id').limit(1).executeTakeFirst()) return false;
  const [sequence, highest] = [sequenceOf(table), ids.reduce((a, b) => Math.max(a, b))];
  if (isPostgres(database))
    await sql`select setval(${sequence}, greatest(nextval(${sequence}) - 1, ${highest}))`.execute(database);
  return true;
}

/** Rising IDs that no record has had. */
async function newIds({ database }: Context, table: string, count: number): Promise<number[]> {
  if (isPostgres(database)) {
    const taking = sql<AnyRow>`select nextval(${sequenceOf(table)}) as id from generate_series(1, ${count}) order by 1`;
    return (await taking.execute(database)).rows.map(({ id }) => Number(id));
  }
  const last = await database.selectFrom('sqlite_sequence').select('seq').where('name', '=', table).executeTakeFirst();
  return Array.from({ length: count }, (_, at) => Number(last?.seq ?? 0) + 1 + at);
}
