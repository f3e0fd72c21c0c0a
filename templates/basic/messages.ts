import {
  appendFileSync,
  closeSync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readSync,
} from 'node:fs';
import { join } from 'node:path';

/** Adds a line to messages.jsonl, whole or not at all. It does not wait, so no other request can come between. */
export function saveMessage(folder: string, message: object): void {
  mkdirSync(folder, { recursive: true });
  const file = openSync(join(folder, 'messages.jsonl'), 'a+');
  const { size } = fstatSync(file);
  try {
    // A power cut may have left half a line, which must not spoil this one.
    const last = Buffer.from('\n');
    readSync(file, last, 0, 1, Math.max(0, size - 1));
    appendFileSync(file, `${last.toString() === '\n' ? '' : '\n'}${JSON.stringify(message)}\n`);
    fdatasyncSync(file);
  } catch (error) {
    ftruncateSync(file, size);
    throw error;
  } finally {
    closeSync(file);
  }
}
