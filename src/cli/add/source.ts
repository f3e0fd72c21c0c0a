// Adds lines to a source file, as its formatter would have written them.

const WIDTH = 120;

const indentOf = (line: string): string => /^\s*/.exec(line)?.[0] ?? '';
const order = new Intl.Collator('en', { numeric: true, caseFirst: 'upper' }).compare;

/** `start`, the items and `end` on one line if they fit, and otherwise with a line for each item. */
export function fitList(start: string, items: readonly string[], end: string, indent = ''): string[] {
  const line = `${start}${items.join(', ')}${end}`;
  return indent.length + line.length <= WIDTH
    ? [line]
    : [start.trimEnd(), ...items.map((it) => `  ${it},`), end.trimStart()];
}

/** `name: field.text().optional(),` on one line if it fits, and otherwise with a line for each call. */
export function fitChain(start: string, calls: readonly string[], end: string, indent = ''): string[] {
  const line = `${start}${calls.join('')}${end}`;
  if (indent.length + line.length <= WIDTH) return [line];
  return [start, ...calls.map((it, at) => `  ${it}${at === calls.length - 1 ? end : ''}`)];
}

/** One file's text. An edit whose place is not found changes nothing, and is noted in `missed`. */
export class Source {
  /** For each such edit, where its lines belong, and those lines. */
  readonly missed: { place: string; lines: readonly string[] }[] = [];
  #lines: string[];
  readonly #lineEnd: string;

  constructor(text: string) {
    this.#lines = text.split(/\r?\n/);
    this.#lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  }

  get text(): string {
    return this.#lines.join(this.#lineEnd);
  }

  has(pattern: RegExp): boolean {
    return this.#lines.some((line) => pattern.test(line));
  }

  /** For an edit that is of no matter if the owner has made it, or one like it. */
  replace(from: string | RegExp, to: string): void {
    this.#lines = this.#lines
      .join('\n')
      .replace(from, () => to)
      .split('\n');
  }

  /** Adds lines to the block whose first line fits `opener`: before its first member that fits `before`, or else last. */
  append(place: string, opener: RegExp, lines: readonly string[], before?: RegExp): void {
    const block = this.#block(opener);
    if (!block) return void this.missed.push({ place, lines });
    const { start, end, indent } = block;
    const isNext = (line: string, at: number) =>
      at > start && at < end && indentOf(line) === indent && before?.test(line.trim());
    const next = this.#lines.findIndex(isNext);
    const at = next === -1 ? end : next;
    const last = this.#lines[at - 1] as string;
    // Some formatters leave out the last comma.
    if (lines.at(-1)?.endsWith(',') && !/[,{[]\s*(?:\/\/.*)?$|^\s*(?:\/\/|\/?\*)/.test(last)) {
      if (/\/\//.test(last)) return void this.missed.push({ place, lines });
      this.#lines[at - 1] = `${last},`;
    }
    this.#lines.splice(at, 0, ...lines.map((it) => indent + it));
  }

  /** Adds lines before the `nth` line that fits `pattern`, if exactly `count` do. They are indented by `depth` more. */
  insert(place: string, pattern: RegExp, lines: readonly string[], { nth = 0, count = 1, depth = 2 } = {}): void {
    const found = [...this.#lines.keys()].filter((at) => pattern.test(this.#lines[at] as string));
    const at = found[nth];
    if (at === undefined || found.length !== count) return void this.missed.push({ place, lines });
    const indent = indentOf(this.#lines[at] as string) + ' '.repeat(depth);
    this.#lines.splice(at, 0, ...lines.map((it) => indent + it));
  }

  /** Adds an item to the list of strings whose first line fits `opener`. */
  push(place: string, opener: RegExp, item: string): void {
    const start = this.#lines.findIndex((line) => opener.test(line));
    const rest = this.#lines.slice(start).join('\n');
    const [all = '', head = '', items = '', tail = ''] =
      /^(.*?(?::|=) \[)((?:\s*(?:'[^'\n]*'|"[^"\n]*"),?)*)\s*(\][,;]?)$/m.exec(rest) ?? [];
    if (start === -1 || !all || !rest.startsWith(all)) return void this.missed.push({ place, lines: [`${item},`] });
    const indent = indentOf(head);
    const listed = fitList(head.trim(), [...(items.match(/'[^']*'|"[^"]*"/g) ?? []), item], tail, indent);
    this.#lines.splice(start, all.split('\n').length, ...listed.map((it) => indent + it));
  }

  /** A name may start with `type `, and `* as name` stands alone. */
  import(from: string, name: string): void {
    // A formatter may have spread the import over several lines.
    const wrapped = [...this.text.matchAll(/^import (?:type )?\{\s*$([^}]*)\} from ['"](.*)['"]/gm)];
    const bare = name.replace('type ', '');
    if (wrapped.some(([, list = '', path]) => path === from && list.split(/[\s,]+/).includes(bare))) return;
    const pathOf = (line: string): string | undefined => /^(?:import .*|\}) from ['"](.*)['"];?$/.exec(line)?.[1];
    const at = this.#lines.findIndex((line) => pathOf(line) === from && /^import (?:type )?\{|^import \*/.test(line));
    const [, isType, listed = ''] = /^import (type )?\{(.*)\}/.exec(this.#lines[at] ?? '') ?? [];
    const had = listed.split(',').flatMap((it) => (it.trim() ? `${isType ?? ''}${it.trim()}` : []));
    if (had.includes(name) || this.#lines[at]?.includes(`import ${name} `)) return;
    const names = [...had, name].sort((a, b) => order(a.replace('type ', ''), b.replace('type ', '')));
    const areTypes = names.every((it) => it.startsWith('type '));
    const braces = areTypes ? `type { ${names.join(', ').replaceAll('type ', '')} }` : `{ ${names.join(', ')} }`;
    const line = `import ${name.startsWith('*') ? name : braces} from '${from}';`;
    if (had.length > 0) return void this.#lines.splice(at, 1, line);
    const next = this.#lines.findIndex(
      (it) => it.startsWith('import ') && order(importKey(pathOf(it) ?? ''), importKey(from)) > 0,
    );
    this.#lines.splice(next === -1 ? this.#lines.findLastIndex(pathOf) + 1 : next, 0, line);
  }

  /** The lines of a block, which is first spread over two lines if it is empty. */
  #block(opener: RegExp): { start: number; end: number; indent: string } | undefined {
    const start = this.#lines.findIndex((line) => opener.test(line));
    const first = this.#lines[start];
    if (first === undefined) return undefined;
    const outer = indentOf(first);
    const [, head, tail] = /^(.*[{[])([}\]]\)?[,;]?)$/.exec(first) ?? [];
    if (head) this.#lines.splice(start, 1, head, outer + tail);
    else if (!/[{[]$/.test(first)) return undefined;
    const end = this.#lines.findIndex((line, at) => at > start && indentOf(line) === outer && /^\s*[}\]]/.test(line));
    const inner = end > start + 1 ? indentOf(this.#lines[start + 1] as string) : '';
    return end === -1 ? undefined : { start, end, indent: inner || `${outer}  ` };
  }
}

/** Node's own modules come first, then packages, and then the site's files, the farthest first. */
function importKey(path: string): string {
  const rank = ['node:', '', '../', './'].findLastIndex((start) => path.startsWith(start));
  return `${path.startsWith('node:') ? 0 : rank} ${path.replaceAll('/', ' ')}`;
}
