import { decode } from '../../../support/decode.js';
import { attempt } from '../../../support/objects.js';
import { type Fields, FieldsBuilder } from '../fields.js';
import type { Limits } from '../limits.js';
import { formCharset, notValidText } from './charset.js';

const ENCODED = /[%+\x80-\xff]/;
const RAW_BYTE = /[\x80-\xff]/;
// Browsers fill a hidden field of this name with the charset that they used.
const CHARSET_FIELD = /(?:^|&)_charset_=([\w-]+)/;

type DecodeBytes = (bytes: Buffer) => string;

/** Links get cut short and mangled on their way, so bytes that are not UTF-8 become U+FFFD rather than an error. */
export function parseQuery(search: string, limits: Limits): Fields {
  return parsePairs(search, limits, true, (bytes) => bytes.toString());
}

export function parseForm(bytes: Buffer, declared: string | undefined, limits: Limits): Fields {
  const source = withoutFileMarks(bytes.toString('latin1'));
  const label = declared === undefined ? CHARSET_FIELD.exec(source)?.[1] : undefined;
  const charset = formCharset(declared, label);
  if (charset.startsWith('utf-16')) throw notValidText(charset);
  return parsePairs(source, limits, charset === 'utf-8', (part) => {
    const text = decode(part, charset);
    if (text === undefined) throw notValidText(charset);
    return text;
  });
}

/** A form that is posted from a file may carry the editor's byte-order mark and last line break. */
function withoutFileMarks(source: string): string {
  const start = source.startsWith('\xef\xbb\xbf') ? 3 : 0;
  return source.slice(start, source.endsWith('\r\n') ? -2 : source.endsWith('\n') ? -1 : undefined);
}

/** `source` has one character for each byte. */
function parsePairs(source: string, limits: Limits, isUtf8: boolean, decodeBytes: DecodeBytes): Fields {
  const fields = new FieldsBuilder(limits);
  for (let start = 0; start < source.length; ) {
    let end = source.indexOf('&', start);
    if (end === -1) end = source.length;
    const pair = source.slice(start, end);
    start = end + 1;
    if (pair === '') continue;
    const equals = pair.indexOf('=');
    const name = decodePart(equals === -1 ? pair : pair.slice(0, equals), isUtf8, decodeBytes);
    fields.add(name, equals === -1 ? '' : decodePart(pair.slice(equals + 1), isUtf8, decodeBytes));
  }
  return fields.finish();
}

function decodePart(part: string, isUtf8: boolean, decodeBytes: DecodeBytes): string {
  if (!ENCODED.test(part)) return part;
  const spaced = part.replaceAll('+', ' ');
  // A stray % is literal, which decodeURIComponent does not allow.
  const text = isUtf8 && !RAW_BYTE.test(part) ? attempt(() => decodeURIComponent(spaced)) : undefined;
  if (text !== undefined) return text;
  const bytes = spaced.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return decodeBytes(Buffer.from(bytes, 'latin1'));
}
