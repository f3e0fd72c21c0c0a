import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { type Limits, overLimit } from '../limits.js';
import { createParser, malformed, type PartHead } from './part-parser.js';
import type { BodySource } from './source.js';
import type { TemporaryFiles } from './temporary-files.js';

// busboy refuses the headers of a part beyond this.
const PART_HEADER_BYTES = 16 * 1024;

/** With no value it stands for a file input. The charset is the one that the part itself names. */
type TextPart = [name: string, value?: string, charset?: string];

interface FilePart {
  /** Its place among all the parts. */
  at: number;
  /** For one with no file name, where its text goes if it has any. */
  asText: TextPart | undefined;
  field: string;
  name: string;
  type: string;
  saved: Promise<{ path: string; size: number }>;
}

export interface Parts {
  texts: TextPart[];
  textBytes: number;
  files: FilePart[];
  refused: Map<string, 'fileSize' | 'files'>;
}

/** Takes a multipart body apart, within the limits. Its names and texts are not decoded yet. */
export function readParts(
  source: BodySource,
  contentType: string,
  limits: Limits,
  temporary: TemporaryFiles,
  keepsText: boolean,
): Promise<Parts> {
  return new Promise((resolve, reject) => {
    const parts: Parts = { texts: [], textBytes: 0, files: [], refused: new Map() };
    let head: PartHead;
    const parser = createParser(contentType, limits, (it) => {
      head = it;
    });
    let failed = false;
    let fileCount = 0;
    const fail = (error: unknown): void => {
      failed = true;
      reject(error);
    };
    const refuse = (field: string, limit: 'fileSize' | 'files'): void => {
      if (!keepsText) fail(overLimit(limits, limit));
      else if (parts.refused.size === 0) source.allowOnly(limits.overflow, overLimit(limits, limit));
      parts.refused.set(field, limit);
    };

    parser.on('field', (name: string | undefined, value: string, info) => {
      parts.textBytes += (name?.length ?? 0) + value.length;
      if (info.valueTruncated || parts.textBytes > limits.body) return fail(overLimit(limits, 'body'));
      if (name !== undefined) parts.texts.push([name, value, head.charset]);
    });
    const save = (stream: Readable, part: Omit<FilePart, 'saved'>): void => {
      // One with no name may turn out to be a field.
      const isOneTooMany = !part.asText && ++fileCount > limits.files;
      if (isOneTooMany) refuse(part.field, 'files');
      if (failed || isOneTooMany) return void stream.resume();
      if ('truncated' in stream && stream.truncated) refuse(part.field, 'fileSize');
      stream.on('limit', () => refuse(part.field, 'fileSize'));
      const saved = temporary.write(stream);
      saved.catch(fail);
      parts.files.push({ ...part, saved });
    };
    parser.on('file', (field: string | undefined, stream: Readable, { filename, mimeType }) => {
      // The parser reports the same failure.
      stream.on('error', () => {});
      if (field === undefined) return void stream.resume();
      const text: TextPart = [field];
      parts.texts.push(text);
      const part = {
        at: parts.texts.length,
        field,
        name: filename ?? '',
        type: mimeType,
        asText: head.hasFileName ? undefined : text,
      };
      if (filename !== undefined || !head.hasFileName) return save(stream, part);
      // A file input that was left empty is sent with an empty name, but so is a script's Blob.
      stream.once('readable', () => (stream.readableLength > 0 ? save(stream, part) : stream.resume()));
    });
    parser.on('fieldsLimit', () => fail(overLimit(limits, 'fields')));
    parser.on('partsLimit', () => fail(overLimit(limits, 'fields')));
    parser.on('error', (cause: Error) => fail(malformed(cause)));
    parser.on('finish', () => resolve(parts));

    // Parts that are skipped, and whatever surrounds the parts, count towards no other limit.
    const most = limits.body + limits.files * limits.fileSize + (limits.fields + limits.files) * PART_HEADER_BYTES;
    source.refuseAhead(most + (keepsText ? limits.overflow : 0));
    source.open(most, fail).pipe(parser);
  });
}

/** A part with no file name may be a field as well as a file. If it is text that fits the limit, it is both, or past `limits.files` only a field. */
export async function readUnnamed(parts: Parts, limits: Limits): Promise<void> {
  let room = limits.body - parts.textBytes;
  for (const { saved, asText } of parts.files) {
    const { path, size } = await saved;
    if (!asText || size > Math.min(room, limits.fileSize)) continue;
    const bytes = await readFile(path);
    if (!isUtf8(bytes) || bytes.includes(0)) continue;
    asText.push(bytes.toString('latin1'), 'utf-8');
    room -= size;
  }
  if (parts.files.length <= limits.files) return;
  parts.files = parts.files.filter((it) => it.asText?.[1] === undefined);
  if (parts.files.length > limits.files) throw overLimit(limits, 'files');
}
