// PostgreSQL checks references between the steps of a cascade, and so may refuse a delete because one row that goes
// refers to another. If one statement deletes them all, it checks at the end, as SQLite does.

import type { Expression } from 'kysely';
import { type AnyDatabase, isPostgres, kysely } from './kysely.js';

const { sql } = kysely;

/** A column with `on delete cascade`, and the column that it refers to. */
interface Cascade {
  child: string;
  field: string;
  parent: string;
  key: string;
}

/** Deletes the row with this ID, and all that `on delete cascade` ties to it, whatever those refer to among themselves. */
export async function deleteRow(database: AnyDatabase, table: string, id: number): Promise<void> {
  const cascades = isPostgres(database) ? await cascadesIn(database) : [];
  const test = sql`id = ${id}`;
  const steps = stepsBelow(cascades, [table], test).map((it, at) => sql`${sql.id(`$${at}`)} as (${it})`);
  const first = steps.length > 0 ? sql`with ${sql.join(steps)}` : sql``;
  await sql`${first} delete from ${sql.table(table)} where ${test}`.execute(database);
}

/** The database is asked, since a site may have changed a column so that its rows stay. */
async function cascadesIn(database: AnyDatabase): Promise<Cascade[]> {
  const { rows } = await sql<Cascade>`
    select child.relname as child, field.attname as field, parent.relname as parent, key.attname as key
    from pg_constraint
    join pg_class as child on child.oid = conrelid
    join pg_class as parent on parent.oid = confrelid
    join pg_attribute as field on field.attrelid = conrelid and array[field.attnum] = conkey
    join pg_attribute as key on key.attrelid = confrelid and array[key.attnum] = confkey
    where confdeltype = 'c' and pg_table_is_visible(conrelid) and pg_table_is_visible(confrelid)`.execute(database);
  return rows;
}

/** The deletes that follow from the rows that pass `test` in the last table of `path`. Circles are left to the cascade. */
function stepsBelow(cascades: Cascade[], path: string[], test: Expression<unknown>): Expression<unknown>[] {
  const next = cascades.filter(({ child, parent }) => parent === path.at(-1) && !path.includes(child));
  return next.flatMap(({ child, field, parent, key }) => {
    const isTied = sql`${sql.id(field)} in (select ${sql.id(key)} from ${sql.id(parent)} where ${test})`;
    return [sql`delete from ${sql.id(child)} where ${isTied}`, ...stepsBelow(cascades, [...path, child], isTied)];
  });
}
