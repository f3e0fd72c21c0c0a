// A search finds what a page shows: a record's own text, the names that it refers to, and the labels of its choices.

import { decodeHTML } from 'entities';
import type { Expression, SqlBool } from 'kysely';
import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { isPostgres, kysely } from './kysely.js';
import { fold, hasWord, searchColumns, wordsIn } from './text.js';
import { visible } from './visibility.js';

const { sql } = kysely;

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
export function search(context: Context, definition: Definition, query: AnyQuery, text: string | undefined): AnyQuery {
  return wordsIn(text).reduce((narrowed, word) => {
    const own = hasWord(sql.ref(`${definition.table}.search_text`), word);
    const others = definition.search.flatMap((field) => elsewhere(context, definition, field, word));
    return narrowed.where(sql<SqlBool>`(${sql.join([own, ...others], sql` or `)})`);
  }, query);
}

function elsewhere(context: Context, definition: Definition, field: string, word: string): Expression<unknown>[] {
  if (definition.isReference(field)) {
    const target = definition.target(field);
    const text = sql.ref(`${target.table}.search_text`);
    const name = isPostgres(context.database)
      ? sql`split_part(${text}, chr(10), 1)`
      : sql`substr(${text}, 1, instr(${text} || char(10), char(10)))`;
    const named = visible(context, target).select(`${target.table}.id`).where(hasWord(name, word));
    return [refersTo(definition, field, named)];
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
