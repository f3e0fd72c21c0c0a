import type { OrderByItemBuilder } from 'kysely';
import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { kysely } from './kysely.js';
import { findRow, toRecords } from './reading.js';
import { refersTo, search } from './search.js';
import type { Filter, List } from './types.js';

const { sql } = kysely;

const PAGE_SIZE = 25;

export type Page = Pick<List<AnyRow>, 'rows' | 'total' | 'page' | 'pages' | 'sort'>;

/** The query, narrowed to the records whose field has this ID. The caller has found that record to be visible. */
export const referring = (definition: Definition, query: AnyQuery, field: string, id: number): AnyQuery =>
  query.where(refersTo(definition, field, sql`(${id})`));

export async function count({ database }: Context, query: AnyQuery): Promise<number> {
  const counting = sql<{ total: number }>`select count(*) as total from ${query.select(sql`1`.as('$one'))} as found`;
  return (await counting.execute(database)).rows[0]?.total ?? 0;
}

/** The query, narrowed by the filter's search and fields. */
export async function filtered(
  context: Context,
  definition: Definition,
  base: AnyQuery,
  { q, sort: _, page: __, ...fields }: Filter,
): Promise<AnyQuery> {
  const { table } = definition;
  let query = search(context, definition, base, q);
  for (const [field, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    if (!definition.isReference(field)) query = query.where(`${table}.${field}`, '=', value);
    else {
      // To filter by a hidden record would tell what refers to it.
      const target = await findRow(context, definition.target(field), value);
      query = target ? referring(definition, query, field, target.id) : query.where(sql<boolean>`false`);
    }
  }
  return query;
}

/** With no column, the order is that of the IDs. */
export function orderOf(definition: Definition, base: AnyQuery, sort: string | undefined) {
  const column = sortColumns(definition, base).get(sort?.replace(/^-/, '') ?? '');
  return { column, direction: column && !sort?.startsWith('-') ? 'asc' : 'desc' } as const;
}

/** By default the newest come first. `back` is the list's own path, for its links. */
export async function pageOf(
  context: Context,
  definition: Definition,
  base: AnyQuery,
  filter: Filter,
  back?: string,
): Promise<Page> {
  const [{ table }, { sort, page: wanted = 1 }] = [definition, filter];
  let query = await filtered(context, definition, base, filter);
  const total = await count(context, query);
  const pages = Math.max(1, Math.ceil(total / PAGE_SIZE));
  const page = Math.max(1, Math.min(Math.trunc(wanted) || 1, pages));

  const { column, direction } = orderOf(definition, base, sort);
  const blanksLast = (it: OrderByItemBuilder) => it[direction]().nullsLast();
  if (column) query = query.clearOrderBy().orderBy(column, blanksLast);
  // The record's own columns come last, so that the `id` of a joined table cannot take the place of its own.
  const rows = await query
    .selectAll(table)
    .orderBy(`${table}.id`, direction)
    .limit(PAGE_SIZE)
    .offset((page - 1) * PAGE_SIZE)
    .execute();
  return { rows: await toRecords(context, definition, rows, back), total, page, pages, sort: column && sort };
}

/** By the name that a URL gives each: the table's own, and those that the query selects under a name of their own. */
function sortColumns({ table, options }: Definition, query: AnyQuery): Map<string, string> {
  const own = ['created', 'updated', ...(options.sort ?? [])].map((it) => [it, `${table}.${it}`] as const);
  const selections = query.toOperationNode().selections ?? [];
  const aliases = selections.flatMap(({ selection }): string[] => Object(selection).alias?.name ?? []);
  return new Map([['displayName', `${table}.sort_key`], ...own, ...aliases.map((it) => [it, it] as const)]);
}
