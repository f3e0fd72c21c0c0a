import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Feature } from '../../server/feature.js';

/** A request's uploads are gone before it is answered, unless the answer may be one of them. */
export const removeUploads: Feature = {
  send: ({ incoming, out }) => (out.file ? undefined : incoming.body?.temporary?.remove()),
  release: ({ incoming }) => incoming.body?.temporary?.remove(),
};

/** The temporary files of one request. */
export class TemporaryFiles {
  readonly #files: { path: string; stop(): void; closed: Promise<unknown> }[] = [];

  /** Streams `source` to a new private file. */
  write(source: Readable): Promise<{ path: string; size: number }> {
    const path = join(tmpdir(), `klein-upload-${randomUUID()}`);
    const file = createWriteStream(path, { flags: 'wx', mode: 0o600 });
    const closed = new Promise<void>((resolve) => file.once('close', resolve));
    this.#files.push({ path, stop: () => file.destroy(), closed });
    source.pipe(file);
    return new Promise((resolve, reject) => {
      file.on('error', reject).on('close', () => resolve({ path, size: file.bytesWritten }));
    });
  }

  async remove(): Promise<void> {
    const files = this.#files.splice(0);
    for (const { stop } of files) stop();
    // A file that is still being opened would appear after its removal.
    await Promise.all(files.map(({ path, closed }) => closed.then(() => rm(path, { force: true }))));
  }
}
