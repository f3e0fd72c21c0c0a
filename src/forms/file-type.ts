import { open } from 'node:fs/promises';
import { extname } from 'node:path';
import { Upload } from '../http/request/body/upload.js';
import { decodeDocument } from '../support/decode.js';
import load from '../support/libraries.cjs';

const HEAD_BYTES = 16 * 1024;
const UNKNOWN = 'application/octet-stream';
/** Formats that are text and have a signature. Any other that is found in text is chance, as "BMI,…" is a bitmap's. */
const SIGNED_TEXT = /^text\/|pdf|rtf|postscript|eps|pgp/;
const PLAIN_TEXT = /^text\/(?!html|xml)|[/+]json$|yaml|toml|sql|rfc822|subrip/;
const MARKUP =
  /^\s*<(?:[!?]|(?:\w+:)?(?:html|head|body|script|style|iframe|meta|link|title|table|div|span|img|svg|h[1-6]|[abp]|br)[\s/>]|\w+\s[^>]*=)/i;
/** These can carry scripts, so a wildcard does not admit them. */
const ACTIVE = /svg|html/;
/** Names for one format, and formats that are a case of another. */
const ALSO: Record<string, string> = {
  'image/apng': 'image/png',
  'image/heic': 'image/heif',
  'image/heif': 'image/heic',
  'application/xml': 'text/xml',
};

/** An upload whose `type` was found by looking inside it. */
class JudgedUpload extends Upload {
  readonly #usualType: string | false;
  /** Whether its name says that it is of a format with a signature. */
  readonly #mustBeSigned: boolean;

  constructor({ name, size, path }: Upload, type: string, extension: string | undefined, mustBeSigned: boolean) {
    super(name, type, size, path);
    this.#mustBeSigned = mustBeSigned;
    this.#usualType = load.mimeTypes().lookup(extension ?? '');
  }

  isOfType(wanted: string): boolean {
    const { lookup, extension } = load.mimeTypes();
    if (wanted.endsWith('/*'))
      return (wanted === '*/*' || this.type.startsWith(wanted.slice(0, -1))) && !ACTIVE.test(this.type);
    const type = wanted.includes('/') ? wanted : lookup(wanted);
    const isNamedSo = !wanted.includes('/') && this.name.toLowerCase().endsWith(wanted.replace(/^\.?/, '.'));
    // Of a format with no signature, the name is all that there is to go by.
    if (isNamedSo && !this.#mustBeSigned && /^text\/plain|octet-stream|\/(?:xml|zip)$/.test(this.type)) {
      return !/^image\//.test(type || '') && (this.type === 'text/plain' || !/^text\//.test(type || ''));
    }
    const usual = type && (lookup(extension(type) || '') || type);
    return Boolean(type) && [this.type, ALSO[this.type], this.#usualType].some((it) => it === type || it === usual);
  }
}

/** The same file, with the type that its content has. */
export async function judgeUpload(upload: Upload): Promise<Upload> {
  const { fileTypeFromFile, supportedExtensions } = await import('file-type');
  const mustBeSigned = supportedExtensions.has(extname(upload.name).slice(1).toLowerCase());
  const judged = (type: string, extension?: string): Upload => new JudgedUpload(upload, type, extension, mustBeSigned);
  // A file that is cut short or malformed is of no known type.
  const found = await fileTypeFromFile(upload.path).catch(() => undefined);
  const text = await textAtStart(upload.path);
  if (text !== undefined && !SIGNED_TEXT.test(found?.mime ?? '')) return judged(typeOfText(text, upload));
  // Word's and Excel's old formats are the same container.
  const office = found?.ext === 'cfb' && /\.(doc|xls|ppt|msg)$/i.exec(upload.name)?.[1];
  if (office) return judged(load.mimeTypes().lookup(office) || UNKNOWN);
  return judged(found?.mime.split(';')[0] ?? UNKNOWN, found?.ext);
}

/** The start of the file, if it is text in UTF-16 or in any encoding that has ASCII in it. */
async function textAtStart(path: string): Promise<string | undefined> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0).finally(() => file.close());
  const bytes = buffer.subarray(0, bytesRead);
  const hasMark = /^(?:fffe|feff|efbbbf)/.test(bytes.toString('hex', 0, 3));
  const text = (hasMark && decodeDocument(bytes)) || bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what text does not have
  return /[\x00-\x08\x0e-\x19\x1c-\x1f]/.test(text) ? undefined : text;
}

function typeOfText(text: string, { name, type: claimed }: Upload): string {
  const named = load.mimeTypes().lookup(extname(name));
  if (MARKUP.test(text) && named !== 'text/markdown') {
    const root = /<(?![!?])(?:\w+:)?(\w+)/.exec(text.replace(/<!--.*?(?:-->|$)/gs, ''))?.[1]?.toLowerCase();
    if (root === 'svg') return 'image/svg+xml';
    return root !== 'html' && (/^\s*<\?xml/.test(text) || /xml$/.test(named || '')) ? 'application/xml' : 'text/html';
  }
  // Windows calls a CSV file Excel's.
  const hint = named || (claimed === 'application/vnd.ms-excel' ? 'text/csv' : claimed);
  return PLAIN_TEXT.test(hint) ? hint : 'text/plain';
}
