// How text and lists are put in a cell, and taken out again as they were.

/** With any apostrophes before it, so that taking one away gives back every text. */
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const ITEM = /[^\S\n]*(?:"((?:[^"]|""){0,2000})"[^\S\n]*(?=[,;\n]|$)|([^,;\n]*))[,;\n]?/g;

/** A spreadsheet runs no cell that starts with an apostrophe. */
export const defused = (text: string): string => (FORMULA.test(text) ? `'${text}` : text);

export const undefused = (cell: string): string => (cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell);

/** All separators are quoted, since a spreadsheet may split on another than the file's own. */
export const quoted = (text: string): string => (/[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

export const joinItems = (items: readonly string[]): string => items.map(quoted).join(', ');

export function* itemsIn(cell: string): Generator<string> {
  for (const [, inQuotes, bare = ''] of cell.matchAll(ITEM)) {
    const item = inQuotes?.replaceAll('""', '"') ?? bare.trim();
    if (item !== '') yield item;
  }
}

export const isBlank = (cell: string): boolean => !/[^\s\p{DI}]/u.test(cell);
