// Files that a running site may add and remove at any moment. The calls are synchronous, which for many small files is
// several times faster, and so keeps short the time for which writes wait.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join } from 'node:path';

export const PRIVATE_FILE = 0o600;

export function makeFolder(path: string): void {
  fs.mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** Gives nothing if a file that `work` needs has gone. */
export function unlessGone<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (Object(error).code !== 'ENOENT') throw error;
    return undefined;
  }
}

export const statOf = (path: string): fs.Stats | undefined => fs.statSync(path, { throwIfNoEntry: false });

/** The path within `root` of each file, with slashes. Links are followed, since `uploads` may be one. */
export function* filesIn(root: string, skips: (path: string) => boolean = () => false, start = ''): Generator<string> {
  const folder = unlessGone(() => fs.opendirSync(join(root, start)));
  if (!folder) return;
  try {
    for (let entry = folder.readSync(); entry; entry = folder.readSync()) {
      const path = start + entry.name;
      // At the top of a volume, it is the file system's own, and only root may read it.
      if (entry.name === 'lost+found' || skips(path)) continue;
      const kind = entry.isSymbolicLink() ? statOf(join(root, path)) : entry;
      if (kind?.isDirectory()) yield* filesIn(root, skips, `${path}/`);
      else if (kind?.isFile()) yield path;
    }
  } finally {
    folder.closeSync();
  }
}

export function copyPrivately(from: string, to: string): void {
  makeFolder(dirname(to));
  fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
  fs.chmodSync(to, PRIVATE_FILE);
}

export function withFile<Result>(path: string, flags: string, work: (file: number) => Result): Result {
  const file = fs.openSync(path, flags, PRIVATE_FILE);
  try {
    return work(file);
  } finally {
    fs.closeSync(file);
  }
}

/** Waits until the file is on the disk. */
export const flush = (path: string): void => withFile(path, 'r+', fs.fsyncSync);

const chunk = Buffer.alloc(1024 ** 2);

export function sha256Of(path: string): string {
  return withFile(path, 'r', (file) => {
    const hash = createHash('sha256');
    for (let size = fs.readSync(file, chunk); size > 0; size = fs.readSync(file, chunk))
      hash.update(chunk.subarray(0, size));
    return hash.digest('hex');
  });
}
