// SQLite tells the type of a column, but not of an expression. These work it out, as PostgreSQL would.

import { split, type Term, wordOf } from './sqlite-text.js';

/** These give one of their arguments, and so have its type. */
const PICKS = ['min', 'max', 'coalesce'];
const TESTS = '= == != <> < <= > >= and or not is in like between exists true false'.split(' ');

/** The query with each `min`, `max` and `coalesce` replaced by its first argument. It is prepared, but never run. */
export function withoutPicks(terms: Term[]): string {
  const isPick = (at: number): boolean => PICKS.includes(wordOf(terms[at])) && Array.isArray(terms[at + 1]);
  const parts = terms.map((term, at) => {
    if (typeof term === 'string') return isPick(at) ? '' : term;
    return `(${withoutPicks(isPick(at - 1) ? (split(term, [','])[0] ?? []) : term)})`;
  });
  return parts.join(' ');
}

/** The type of `… as name`, if its own text says it: a test, a cast or the current time. */
export function typeOfAlias(terms: Term[], name: string): string | undefined {
  for (const item of split(terms, [',', 'select', 'returning'])) {
    const at = item.findIndex((term) => wordOf(term) === 'as');
    if (at > 0 && [name, `"${name}"`].includes(`${item[at + 1]}`)) return typeOf(item.slice(0, at));
  }
}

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
