import type { OrderByItemBuilder } from 'kysely';
import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { kysely } from './kysely.js';
import { FEW_ROWS, readAny } from './large.js';
import { findRow, toRecords } from './reading.js';
import { refersTo, search } from './search.js';
import type { Filter, List } from './types.js';
import { isWhole, rowsOf } from './whole.js';

const { sql } = kysely;

const PAGE_SIZE = 25;
/** Every list can be sorted by these, but they have no index. */
const TIMES = ['created', 'updated'];
const OPPOSITE = { asc: 'desc', desc: 'asc' } as const;
const [TOTAL, ONE] = [sql`count(*)`.as('total'), sql`1`.as('$one')];

export type Page = Pick<List<AnyRow>, 'rows' | 'total' | 'page' | 'pages' | 'sort'>;

/** The query, narrowed to the records whose field has this ID. The caller has found that record to be visible. */
export const referring = (definition: Definition, query: AnyQuery, field: string, id: number): AnyQuery =>
  query.where(refersTo(definition, field, sql`(${id})`));

export async function count(context: Context, definition: Definition, query: AnyQuery): Promise<number> {
  const counted = isWhole(query)
    ? rowsOf(context.database, query, 'count', [], (all) => all.select(TOTAL))
    : readAny(context, definition, context.database.selectFrom(query.select(ONE).as('found')).select(TOTAL));
  return (await counted)[0]?.total ?? 0;
}

/** The query, narrowed by the filter's search and fields. */
export async function filtered(
  context: Context,
  definition: Definition,
  base: AnyQuery,
  { q, sort: _, page: __, ...fields }: Filter,
): Promise<AnyQuery> {
  const { table } = definition;
  let query = await search(context, definition, base, q);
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
  const column = sort ? sortColumns(definition, base).get(sort.replace(/^-/, '')) : undefined;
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
  const query = await filtered(context, definition, base, filter);
  const { column, direction } = orderOf(definition, base, filter.sort);
  const isIndexed = !TIMES.some((it) => column === `${definition.table}.${it}`);
  const wanted = Math.max(1, Math.trunc(filter.page ?? 1) || 1);

  /** With `isBackwards`, the offset is from the end. */
  async function read(offset: number, limit: number, isBackwards = false): Promise<AnyRow[]> {
    const way = isBackwards ? OPPOSITE[direction] : direction;
    const blanksLast = (it: OrderByItemBuilder) => (isBackwards ? it[way]().nullsFirst() : it[way]().nullsLast());
    // The record's own columns come last, so that the `id` of a joined table cannot take the place of its own.
    const some = (all: AnyQuery): AnyQuery =>
      (column ? all.clearOrderBy().orderBy(column, blanksLast) : all)
        .selectAll(definition.table)
        .orderBy(`${definition.table}.id`, way)
        .limit(limit)
        .offset(offset);
    // The pages at the ends of a whole table come straight from an index.
    const rows = await (isIndexed && offset <= FEW_ROWS && isWhole(query)
      ? rowsOf(context.database, query, `page ${column} ${way} ${isBackwards}`, [limit, offset], some)
      : readAny(context, definition, some(query)));
    return isBackwards ? rows.reverse() : rows;
  }

  // A first page that is not full needs no count.
  let rows = wanted === 1 ? await read(0, PAGE_SIZE) : undefined;
  const total = rows && rows.length < PAGE_SIZE ? rows.length : await count(context, definition, query);
  const pages = Math.max(1, Math.ceil(total / PAGE_SIZE));
  const page = Math.min(wanted, pages);
  const [before, after] = [(page - 1) * PAGE_SIZE, Math.max(0, total - page * PAGE_SIZE)];
  // To skip rows is to read them, so a page that is nearer the end is read from there.
  const isBackwards = before > FEW_ROWS && after < before && !query.toOperationNode().orderBy;
  rows ??= await (isBackwards ? read(after, total - before - after, true) : read(before, PAGE_SIZE));
  return { rows: await toRecords(context, definition, rows, back), total, page, pages, sort: column && filter.sort };
}

/** By the name that a URL gives each: the table's own, and those that the query selects under a name of their own. */
function sortColumns({ table, options }: Definition, query: AnyQuery): Map<string, string> {
  const own = [...TIMES, ...(options.sort ?? [])].map((it) => [it, `${table}.${it}`] as const);
  const selections = query.toOperationNode().selections ?? [];
  const aliases = selections.flatMap(({ selection }): string[] => Object(selection).alias?.name ?? []);
  return new Map([['displayName', `${table}.sort_key`], ...own, ...aliases.map((it) => [it, it] as const)]);
}
