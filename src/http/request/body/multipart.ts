import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import type { Busboy } from 'busboy';
import { decode } from '../../../support/decode.js';
import load from '../../../support/libraries.cjs';
import { normalized } from '../../../support/text.js';
import { HttpError } from '../../response/errors.js';
import { FieldsBuilder } from '../fields.js';
import type { Body } from '../incoming.js';
import { type Limits, overLimit } from '../limits.js';
import { formCharset, namedCharset } from './charset.js';
import type { BodySource } from './source.js';
import { TemporaryFiles } from './temporary-files.js';
import { Upload } from './upload.js';

// busboy refuses the headers of a part beyond this.
const PART_HEADER_BYTES = 16 * 1024;

interface FilePart {
  field: string;
  name: string;
  type: string;
  saved: Promise<{ path: string; size: number }>;
}

interface Parts {
  /** In order. One with no value stands for a file input. */
  texts: [name: string, value?: string][];
  files: FilePart[];
  refused: Map<string, 'fileSize' | 'files'>;
}

/** With `keepsText`, a file that passes a limit is left out, and the rest of the form is still read. */
export async function readMultipart(
  source: BodySource,
  contentType: string,
  declared: string | undefined,
  limits: Limits,
  keepsText: boolean,
): Promise<Body> {
  const temporary = new TemporaryFiles();
  try {
    const parts = await readParts(source, contentType, limits, temporary, keepsText);
    const charset = charsetOf(parts, declared);
    const fields = new FieldsBuilder(limits);
    for (const [name, value] of parts.texts) {
      if (value === undefined) fields.passFile(decodePart(name, charset));
      else fields.add(decodePart(name, charset), decodePart(value, charset));
    }
    const files = new FieldsBuilder({ ...limits, fields: Infinity });
    for (const { field, name, type, saved } of parts.files) {
      const { path, size } = await saved;
      if (size > limits.fileSize) continue;
      files.add(decodePart(field, charset), new Upload(cleanFileName(decodePart(name, charset)), type, size, path));
    }
    const refused = new Map([...parts.refused].map(([field, limit]) => [decodePart(field, charset), limit]));
    return { fields: fields.finish(), files: files.finish(), temporary, refused, text: () => '' };
  } catch (error) {
    source.stop();
    await temporary.remove();
    throw error;
  }
}

function charsetOf({ texts }: Parts, declared: string | undefined): string {
  const field = (wanted: string): string | undefined => texts.find(([name]) => name === wanted)?.[1];
  const stated = formCharset(declared, field('_charset_'));
  const named = stated === 'utf-8' ? namedCharset(field('charset')) : undefined;
  return named && !texts.every(([, value = '']) => isUtf8(Buffer.from(value, 'latin1'))) ? named : stated;
}

function readParts(
  source: BodySource,
  contentType: string,
  limits: Limits,
  temporary: TemporaryFiles,
  keepsText: boolean,
): Promise<Parts> {
  return new Promise((resolve, reject) => {
    const parts: Parts = { texts: [], files: [], refused: new Map() };
    const parser = createParser(contentType, limits);
    let failed = false;
    let textBytes = 0;
    const fail = (error: unknown): void => {
      failed = true;
      reject(error);
    };
    const refuse = (field: string, limit: 'fileSize' | 'files'): void => {
      if (!keepsText) fail(overLimit(limits, limit));
      else if (parts.refused.size === 0) source.allowOnly(limits.overflow, overLimit(limits, limit));
      parts.refused.set(field, limit);
    };

    parser.on('field', (name: string | undefined, value: string | undefined, info) => {
      if (value === undefined) return fail(new HttpError(415, 'A part of the form has an unsupported charset.'));
      textBytes += (name?.length ?? 0) + value.length;
      if (info.valueTruncated || textBytes > limits.body) return fail(overLimit(limits, 'body'));
      if (name !== undefined) parts.texts.push([name, value]);
    });
    parser.on('file', (field: string | undefined, stream: Readable, { filename, mimeType }) => {
      // The parser reports the same failure.
      stream.on('error', () => {});
      if (field !== undefined) parts.texts.push([field]);
      // A file input that was left empty is sent as a file with no name.
      if (failed || field === undefined || filename === undefined) return void stream.resume();
      if (parts.files.length >= limits.files) {
        stream.resume();
        return refuse(field, 'files');
      }
      stream.on('limit', () => refuse(field, 'fileSize'));
      const saved = temporary.write(stream);
      saved.catch(fail);
      parts.files.push({ field, name: filename, type: mimeType, saved });
    });
    parser.on('fieldsLimit', () => fail(overLimit(limits, 'fields')));
    parser.on('partsLimit', () => fail(overLimit(limits, 'fields')));
    parser.on('error', (cause: Error) => fail(malformed(cause)));
    parser.on('finish', () => resolve(parts));

    // Parts that are skipped, and whatever surrounds the parts, count towards no other limit.
    const most = limits.body + limits.files * limits.fileSize + (limits.fields + limits.files) * PART_HEADER_BYTES;
    source.open(most, fail).pipe(parser);
  });
}

function createParser(contentType: string, limits: Limits): Busboy {
  const busboy = load.busboy();
  try {
    return busboy({
      headers: { 'content-type': contentType },
      // Latin-1 keeps the bytes as they are, until the form's charset is known.
      defCharset: 'latin1',
      defParamCharset: 'latin1',
      // busboy reports a size or part limit on reaching it, not on passing it.
      limits: {
        fieldSize: limits.body + 1,
        fileSize: limits.fileSize + 1,
        fields: limits.fields,
        parts: limits.fields + limits.files + 1,
      },
    });
  } catch (cause) {
    throw malformed(cause as Error);
  }
}

function malformed(cause: Error): HttpError {
  return new HttpError(400, `The multipart form is malformed: ${cause.message}.`, { cause });
}

/**
 * busboy decodes a part that names a charset of its own, and does not say that it did. So text that cannot be bytes
 * in the form's charset is taken as decoded already, bar the windows-1252 characters that busboy reads as Latin-1.
 */
function decodePart(sent: string, charset: string): string {
  if (/[\u0100-\uffff]/.test(sent)) return sent;
  const bytes = Buffer.from(sent, 'latin1');
  return decode(bytes, charset) ?? decode(bytes, 'windows-1252') ?? sent;
}

/** Browsers send a quote as %22, and macOS spells an accent as a separate character. */
function cleanFileName(name: string): string {
  const clean = name.replaceAll('%22', '"').replace(/[\p{Cc}\p{Bidi_Control}]/gu, '');
  return /^\.*$/.test(clean) ? 'upload' : normalized(clean);
}
