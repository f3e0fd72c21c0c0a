// Each database's own index of the runs of three characters in `search_text`. It only narrows a search: what is found
// is the same without it.

import type { Expression, SqlBool } from 'kysely';
import type { Context } from './context.js';
import type { Definition } from './definition.js';
import { type AnyDatabase, isPostgres, kysely } from './kysely.js';
import { isLarge } from './large.js';
import { indexName } from './schema.js';

const { sql } = kysely;

/** More would narrow a search little, and each costs time. */
const MOST_TRIGRAMS = 12;
const EVENTS = ['insert', 'update', 'delete'];

const nameFor = (table: string): string => indexName(table, 'search');

/** Indexes a table's search text, with the rows that it has. Call it again after rebuilding a table in SQLite. */
export async function addSearchIndex(database: AnyDatabase, table: string): Promise<void> {
  await (isPostgres(database) ? addGinIndex : addFtsTable)(database, table);
}

async function addFtsTable(database: AnyDatabase, table: string): Promise<void> {
  const [name, rows] = [nameFor(table), sql.table(table)];
  const index = sql.id(name);
  const add = sql`insert into ${index} (rowid, text) values (new.id, new.search_text);`;
  const remove = sql`insert into ${index} (${index}, rowid, text) values ('delete', old.id, old.search_text);`;
  for (const event of EVENTS) await sql`drop trigger if exists ${sql.id(`${name}.${event}`)}`.execute(database);
  // With no copy of the text and no positions, it is a fraction of the size.
  await sql`
    drop table if exists ${index};
    create virtual table ${index} using fts5 (text, tokenize = trigram, content = '', detail = none, columnsize = 0);
    insert into ${index} (rowid, text) select id, search_text from ${rows};
    create trigger ${sql.id(`${name}.insert`)} after insert on ${rows} begin ${add} end;
    create trigger ${sql.id(`${name}.delete`)} after delete on ${rows} begin ${remove} end;
    create trigger ${sql.id(`${name}.update`)} after update of id, search_text on ${rows}
      when old.id <> new.id or old.search_text <> new.search_text begin ${remove} ${add} end`.execute(database);
}

/** A user who may not add the extension gets no index, and a warning once the table is large. */
async function addGinIndex(database: AnyDatabase, table: string): Promise<void> {
  await sql`do $$ begin create extension if not exists pg_trgm;
    exception when insufficient_privilege or feature_not_supported or undefined_file or unique_violation then null;
    end $$`.execute(database);
  const where = sql<{ schema: string }>`
    select nspname as schema from pg_extension join pg_namespace on pg_namespace.oid = extnamespace
    where extname = 'pg_trgm' and has_schema_privilege(extnamespace, 'usage')`;
  for (const { schema } of (await where.execute(database)).rows)
    await sql`create index if not exists ${sql.id(nameFor(table))} on ${sql.table(table)}
      using gin (search_text ${sql.id(schema, 'gin_trgm_ops')})`.execute(database);
}

/** In SQLite, to rebuild a table drops its triggers. The index is then out of date, and must not be used. */
export async function hasSearchIndex(database: AnyDatabase, table: string): Promise<boolean> {
  const name = nameFor(table);
  const triggers = sql.join(EVENTS.map((event) => `${name}.${event}`));
  const test = isPostgres(database)
    ? sql`to_regclass(quote_ident(${name})) is not null`
    : sql`(select count(*) from sqlite_master where tbl_name = ${table} and name in (${triggers})) = 3`;
  return Boolean((await sql<{ has: boolean }>`select /* cached */ ${test} as has`.execute(database)).rows[0]?.has);
}

const warned = new Set<Definition>();

/** Gives the tests that narrow a table to the rows that may have all these words, if that helps. */
export type Narrowing = (words: string[]) => Expression<SqlBool>[];

/** So that each word of a search need not ask again whether the index is there. */
const found = new WeakMap<Context, Map<Definition, Narrowing>>();

export async function narrowingFor(context: Context, definition: Definition): Promise<Narrowing> {
  const known = found.get(context) ?? new Map<Definition, Narrowing>();
  const narrowing = known.get(definition) ?? (await findNarrowing(context, definition));
  found.set(context, known.set(definition, narrowing));
  return narrowing;
}

async function findNarrowing(context: Context, definition: Definition): Promise<Narrowing> {
  const [{ database }, { table }] = [context, definition];
  if (!(await isLarge(context, definition))) return () => [];
  const hasIndex = await hasSearchIndex(database, table);
  if (!hasIndex && context.served.includes(definition) && warned.size < warned.add(definition).size)
    context.klein.log().warn(`A search reads all of ${table}, which has no search index. Run klein db reindex.`);
  // PostgreSQL uses its index by itself.
  if (!hasIndex || isPostgres(database)) return () => [];
  const index = sql.id(nameFor(table));
  return (words) => {
    const all = [...new Set(words.flatMap(trigramsIn))];
    const some = all.filter((_, at) => at % Math.ceil(all.length / MOST_TRIGRAMS) === 0);
    const match = some.map((it) => `"${it.replaceAll('"', '""')}"`).join(' ');
    return match ? [sql`${sql.ref(`${table}.id`)} in (select rowid from ${index} where ${index} match ${match})`] : [];
  };
}

/** As few as cover the word. Those between them would rule out little more. */
function trigramsIn(word: string): string[] {
  const characters = [...word];
  const starts = [...characters.slice(2).keys()];
  return starts.filter((at) => at % 3 === 0 || at === starts.at(-1)).map((at) => characters.slice(at, at + 3).join(''));
}
