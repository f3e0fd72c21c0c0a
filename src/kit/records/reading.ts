// From rows to records: with their names and paths, and with what they refer to.

import type { StoredFile } from 'klein-ts/files';
import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { slugOf } from './text.js';
import type { Link } from './types.js';
import { visible } from './visibility.js';
import { rowsOf } from './whole.js';

/** An ID from a path or a query, if it can be one. */
export const toId = (given: unknown): number | undefined => (/^\d{1,15}$/.test(`${given}`) ? Number(given) : undefined);

export async function findRow(context: Context, definition: Definition, given: unknown): Promise<AnyRow | undefined> {
  const [id, { table }] = [toId(given), definition];
  if (id === undefined) return undefined;
  const byId = (all: AnyQuery): AnyQuery => all.selectAll(table).where(`${table}.id`, '=', id);
  return (await rowsOf(context.database, visible(context, definition), 'row', [id], byId))[0];
}

/** Selects only the columns that `linkTo` needs. */
export const selectNames = (query: AnyQuery, { table, name }: Definition): AnyQuery =>
  query.select(['id', ...name].map((it) => `${table}.${it}`));

export const names = (context: Context, definition: Definition): AnyQuery =>
  selectNames(visible(context, definition), definition);

export const displayNameOf = (context: Context, definition: Definition, row: AnyRow): string =>
  definition.nameOf(row) ||
  definition.options.unnamed?.(context.klein.service(), row.id) ||
  `${context.texts(definition).one} ${row.id}`;

/** What follows the ID in a record's path. */
export function slugFor(definition: Definition, row: AnyRow): string | undefined {
  const slug = definition.options.hasSlug && slugOf(definition.nameOf(row));
  return slug ? `-${slug}` : undefined;
}

/** `back` is the list that the link is in. */
export function linkTo(context: Context, definition: Definition, row: AnyRow, back?: string): Link {
  const { id } = row;
  const hasPage = context.served.includes(definition);
  const href = hasPage ? context.pathFor(definition, 'show', { id, slug: slugFor(definition, row), back }) : undefined;
  return { id, displayName: displayNameOf(context, definition, row), href };
}

/** For each of these records, the visible ones that its field `refs` lists, in the order of their names. */
export async function listed(
  context: Context,
  definition: Definition,
  field: string,
  ids: number[],
): Promise<AnyRow[]> {
  const [target, join] = [definition.target(field), definition.joinTable(field)];
  return names(context, target)
    .innerJoin(join, `${join}.to_id`, `${target.table}.id`)
    .select(`${join}.from_id as $from`)
    .where(`${join}.from_id`, 'in', ids)
    .orderBy(`${target.table}.sort_key`)
    .orderBy(`${target.table}.id`)
    .execute();
}

/** Makes records of rows, with one query for each field that refers to others. */
export async function toRecords(
  context: Context,
  definition: Definition,
  rows: AnyRow[],
  back?: string,
): Promise<AnyRow[]> {
  if (rows.length === 0) return rows;
  const choices = Object.entries(context.texts(definition).choices);
  for (const row of rows) {
    const { displayName, href } = linkTo(context, definition, row, back);
    row.displayName = displayName;
    row.href = href;
    row.linked = {};
    row.labelled = {};
    for (const [field, labels] of choices) row.labelled[field] = labelOf(labels, row[field]);
    for (const field of definition.files) row[field] &&= withUrls(context, definition, row.id, row[field]);
  }
  for (const field of definition.ones) {
    const target = definition.target(field);
    const ids = [...new Set(rows.map((row) => row[field]))].filter((id) => (id ?? null) !== null);
    const byIds = (all: AnyQuery): AnyQuery => selectNames(all, target).where(`${target.table}.id`, 'in', ids);
    const found =
      ids.length > 0 ? await rowsOf(context.database, visible(context, target), `names ${ids.length}`, ids, byIds) : [];
    const links = new Map(found.map((it) => [it.id, linkTo(context, target, it)]));
    for (const row of rows) row.linked[field] = links.get(row[field]);
  }
  for (const field of definition.manys) {
    const found = await listed(
      context,
      definition,
      field,
      rows.map(({ id }) => id),
    );
    for (const row of rows) {
      const own = found.filter((it) => it.$from === row.id);
      row.linked[field] = own.map((it) => linkTo(context, definition.target(field), it));
      row[field] = own.map(({ id }) => id);
    }
  }
  return rows;
}

/** A choice that is no longer offered is shown as it is stored. */
function labelOf(labels: Record<string, string>, value: string | string[] | null): string {
  if (Array.isArray(value)) return value.map((it) => labelOf(labels, it)).join(', ');
  return value !== null && Object.hasOwn(labels, value) ? `${labels[value]}` : `${value ?? ''}`;
}

function withUrls(context: Context, definition: Definition, id: number, value: StoredFile | StoredFile[]): unknown {
  if (Array.isArray(value)) return value.map((file) => withUrls(context, definition, id, file));
  const hasPage = context.served.includes(definition);
  const served = (file: StoredFile) => ({
    ...file,
    url: hasPage ? context.pathFor(definition, 'file', { id, key: file.key }) : undefined,
  });
  const { small, thumbnail } = value;
  return { ...served(value), ...(small && thumbnail && { small: served(small), thumbnail: served(thumbnail) }) };
}

export const filesIn = (definition: Definition, row: AnyRow): StoredFile[] =>
  definition.files.flatMap((field) => row[field] ?? []);
