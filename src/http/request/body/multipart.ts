import { isUtf8 } from 'node:buffer';
import { decode } from '../../../support/decode.js';
import { normalized } from '../../../support/text.js';
import { FieldsBuilder } from '../fields.js';
import type { Body, Incoming } from '../incoming.js';
import { declaredCharset, formCharset, namedCharset } from './charset.js';
import { type Part, readParts } from './parts.js';
import type { BodySource } from './source.js';
import { TemporaryFiles } from './temporary-files.js';
import { Upload } from './upload.js';

export async function readMultipart(incoming: Incoming, source: BodySource, declared?: string): Promise<Body> {
  const { limits } = incoming.settings;
  const temporary = new TemporaryFiles();
  try {
    const { parts, refused: refusals } = await readParts(incoming, source, temporary);
    const charset = charsetOf(parts, declared);
    const fields = new FieldsBuilder(limits);
    for (const { field, text, charset: label } of parts) {
      if (text === undefined) fields.passFile(decodePart(field, charset));
      else fields.add(decodePart(field, charset), decodePart(text, declaredCharset(label) ?? charset));
    }
    const files = new FieldsBuilder({ ...limits, fields: Infinity });
    const oversized: { field: string; name: string }[] = [];
    for (const { field, file } of parts) {
      if (!file) continue;
      const name = cleanFileName(decodePart(file.name ?? '', charset));
      if (file.size > limits.fileSize) oversized.push({ field: decodePart(field, charset), name });
      else files.add(decodePart(field, charset), new Upload(name, file.type, file.size, file.path));
    }
    const refused = new Map([...refusals].map(([field, limit]) => [decodePart(field, charset), limit]));
    return { fields: fields.finish(), files: files.finish(), temporary, refused, oversized };
  } catch (error) {
    source.stop();
    await temporary.remove();
    throw error;
  }
}

function charsetOf(parts: Part[], declared: string | undefined): string {
  const textOf = (name: string): string | undefined => parts.find(({ field }) => field === name)?.text;
  const stated = formCharset(declared, textOf('_charset_'));
  const named = stated === 'utf-8' ? namedCharset(textOf('charset')) : undefined;
  return named && !parts.every(({ text = '' }) => isUtf8(Buffer.from(text, 'latin1'))) ? named : stated;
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
