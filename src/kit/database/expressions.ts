// The two databases give an expression different types, or none. These read its type from its text.

import { split, type Term, wordOf } from './sql-text.js';

/** These give one of their arguments, and so have its type. */
const PICKS = ['min', 'max', 'coalesce'];
const SUMS = 'sum avg round + - * / %'.split(' ');
const TESTS = '= == != <> < <= > >= and or not is in like between exists true false'.split(' ');

/** The query with each `min`, `max` and `coalesce` replaced by its first argument. It is prepared, but never run. */
export function withoutPicks(terms: Term[]): string {
  const isPick = (at: number): boolean => PICKS.includes(wordOf(terms[at])) && Array.isArray(terms[at + 1]);
  // `max(x) filter (…) over (…)` ends with as many of these pairs as it has.
  const isClause = (at: number): boolean =>
    ['filter', 'over'].includes(wordOf(terms[at])) && (isPick(at - 2) || isClause(at - 2));
  const parts = terms.map((term, at) => {
    if (isClause(at) || isClause(at - 1)) return '';
    if (typeof term === 'string') return isPick(at) ? '' : term;
    return `(${withoutPicks(isPick(at - 1) ? (split(term, [','])[0] ?? []) : term)})`;
  });
  return parts.join(' ');
}

/** The expression of `… as name`, in the query itself or else in a subquery. */
function expressionNamed(terms: Term[], name: string): Term[] | undefined {
  for (const item of split(terms, [',', 'select', 'returning'])) {
    const at = item.findIndex((term) => wordOf(term) === 'as');
    if (at > 0 && [name, `"${name}"`].includes(`${item[at + 1]}`)) return item.slice(0, at);
  }
  return terms.map((term) => (Array.isArray(term) ? expressionNamed(term, name) : undefined)).find(Boolean);
}

/** Whether a column of the result comes from arithmetic, `sum` or `avg`, and does not only pass a value on. */
export function isComputed(terms: Term[], name: string): boolean {
  const computes = (expression: Term[]): boolean =>
    (split(expression, ['from'])[0] ?? []).some((it) => (Array.isArray(it) ? computes(it) : SUMS.includes(wordOf(it))));
  // With no alias, PostgreSQL names a column after its function.
  return computes(expressionNamed(terms, name) ?? [name === '?column?' ? '+' : name]);
}

/** The type of a column of the result, if its own text says it: a test, a cast or the current time. */
export const typeOfAlias = (terms: Term[], name: string): string | undefined =>
  typeOf(expressionNamed(terms, name) ?? []);

function typeOf(expression: Term[]): string | undefined {
  const [first, second] = expression;
  if (expression.length === 1 && Array.isArray(first)) return wordOf(first[0]) === 'select' ? undefined : typeOf(first);
  if (expression.length === 1 && wordOf(first) === 'current_timestamp') return 'timestamptz';
  // To any type that it does not know, SQLite casts as to a number. That is right for this one alone.
  if (expression.length === 2 && wordOf(first) === 'cast' && wordOf(second?.at(-1)) === 'boolean') return 'boolean';
  let cases = 0;
  for (const word of expression.map(wordOf)) {
    cases += Number(word === 'case') - Number(word === 'end');
    if (cases === 0 && TESTS.includes(word)) return 'boolean';
  }
}
