import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { copyFile, mkdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { toPath } from '../../../support/paths.js';

/** An uploaded file. Its name and type are what the client claims. */
export class Upload {
  constructor(
    /** The file's name, without any folder. */
    readonly name: string,
    /** The media type, such as `image/png`. */
    readonly type: string,
    /** The size in bytes. */
    readonly size: number,
    /** The temporary file, which is removed when the request ends. */
    readonly path: string,
  ) {}

  /** Keeps a copy of the file at `destination`, making its folder if need be. */
  async saveAs(destination: string | URL): Promise<void> {
    const target = toPath(destination);
    await mkdir(dirname(target), { recursive: true });
    await copyFile(this.path, target);
  }
}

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
    await Promise.all(
      this.#files.splice(0).map(async ({ path, stop, closed }) => {
        stop();
        // A file that is still being opened would appear after its removal.
        await closed;
        await rm(path, { force: true });
      }),
    );
  }
}
