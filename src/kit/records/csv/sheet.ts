// From a file's bytes to its header and rows, whatever its encoding and its separator.

import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import iconv from 'iconv-lite';
import Papa from 'papaparse';
import { isBlank, undefused } from './cells.js';
import { type Column, finderOf } from './columns.js';
import type { Faults } from './faults.js';

const MOST_ROWS = 100_000;
/** The parser starts a row again with each slice, so one without an end would take quadratic time. */
const LONGEST_ROW = 1_000_000;

/** A tab comes first, so that a file of one column is not split at its commas. */
const SEPARATORS = ['\t', ',', ';', '|'];
/** The header is looked for in this many rows and characters. */
const TOP_ROWS = 50;
const TOP_LENGTH = 32_768;
const SLICE = 32_768;
/** Without `fastMode`, a slice is not split into lines all at once. */
const DIALECT = { newline: '\n', fastMode: false } as const;
/** Signs of UTF-8 that is damaged elsewhere, and the bytes that Windows-1252 lacks. */
const NOT_WINDOWS = /^\xef\xbb\xbf|\xc3[\xa0-\xbf]|\xe2\x80|[\x81\x8d\x8f\x90\x9d]/;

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

export async function readSheet(
  bytes: Buffer,
  columns: readonly Column[],
  faults: Faults,
  locale: string,
): Promise<Sheet> {
  const { words } = faults;
  const text = decode(bytes);
  if (text === undefined) throw faults.refusal(words.notText);
  if (isBlank(text)) throw faults.refusal(words.noRows);
  const top = findHeader(text, columns);
  if (!top) throw faults.refusal(words.noHeader(columns.flatMap((it) => (it.isInForm ? it.label : [])).join(', ')));

  const { separator, header, number: headerNumber } = top;
  const lines: Line[] = [];
  let number = 0;
  function take(cells: string[], isBroken: boolean): void {
    if (++number <= headerNumber) return;
    if (isBroken) throw faults.refusal(words.inRow(number, words.openQuote));
    // Files that were joined have the header again.
    if (cells.every(isBlank) || (header.length > 1 && header.every((it, at) => it === cells[at]))) return;
    if (lines.length === MOST_ROWS) throw faults.refusal(words.tooManyRows(MOST_ROWS.toLocaleString(locale)));
    lines.push({ number, cells: cells.map(undefused) });
  }
  await eachRow(text, separator, take, () => faults.refusal(words.inRow(number + 1, words.endlessRow)));
  if (lines.length === 0) throw faults.refusal(words.noRows);
  return { separator, header, lines };
}

/** Gives nothing for a workbook or any other file that is not text. */
function decode(bytes: Buffer): string | undefined {
  const encoding = encodingOf(bytes);
  // Node 20's own decoder reads Windows-1252 as Latin-1, and so loses the euro sign and curly quotes.
  const text = encoding && iconv.decode(bytes, encoding);
  return text === undefined || text.includes('\0') ? undefined : text.replace(/\r\n?/g, '\n');
}

function encodingOf(bytes: Buffer): string | undefined {
  // With no byte-order mark, every other byte of a Latin heading is zero.
  if (/^(?:fffe|feff|..00..00|00..00)/.test(bytes.toString('hex', 0, 4))) return 'utf16';
  if (isUtf8(bytes)) return 'utf8';
  return NOT_WINDOWS.test(bytes.toString('latin1')) ? undefined : 'windows-1252';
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
function eachRow(
  text: string,
  delimiter: string,
  take: (cells: string[], isBroken: boolean) => void,
  tooLong: () => Error,
): Promise<void> {
  let rowStart = 0;
  async function* slices(): AsyncGenerator<string> {
    for (let at = 0; at < text.length; at += SLICE) {
      if (at - rowStart > LONGEST_ROW) throw tooLong();
      yield text.slice(at, at + SLICE);
      await new Promise(setImmediate);
    }
  }
  const stream = Readable.from(slices());
  return new Promise<void>((resolve, reject) => {
    Papa.parse<string[]>(stream, {
      ...DIALECT,
      delimiter,
      step({ data, errors, meta }) {
        rowStart = meta.cursor;
        take(data, errors.length > 0);
      },
      complete: () => resolve(),
      error: reject,
    });
  }).finally(() => stream.destroy());
}
