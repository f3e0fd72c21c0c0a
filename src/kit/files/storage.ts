import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Response, Upload } from 'klein-ts';

/** Where the bytes are. A `path` is a folder and a key, with a slash between them. */
export interface Storage {
  put(path: string, upload: Upload): Promise<void>;
  /** A file that is not there is no error. */
  remove(path: string): Promise<void>;
  send(response: Response, path: string, file: { name: string; type: string }): Promise<void>;
}

export const diskStorage = (root: string): Storage => ({
  async put(path, upload) {
    await upload.saveAs(join(root, path));
    // It must be on the disk before a record names it.
    const file = await open(join(root, path), 'r+');
    await file.datasync().finally(() => file.close());
  },
  remove: (path) => rm(join(root, path), { force: true }),
  send: async (response, path, { name, type }) => void response.file(join(root, path), name, type),
});
