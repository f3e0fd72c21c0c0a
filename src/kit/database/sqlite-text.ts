// What the driver must know of a query's text before SQLite sees it.

export interface SqlText {
  /** The text to run. */
  readonly sql: string;
  /** The text as it was given, without its spaces and comments. */
  readonly terms: Term[];
  /**
   * - `read`: it needs no lock.
   * - `write`: it needs the lock, and a transaction.
   * - `script`: it is several statements, or none. A prepared statement would run only the first.
   * - `alone`: it cannot run in a transaction, or does nothing there.
   */
  readonly kind: 'read' | 'write' | 'script' | 'alone';
  readonly changesRows: boolean;
}

/** A token, or what stands in a pair of brackets. */
export type Term = string | Term[];

const COMMENT = /--[^\n]*|\/\*.*?(?:\*\/|$)/;
const QUOTED = /x?(?:'[^']*')+|(?:"[^"]*")+|`[^`]*`|\[[^\]]*\]/;
const WORD_OR_OPERATOR = /[\w$.\x80-\uffff]+|->>?|<<|>>|[<>=!]=|<>|\|\|/;
const TOKEN = new RegExp(`${COMMENT.source}|${QUOTED.source}|${WORD_OR_OPERATOR.source}|.`, 'gis');

const CHANGES = ['insert', 'update', 'delete', 'replace'];
const READS = ['select', 'values'];
const ALONE = ['pragma', 'vacuum', 'attach', 'detach'];
/** SQLite's own has no `T` and no zone, so it would sort before every `Date` of the same day. */
const NOW = "(strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))";

export const wordOf = (term: Term | undefined): string => (typeof term === 'string' ? term.toLowerCase() : '');

export function readSql(given: string): SqlText {
  const tokens = given.match(TOKEN) ?? [];
  const terms = nest(tokens.filter((it) => !/^(?:\s|--|\/\*)/.test(it)));
  // A trigger counts as several statements, and runs as well that way.
  const verbs = split(terms, [';']).map(verbOf);
  if (verbs.includes('begin') || verbs.includes('commit'))
    throw new Error('Leave BEGIN and COMMIT out of the SQL, and use database.transaction(). A migration is in one.');
  const sql = tokens.map((it) => (wordOf(it) === 'current_timestamp' ? NOW : it)).join('');
  const [verb = ''] = verbs;
  if (verbs.length !== 1) return { sql, terms, kind: 'script', changesRows: false };
  const kind = READS.includes(verb) ? 'read' : ALONE.includes(verb) ? 'alone' : 'write';
  return { sql, terms, kind, changesRows: CHANGES.includes(verb) };
}

/** The runs of terms between these words. None is empty. */
export function split(terms: Term[], separators: string[]): Term[][] {
  const runs: Term[][] = [[]];
  for (const term of terms) {
    if (separators.includes(wordOf(term))) runs.push([]);
    else runs.at(-1)?.push(term);
  }
  return runs.filter((it) => it.length > 0);
}

function nest(tokens: string[]): Term[] {
  const open: Term[][] = [[]];
  for (const token of tokens) {
    const term = token === '(' ? [] : token;
    if (token !== ')') open.at(-1)?.push(term);
    else if (open.length > 1) open.pop();
    if (Array.isArray(term)) open.push(term);
  }
  return open[0] ?? [];
}

function verbOf(terms: Term[]): string | undefined {
  const words = terms.map(wordOf);
  return words[0] === 'with' ? words.find((it) => CHANGES.includes(it) || READS.includes(it)) : words[0];
}
