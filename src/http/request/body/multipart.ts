import { isUtf8 } from 'node:buffer';
import { decode } from '../../../support/decode.js';
import { normalized } from '../../../support/text.js';
import { FieldsBuilder } from '../fields.js';
import type { Body } from '../incoming.js';
import type { Limits } from '../limits.js';
import { declaredCharset, formCharset, namedCharset } from './charset.js';
import { type Parts, readParts, readUnnamed } from './parts.js';
import type { BodySource } from './source.js';
import { TemporaryFiles } from './temporary-files.js';
import { Upload } from './upload.js';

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
    await readUnnamed(parts, limits);
    const charset = charsetOf(parts, declared);
    const fields = new FieldsBuilder(limits);
    for (const [name, value, label] of parts.texts) {
      const own = label === undefined ? undefined : declaredCharset(label, true);
      if (value === undefined) fields.passFile(decodePart(name, charset));
      else fields.add(decodePart(name, charset), decodePart(value, own ?? charset));
    }
    const files = new FieldsBuilder({ ...limits, fields: Infinity });
    for (const { field, name, type, saved } of parts.files.sort((a, b) => a.at - b.at)) {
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

/** Bytes that are not text in the form's charset are read as windows-1252, which older clients send. */
function decodePart(sent: string, charset: string): string {
  // busboy has decoded a file name that came as `filename*`.
  if (/[\u0100-\uffff]/.test(sent)) return sent;
  const bytes = Buffer.from(sent, 'latin1');
  return decode(bytes, charset) ?? decode(bytes, 'windows-1252') ?? sent;
}

/** Browsers send a quote as %22, and macOS spells an accent as a separate character. */
function cleanFileName(name: string): string {
  const clean = name.replaceAll('%22', '"').replace(/[\p{Cc}\p{Bidi_Control}]/gu, '');
  return /^\.*$/.test(clean) ? 'upload' : normalized(clean);
}
