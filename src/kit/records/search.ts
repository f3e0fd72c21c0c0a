// A search finds what a page shows: a record's own text, the names that it refers to, and the labels of its choices.

import { decodeHTML } from 'entities';
import type { Expression, SqlBool } from 'kysely';
import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { isPostgres, kysely } from './kysely.js';
import { isLarge, readAny, slow } from './large.js';
import { narrowingFor } from './search-index.js';
import { fold, hasWord, searchColumns, wordsIn } from './text.js';
import { visible } from './visibility.js';

const { sql } = kysely;

/** A query lists up to this many IDs, since a database can use an index for a list but not for a subquery. */
const MOST_IDS = 100;

/** Names and labels are not stored with a record, since they change, and differ from one user to the next. */
export function searchColumnsOf(context: Context, definition: Definition, row: AnyRow) {
  const { choices } = context.texts(definition);
  const own = definition.search.filter(
    (field) => !definition.isReference(field) && !Object.hasOwn(choices, field) && !definition.name.includes(field),
  );
  const texts = own.flatMap((field) => {
    if (row[field] === null || row[field] === undefined) return [];
    return definition.options.markdown?.includes(field) ? withoutMarkup(context, row[field]) : `${row[field]}`;
  });
  return searchColumns(definition.nameOf(row), texts);
}

function withoutMarkup({ klein }: Context, markdown: string): string {
  return decodeHTML(`${klein.service().markdownBlock(markdown)}`.replace(/<br[^>]*>/g, ' ').replace(/<[^>]*>/g, ''));
}

/** Narrows the query to the records that have each word somewhere. */
export async function search(
  context: Context,
  definition: Definition,
  query: AnyQuery,
  text: string | undefined,
): Promise<AnyQuery> {
  const words = wordsIn(text);
  if (words.length === 0) return query;
  const narrowing = await narrowingFor(context, definition);
  const own = (word: string) => hasWord(sql.ref(`${definition.table}.search_text`), word);
  const others = new Map<string, Expression<unknown>[]>();
  for (const word of words) {
    const tests: Expression<unknown>[] = [];
    for (const field of definition.search) tests.push(...(await elsewhere(context, definition, field, word)));
    if (tests.length > 0) others.set(word, tests);
  }
  // An index helps most with the words that can only be in the record's own text.
  const narrowed = narrowing(words.filter((word) => !others.has(word)));
  const tests = words.map((word) => {
    const inOwn = all([...(narrowed.length > 0 ? [] : narrowing([word])), own(word)]);
    return sql`(${sql.join([inOwn, ...(others.get(word) ?? [])], sql` or `)})`;
  });
  return query.where(all([...narrowed, ...tests]));
}

const all = (tests: Expression<unknown>[]) => sql<SqlBool>`(${sql.join(tests, sql` and `)})`;

/** A test for the records whose name has each of these words. */
export async function isNamed(context: Context, definition: Definition, words: string[]): Promise<Expression<SqlBool>> {
  const text = sql.ref(`${definition.table}.search_text`);
  const name = isPostgres(context.database)
    ? sql`split_part(${text}, chr(10), 1)`
    : sql`substr(${text}, 1, instr(${text} || char(10), char(10)))`;
  // The test of the whole text is the one that PostgreSQL has an index for.
  const tests = words.flatMap((word) => [hasWord(text, word), hasWord(name, word)]);
  return all([...(await narrowingFor(context, definition))(words), ...tests]);
}

/** The tests for a word that this field shows, if any record can pass them. */
async function elsewhere(
  context: Context,
  definition: Definition,
  field: string,
  word: string,
): Promise<Expression<unknown>[]> {
  if (definition.isReference(field)) {
    const target = definition.target(field);
    const named = visible(context, target)
      .select(`${target.table}.id`)
      .where(await isNamed(context, target, [word]));
    const ids = (await readAny(context, target, named.limit(MOST_IDS + 1))).map(({ id }) => id);
    if (ids.length === 0) return [];
    if (ids.length <= MOST_IDS) return [refersTo(definition, field, sql`(${sql.join(ids)})`)];
    return [refersTo(definition, field, (await isLarge(context, target)) ? slow(named) : named)];
  }
  const labels = Object.entries(context.texts(definition).choices[field] ?? {});
  const stored = sql`cast(${sql.ref(`${definition.table}.${field}`)} as text)`;
  // The column holds one choice, or a list of them as JSON.
  return labels
    .filter(([, label]) => fold(label).includes(word))
    .map(([value]) => sql`${stored} = ${value} or replace(${stored}, ${JSON.stringify(value)}, '') <> ${stored}`);
}

/** Whether a `ref` or `refs` has one of these IDs. */
export function refersTo(definition: Definition, field: string, ids: Expression<unknown>): Expression<SqlBool> {
  const { table } = definition;
  if (definition.ones.includes(field)) return sql`${sql.ref(`${table}.${field}`)} in ${ids}`;
  return sql`${sql.ref(`${table}.id`)} in (select from_id from ${sql.table(definition.joinTable(field))} where to_id in ${ids})`;
}
