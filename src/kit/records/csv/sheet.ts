// From a file's bytes to its header and rows, whatever its encoding and its separator.

import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import iconv from 'iconv-lite';
import Papa from 'papaparse';
import { isBlank, undefused } from './cells.js';
import { type Column, finderOf } from './columns.js';
import { refusal } from './faults.js';
import type { CsvTexts } from './types.js';

export const MOST_ROWS = 100_000;

/** A tab comes first, so that a file of one column is not split at its commas. */
const SEPARATORS = ['\t', ',', ';', '|'];
/** The header is looked for in this many rows and characters. */
const TOP_ROWS = 50;
const TOP_LENGTH = 32_768;
const SLICE = 65_536;
/** Without `fastMode`, a slice is not split into lines all at once. */
const DIALECT = { newline: '\n', fastMode: false } as const;

export interface Line {
  /** As a spreadsheet numbers its rows. */
  readonly number: number;
  readonly cells: readonly string[];
}

export interface Sheet {
  readonly separator: string;
  readonly header: readonly string[];
  readonly lines: readonly Line[];
}

export async function readSheet(bytes: Buffer, columns: readonly Column[], { csv: words }: CsvTexts, locale: string) {
  const text = decode(bytes);
  if (text === undefined) throw refusal(words.notText);
  if (isBlank(text)) throw refusal(words.noRows);
  const top = findHeader(text, columns);
  if (!top) throw refusal(words.noHeader(columns.flatMap((it) => (it.isInForm ? it.label : [])).join(', ')));

  const { separator, header } = top;
  const lines: Line[] = [];
  let number = 0;
  await eachRow(text, separator, (cells, isBroken) => {
    if (++number <= top.number) return;
    if (isBroken) throw refusal(words.inRow(number, words.openQuote));
    // Files that were joined have the header again.
    if (cells.every(isBlank) || (header.length > 1 && header.every((it, at) => it === cells[at]))) return;
    if (lines.length === MOST_ROWS) throw refusal(words.tooManyRows(MOST_ROWS.toLocaleString(locale)));
    lines.push({ number, cells: cells.map(undefused) });
  });
  if (lines.length === 0) throw refusal(words.noRows);
  return { separator, header, lines } satisfies Sheet;
}

/** Gives nothing for a workbook or any other file that is not text. */
function decode(bytes: Buffer): string | undefined {
  const encoding = encodingOf(bytes);
  // Node 20's own decoder reads Windows-1252 as Latin-1, and so loses the euro sign and curly quotes.
  const text = encoding && iconv.decode(bytes, encoding);
  return text === undefined || text.includes('\0') ? undefined : text.replace(/\r\n?/g, '\n');
}

function encodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 3);
  if (/^(?:fffe|feff)/.test(start) || bytes.subarray(0, 100).includes(0)) return 'utf16';
  if (isUtf8(bytes)) return 'utf8';
  return start === 'efbbbf' ? undefined : 'windows-1252';
}

/** The header is the first row that names the most columns, and the separator is the one with which it does. */
function findHeader(text: string, columns: readonly Column[]) {
  const find = finderOf(columns);
  let best: { separator: string; header: string[]; number: number; known: number } | undefined;
  for (const separator of SEPARATORS) {
    const options = { ...DIALECT, delimiter: separator, preview: TOP_ROWS };
    for (const [at, header] of Papa.parse<string[]>(text.slice(0, TOP_LENGTH), options).data.entries()) {
      const known = new Set(header.flatMap((it) => find(it) ?? [])).size;
      const isWider = known === best?.known && at + 1 === best.number && header.length > best.header.length;
      if (known > (best?.known ?? 0) || isWider) best = { separator, header, number: at + 1, known };
    }
  }
  return best;
}

/** Other requests get a turn between the slices. */
function eachRow(text: string, delimiter: string, take: (cells: string[], isBroken: boolean) => void): Promise<void> {
  async function* slices(): AsyncGenerator<string> {
    for (let at = 0; at < text.length; at += SLICE) {
      yield text.slice(at, at + SLICE);
      await new Promise(setImmediate);
    }
  }
  const stream = Readable.from(slices());
  return new Promise<void>((resolve, reject) => {
    Papa.parse<string[]>(stream, {
      ...DIALECT,
      delimiter,
      step: ({ data, errors }) => take(data, errors.length > 0),
      complete: () => resolve(),
      error: reject,
    });
  }).finally(() => stream.destroy());
}
