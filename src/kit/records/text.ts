// Text as it is searched and sorted. That is not left to the database, since SQLite's `lower()` knows only ASCII.

import type { Expression, SqlBool } from 'kysely';
import { kysely } from './kysely.js';

const { sql } = kysely;

const MOST_WORDS = 10;
const LONGEST_SORT_KEY = 200;
const LONGEST_SLUG = 60;

/** The letters that Unicode does not take apart. */
const LETTERS: Record<string, string> = { Đ: 'D', Ħ: 'H', Ł: 'L', Ø: 'O', Ŧ: 'T', Æ: 'AE', Œ: 'OE' };
/** Accents, and characters that are not seen. */
const MARKS = /[\p{M}\p{DI}\uff9e\uff9f]/gu;

/** "Crème" becomes "CREME", and each kind of apostrophe, quote and dash becomes the keyboard's. */
export function fold(text: string): string {
  const plain = text
    .replace(/[‘’‚‛ʼ′`´]/g, "'")
    .replace(/[“”„‟″«»]/g, '"')
    .replace(/[\p{Pd}−]/gu, '-');
  // Loose accents go first, because `normalize` takes quadratic time to sort a long run of them.
  const bare = plain.replace(MARKS, '').normalize('NFKD').replace(MARKS, '');
  // Only in upper case is ß the same as ss, and ς as σ.
  const upper = bare.toLowerCase().toUpperCase();
  return upper.replace(/\P{ASCII}/gu, (letter) => LETTERS[letter] ?? letter).replace(/\s+/g, ' ');
}

/**
 * The two columns by which a row is found and sorted. The name is the first line of `search_text`, so that a record
 * which refers to this one can be found by that alone. In `sort_key`, "Crate 2" comes before "Crate 10".
 */
export function searchColumns(
  name: string,
  others: readonly string[] = [],
): { search_text: string; sort_key: string | null } {
  const folded = fold(name).trim();
  const withLengths = folded.replace(/0*(\d{1,99})/g, (_, digits) => `${digits.length}`.padStart(2, '0') + digits);
  const sortKey = [...withLengths.slice(0, 2 * LONGEST_SORT_KEY)].slice(0, LONGEST_SORT_KEY).join('');
  return { search_text: [folded, ...others.map(fold)].join('\n'), sort_key: sortKey || null };
}

export const wordsIn = (search = ''): string[] => (fold(search).match(/\S+/g) ?? []).slice(0, MOST_WORDS);

export function hasWord(text: Expression<unknown>, word: string): Expression<SqlBool> {
  return sql`${text} like ${`%${word.replace(/[!%_]/g, '!$&')}%`} escape '!'`;
}

/** For a query's `where`: the rows whose `search_text` has each of these words, whatever the case and the accents. */
export function matching(search: string | undefined): Expression<SqlBool> {
  const tests = wordsIn(search).map((word) => hasWord(sql.ref('search_text'), word));
  return sql`(${sql.join([sql`true`, ...tests], sql` and `)})`;
}

/** Tells a record from others of its name. */
export const numbered = (name: string, id: unknown): string => `${name} (#${id})`;

/** "Crème brûlée!" becomes `creme-brulee`. Letters of other scripts stay. */
export function slugOf(name: string): string {
  const latin = name.slice(0, 4 * LONGEST_SLUG).replace(/[\p{Script=Latin}'’][\p{Script=Latin}\p{M}'’]*/gu, fold);
  const words =
    latin
      .toLowerCase()
      .replaceAll("'", '')
      .match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
  return [...words.join('-')].slice(0, LONGEST_SLUG).join('').replace(/-$/, '');
}
