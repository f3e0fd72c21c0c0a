import { copyFile, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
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
