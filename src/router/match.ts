import type { BlockType, Token } from './pattern.js';

/** Where the tokens may stop: at the path's end, also at the end of a segment, or anywhere. */
export type Ending = 'path' | 'segment' | 'anywhere';

const SLASH = 0x2f;
const PERCENT = 0x25;
const UNKNOWN = 0;
const FAILS = -1;

// Matching never waits and never nests, so one table serves every match.
let table = new Int32Array(1024);

/**
 * Matches as a backtracking regular expression would, but remembers, for each block and each start, where the block
 * ends. No pair is worked out twice, so time grows linearly with the path.
 *
 * Gives the text that was matched, and then that of each block.
 */
export function matchTokens(
  tokens: readonly Token[],
  path: string,
  ending: Ending,
): (string | undefined)[] | undefined {
  const size = tokens.length * (path.length + 1);
  if (size > table.length) table = new Int32Array(size);
  else table.fill(UNKNOWN, 0, size);
  const search = new Search(tokens, path, ending);
  if (!search.fits(0, 0)) return undefined;

  const values: (string | undefined)[] = [path];
  let position = 0;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    const end = search.tokenEnd(index, position);
    const start = position + token.text.length;
    if (token.block) values.push(end > start ? path.slice(start, end) : undefined);
    if (end !== FAILS) position = end;
  }
  if (position < path.length) values[0] = path.slice(0, position);
  return values;
}

class Search {
  /** For each regular-expression block, the positions from which the tokens after it fit. */
  #exits: number[][] | undefined;

  constructor(
    readonly tokens: readonly Token[],
    readonly path: string,
    readonly ending: Ending,
  ) {}

  /** Whether the tokens from `index` on match from `position`. */
  fits(index: number, position: number): boolean {
    const token = this.tokens[index];
    if (!token) return position === this.path.length || this.#mayStopAt(position);
    return this.tokenEnd(index, position) !== FAILS || (token.optional && this.fits(index + 1, position));
  }

  /** Where this token ends when it is present and those after it fit. */
  tokenEnd(index: number, position: number): number {
    const { text, block } = this.tokens[index] as Token;
    if (!this.path.startsWith(text, position)) return FAILS;
    const start = position + text.length;
    if (!block) return this.fits(index + 1, start) ? start : FAILS;
    const row = index * (this.path.length + 1);
    if (table[row + start] === UNKNOWN) table[row + start] = toCell(this.#blockEnd(block, index, start, row));
    return fromCell(table[row + start] as number);
  }

  #mayStopAt(position: number): boolean {
    if (this.ending !== 'segment') return this.ending === 'anywhere';
    return this.path.charCodeAt(position) === SLASH || this.path.charCodeAt(position - 1) === SLASH;
  }

  #blockEnd(block: BlockType, index: number, start: number, row: number): number {
    const { path } = this;
    switch (block.kind) {
      case 'rest':
        return start < path.length && this.fits(index + 1, path.length) ? path.length : FAILS;
      case 'words': {
        const word = block.words.find((it) => path.startsWith(it, start) && this.fits(index + 1, start + it.length));
        return word === undefined ? FAILS : start + word.length;
      }
      case 'regex':
        return this.#regexEnd(block, index, start);
      default:
        return this.#scan(block, index, start, row);
    }
  }

  /** A scan that starts anywhere along this one ends as this one does, so the result is noted for all of them. */
  #scan(block: Extract<BlockType, { kind: 'run' | 'lazy' }>, index: number, start: number, row: number): number {
    let end = FAILS;
    let position = start;
    while (this.#accepts(block, position)) {
      if (table[row + position] !== UNKNOWN) {
        end = fromCell(table[row + position] as number);
        break;
      }
      position++;
      const mayEnd = block.kind === 'run' ? !this.#accepts(block, position) : this.#isBetweenCharacters(position);
      if (mayEnd && this.fits(index + 1, position)) {
        end = position;
        break;
      }
    }
    for (let cell = row + start; cell < row + position; cell++) table[cell] = toCell(end);
    return end;
  }

  #accepts(block: Extract<BlockType, { kind: 'run' | 'lazy' }>, position: number): boolean {
    if (position >= this.path.length) return false;
    const code = this.path.charCodeAt(position);
    return block.kind === 'run' ? code < 128 && block.accepts[code] === 1 : block.crossesSlash || code !== SLASH;
  }

  /** Half of an escape, or of an emoji, could not be decoded. */
  #isBetweenCharacters(position: number): boolean {
    const { path } = this;
    const before = path.charCodeAt(position - 1);
    return before !== PERCENT && (position < 2 || path.charCodeAt(position - 2) !== PERCENT) && before >> 10 !== 0x36;
  }

  /** The expression's own first choice, and failing that its shorter and then its longer matches. */
  #regexEnd({ sticky, whole }: Extract<BlockType, { kind: 'regex' }>, index: number, start: number): number {
    sticky.lastIndex = start;
    if (!sticky.test(this.path)) return FAILS;
    const first = sticky.lastIndex;
    if (this.fits(index + 1, first)) return first;
    this.#exits ??= [];
    this.#exits[index] ??= [...Array(this.path.length + 1).keys()].filter((end) => this.fits(index + 1, end));
    const matchesTo = (end: number): boolean => end >= start && whole.test(this.path.slice(start, end));
    const exits = this.#exits[index];
    return (
      exits.findLast((end) => end < first && matchesTo(end)) ??
      exits.find((end) => end > first && matchesTo(end)) ??
      FAILS
    );
  }
}

// An end of 0 must not look like UNKNOWN.
const toCell = (end: number): number => (end === FAILS ? FAILS : end + 1);
const fromCell = (cell: number): number => (cell === FAILS ? FAILS : cell - 1);
