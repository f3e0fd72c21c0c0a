// The queries of a table whose rule hides nothing. They are the same for every request, so each is compiled once,
// and on SQLite its comment lets the driver keep the result until something is written.

import { isDeepStrictEqual } from 'node:util';
import type { CompiledQuery } from 'kysely';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { type AnyDatabase, kysely } from './kysely.js';

const byTable = new WeakMap<AnyDatabase, Map<Definition, AnyQuery>>();
/** For each of those, the queries that have been built on it, by name. */
const builtOn = new WeakMap<AnyQuery, Map<string, CompiledQuery<AnyRow>>>();

/** The query for all of a table's rows, which `make` gives the first time. */
export function whole(database: AnyDatabase, table: Definition, make: () => AnyQuery): AnyQuery {
  const known = byTable.get(database)?.get(table);
  if (known) return known;
  const query = make();
  byTable.set(database, (byTable.get(database) ?? new Map()).set(table, query));
  builtOn.set(query, new Map());
  return query;
}

export const isWhole = (query: AnyQuery): boolean => builtOn.has(query);

/** The rows of what `build` makes of `base`. Queries of one name may differ only in `values`, which are in their order. */
export async function rowsOf(
  database: AnyDatabase,
  base: AnyQuery,
  name: string,
  values: unknown[],
  build: (base: AnyQuery) => AnyQuery,
): Promise<AnyRow[]> {
  const known = builtOn.get(base)?.get(name);
  if (known) return (await database.executeQuery<AnyRow>({ ...known, parameters: values })).rows;
  if (!isWhole(base)) return build(base).execute();
  const query: CompiledQuery<AnyRow> = build(base).modifyFront(kysely.sql`/* cached */`).compile();
  // A plugin may add values of its own.
  if (isDeepStrictEqual(query.parameters, values)) builtOn.get(base)?.set(name, query);
  return (await database.executeQuery<AnyRow>(query)).rows;
}
