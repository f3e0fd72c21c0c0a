// The database decides what is a duplicate or a lost reference, also in a race. This finds the field to blame.

import { HttpError, ValidationError } from 'klein-ts';
import { ImageError } from 'klein-ts/files';
import type { Context } from './context.js';
import type { AnyRow, Definition } from './definition.js';
import { isPostgres, kysely } from './kysely.js';
import type { Texts } from './types.js';

const { sql } = kysely;

export const isDuplicate = (error: unknown): boolean =>
  Object(error).code === '23505' || /UNIQUE constraint failed/.test(String(error));

export const isBrokenReference = (error: unknown): boolean =>
  ['23503', '23001'].includes(Object(error).code) || /FOREIGN KEY constraint failed/.test(String(error));

function atField(context: Context, definition: Definition, field: string, fault: 'gone' | 'ancestor') {
  const texts = context.texts(definition);
  return new ValidationError({ [field]: texts[fault](texts.labels[field] ?? field) });
}

/** Why an image was refused, in the visitor's language. Any other error is thrown again. */
export function imageFault(texts: Texts, error: unknown): string {
  if (error instanceof ImageError) return texts[error.fault] ?? error.message;
  throw error;
}

/** The error to throw for a write of `row` that has failed and been rolled back. */
export async function explain(context: Context, definition: Definition, row: AnyRow, error: unknown): Promise<unknown> {
  if (isDuplicate(error)) return duplicateIn(context, definition, row);
  return (isBrokenReference(error) && (await lostReferenceIn(context, definition, row))) || error;
}

async function duplicateIn(context: Context, definition: Definition, row: AnyRow): Promise<ValidationError> {
  const { duplicate, ownDuplicate = duplicate, taken, labels } = context.texts(definition);
  for (const columns of (definition.options.unique ?? []).map((it) => it.split(/\s*,\s*/))) {
    const others = context.database
      .selectFrom(definition.table)
      .select('id')
      .where('id', '!=', row.id ?? 0);
    const same = columns.reduce((query, column) => query.where(column, '=', row[column] ?? null), others);
    if (!(await same.executeTakeFirst())) continue;
    const typed = columns.filter((it) => it !== 'owner_id' && it !== definition.parent);
    const last = typed.at(-1);
    if (last) return new ValidationError({ [last]: taken(typed.map((it) => labels[it] ?? it).join(', ')) });
    if (columns.includes('owner_id')) return new ValidationError(ownDuplicate);
  }
  return new ValidationError(duplicate);
}

async function lostReferenceIn(context: Context, definition: Definition, row: AnyRow): Promise<Error | undefined> {
  const hasAll = async (table: string, value: unknown): Promise<boolean> => {
    const ids = [...new Set([value ?? []].flat())];
    if (ids.length === 0) return true;
    return (
      (await context.database.selectFrom(table).select('id').where('id', 'in', ids).execute()).length === ids.length
    );
  };
  // With its owner or its parent gone, there is no form to go back to.
  if (definition.options.hasOwner && !(await hasAll('users', row.owner_id))) return new HttpError(404);
  for (const field of [...definition.ones, ...definition.manys]) {
    if (await hasAll(definition.target(field).table, row[field])) continue;
    return field === definition.parent ? new HttpError(404) : atField(context, definition, field, 'gone');
  }
}

/** Call it before the row is locked. Two moves that are each harmless could together make a circle, so they take turns. */
export async function lockTree({ database }: Context, { table, options }: Definition, changes: AnyRow): Promise<void> {
  if (isPostgres(database) && options.tree?.some((field) => changes[field]))
    await sql`select pg_advisory_xact_lock(hashtext('klein-ts tree'), hashtext(${table}))`.execute(database);
}

/** Throws if a change has made the record its own ancestor. */
export async function checkTree(context: Context, definition: Definition, id: number, changes: AnyRow): Promise<void> {
  for (const field of (definition.options.tree ?? []).filter((it) => changes[it])) {
    const [table, parent] = [sql.table(definition.table), sql.ref(`above.${field}`)];
    const { rows } = await sql`
      with recursive ancestors (id) as (
        select ${parent} from ${table} as above where above.id = ${id}
        union select ${parent} from ${table} as above join ancestors on above.id = ancestors.id
      ) select 1 from ancestors where id = ${id}`.execute(context.database);
    if (rows.length > 0) throw atField(context, definition, field, 'ancestor');
  }
}
