import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { isOwnForm } from '../cross-site.js';
import type { Incoming } from '../incoming.js';
import { type Limits, overLimit } from '../limits.js';
import { COST, costOfChunk, type Share } from './memory.js';
import { createParser, malformed } from './part-parser.js';
import type { BodySource } from './source.js';
import type { TemporaryFiles } from './temporary-files.js';

// busboy refuses the headers of a part beyond this.
const PART_HEADER_BYTES = 16 * 1024;

/** Its names and its text are still bytes, as Latin-1. A file input that was left empty has no text and no file. */
export interface Part {
  readonly field: string;
  text?: string;
  /** The one that the part itself names. */
  charset?: string;
  /** With no `name`, as opposed to an empty one, the part may be a field too. */
  file?: { name: string | undefined; type: string; size: number; path: string };
}

/** Takes a multipart body apart, within the limits. `refused` has the file fields that passed one. */
export async function readParts(incoming: Incoming, source: BodySource, temporary: TemporaryFiles) {
  const { limits } = incoming.settings;
  // A visitor's form is read on past a refused file, so that what was typed is kept.
  const keepsText = isOwnForm(incoming);
  const parts: Part[] = [];
  const refused = new Map<string, 'fileSize' | 'files'>();
  const writes: Promise<void>[] = [];
  let textBytes = 0;
  let fileCount = 0;
  let failed = false;
  const { share } = source;
  /** The file that is arriving, if any. Whatever else arrives may be text, which the parser holds. */
  let openFile: Readable | undefined;
  /** The cost of that text, until its part ends. */
  let held = 0;
  // Once it has failed, the parser may still give the parts that it had.
  const take = (cost: number): void => (failed ? undefined : share.add(cost));
  const takePart = (textLength: number): void => {
    take(COST.object + COST.byte * textLength - held);
    held = 0;
  };
  const { parser, head } = createParser(incoming.header('content-type') ?? '', limits);

  await new Promise((resolve, reject) => {
    const fail = (error: unknown): void => {
      failed = true;
      reject(error);
    };
    const refuse = ({ field }: Part, limit: 'fileSize' | 'files'): void => {
      if (!keepsText) fail(overLimit(limits, limit));
      else if (refused.size === 0) source.allowOnly(limits.overflow, overLimit(limits, limit));
      refused.set(field, limit);
    };
    const save = (part: Part, stream: Readable, type: string, name?: string): void => {
      // One with no name may turn out to be a field.
      const isOneTooMany = name !== undefined && ++fileCount > limits.files;
      if (isOneTooMany) refuse(part, 'files');
      else take(COST.stream);
      if (failed || isOneTooMany) return void stream.resume();
      if ('truncated' in stream && stream.truncated) refuse(part, 'fileSize');
      stream.on('limit', () => refuse(part, 'fileSize'));
      const write = temporary.write(stream).then((written) => {
        take(-COST.stream);
        part.file = { name, type, ...written };
      });
      write.catch(fail);
      writes.push(write);
    };

    parser.on('field', (field: string | undefined, text: string, info) => {
      const length = (field?.length ?? 0) + text.length;
      textBytes += length;
      if (info.valueTruncated || textBytes > limits.body) return fail(overLimit(limits, 'body'));
      openFile = undefined;
      takePart(length);
      if (field !== undefined) parts.push({ field, text, charset: head.charset });
    });
    parser.on('file', (field: string | undefined, stream: Readable, { filename, mimeType }) => {
      // The parser reports the same failure.
      stream.on('error', () => {});
      openFile = stream.on('end', () => {
        if (openFile === stream) openFile = undefined;
      });
      takePart((field?.length ?? 0) + (filename?.length ?? 0) + mimeType.length);
      if (field === undefined) return void stream.resume();
      const part = { field };
      parts.push(part);
      if (filename !== undefined || !head.hasFileName) return save(part, stream, mimeType, filename);
      // A file input that was left empty is sent with an empty name, but so is a script's Blob.
      stream.once('readable', () => (stream.readableLength > 0 ? save(part, stream, mimeType, '') : stream.resume()));
    });
    parser.on('fieldsLimit', () => fail(overLimit(limits, 'fields')));
    parser.on('partsLimit', () => fail(overLimit(limits, 'fields')));
    parser.on('error', (cause: Error) => fail(malformed(cause)));
    parser.on('finish', resolve);

    // Parts that are skipped, and whatever surrounds the parts, count towards no other limit.
    const most = limits.body + limits.files * limits.fileSize + (limits.fields + limits.files) * PART_HEADER_BYTES;
    source.refuseAhead(most + (keepsText ? limits.overflow : 0));
    const hold = (chunk: Buffer): void => {
      if (openFile) return;
      held += costOfChunk(chunk);
      take(costOfChunk(chunk));
    };
    source.open(most, fail).on('data', hold).pipe(parser);
  });
  source.stop();
  await Promise.all(writes);
  await readUnnamed(parts, limits.body - textBytes, limits, share);
  return { parts, refused };
}

/** A file with no name is a field too, if it is text that fits the `room` left. Past `limits.files` it is only that. */
async function readUnnamed(parts: Part[], room: number, limits: Limits, share: Share): Promise<void> {
  const hasTooManyFiles = (): boolean => parts.filter((part) => part.file).length > limits.files;
  const hadTooMany = hasTooManyFiles();
  for (const part of parts) {
    if (!part.file || part.file.name !== undefined || part.file.size > Math.min(room, limits.fileSize)) continue;
    const bytes = await readFile(part.file.path);
    if (!isUtf8(bytes) || bytes.includes(0)) continue;
    room -= part.file.size;
    share.add(COST.byte * part.file.size);
    part.text = bytes.toString('latin1');
    part.charset = 'utf-8';
    if (hadTooMany) part.file = undefined;
  }
  if (hasTooManyFiles()) throw overLimit(limits, 'files');
}
