import { mkdir, open, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Response, Upload } from 'klein-ts';

/** Where the bytes are. A `path` is a folder and a key, with a slash between them. */
export interface Storage {
  put(path: string, content: Upload | { bytes: Buffer }): Promise<void>;
  /** A file that is not there is no error. */
  remove(path: string): Promise<void>;
  send(response: Response, path: string, file: { name: string; type: string }): Promise<void>;
}

export const diskStorage = (root: string): Storage => ({
  async put(path, content) {
    const target = join(root, path);
    await mkdir(dirname(target), { recursive: true });
    await ('bytes' in content ? writeFile(target, content.bytes) : content.saveAs(target));
    // It must be on the disk before a record names it.
    const file = await open(target, 'r+');
    await file.datasync().finally(() => file.close());
  },
  remove: (path) => rm(join(root, path), { force: true }),
  send: async (response, path, { name, type }) => void response.file(join(root, path), name, type),
});
