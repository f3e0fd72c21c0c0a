// What the drivers must know of a query's text.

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
  /** Whether it may change a table, and with that the types of other statements' columns. */
  readonly changesTables: boolean;
  /** Whether it has the comment `slow`, and so is to run in another thread. */
  readonly isSlow: boolean;
  /** Whether it has the comment `cached`, which says that its result depends on nothing but the rows. */
  readonly isCached: boolean;
  /** Whether it turns foreign keys on or off, which SQLite ignores in a transaction. */
  readonly setsKeys: boolean;
}

/** A token, or what stands in a pair of brackets. */
export type Term = string | Term[];

const COMMENT = /--[^\n]*|\/\*.*?(?:\*\/|$)/;
const QUOTED = /x?(?:'[^']*')+|(?:"[^"]*")+|`[^`]*`|\[[^\]]*\]/;
const WORD_OR_OPERATOR = /[\w$.\x80-\uffff]+|->>?|<<|>>|[<>=!]=|<>|\|\|/;
const TOKEN = new RegExp(`${COMMENT.source}|${QUOTED.source}|${WORD_OR_OPERATOR.source}|.`, 'gis');

const BLANK = /^(?:\s|--|\/\*)/;

const TRANSACTION = ['begin', 'commit', 'rollback'];
const CHANGES = ['insert', 'update', 'delete', 'replace'];
const READS = ['select', 'values'];
const SAVEPOINTS = ['savepoint', 'release', 'rollback to'];
const ALONE = ['pragma', 'vacuum', 'attach', 'detach'];
/** SQLite's own has no `T` and no zone, so it would sort before every `Date` of the same day. */
const NOW = "(strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))";

export const wordOf = (term: Term | undefined): string => (typeof term === 'string' ? term.toLowerCase() : '');

const tokensOf = (sql: string): string[] => sql.match(TOKEN) ?? [];

export const termsOf = (sql: string): Term[] => nest(tokensOf(sql));

/** For SQLite. */
export function readSql(given: string): SqlText {
  const tokens = tokensOf(given);
  const terms = nest(tokens);
  // A trigger counts as several statements, and runs as well that way.
  const statements = split(terms, [';']).map((it) => it.map(wordOf));
  const verbs = statements.map(verbOf);
  const triggers = statements.filter((words) => words[0] === 'create' && words.includes('trigger')).length;
  if (verbs.some((it) => TRANSACTION.includes(it)) || verbs.filter((it) => it === 'end').length > triggers)
    throw new Error(
      'Leave BEGIN, COMMIT and ROLLBACK out of the SQL. Use database.transaction(). A migration is in one.',
    );
  const sql = tokens.map((token) => (wordOf(token) === 'current_timestamp' ? NOW : token)).join('');
  const setsKeys = statements.some(
    ([verb, name, value]) => verb === 'pragma' && name === 'foreign_keys' && value !== undefined,
  );
  const [isSlow, isCached] = [tokens.includes('/* slow */'), tokens.includes('/* cached */')];
  const [verb = ''] = verbs;
  const text = { sql, terms, setsKeys, isSlow, isCached };
  if (verbs.length !== 1) return { ...text, kind: 'script', changesRows: false, changesTables: true };
  const kind = READS.includes(verb) ? 'read' : ALONE.includes(verb) ? 'alone' : 'write';
  const changesTables = ![...READS, ...CHANGES, ...SAVEPOINTS].includes(verb);
  return { ...text, kind, changesRows: CHANGES.includes(verb), changesTables };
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
  for (const token of tokens.filter((it) => !BLANK.test(it))) {
    const term = token === '(' ? [] : token;
    if (token !== ')') open.at(-1)?.push(term);
    else if (open.length > 1) open.pop();
    if (Array.isArray(term)) open.push(term);
  }
  return open[0] ?? [];
}

function verbOf(words: string[]): string {
  const [first = ''] = words;
  if (first === 'rollback' && words.includes('to')) return 'rollback to';
  return first === 'with' ? (words.find((it) => CHANGES.includes(it) || READS.includes(it)) ?? first) : first;
}

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
