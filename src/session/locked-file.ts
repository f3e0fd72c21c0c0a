import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, rename, rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { renameOver } from '../support/paths.js';

/** A writer that has had the lock for this long is taken to be dead. If it is only slow, it has to start again. */
const PATIENCE_MS = 400;

/**
 * Replaces a file's content, whole or not at all, if `mayWrite` still holds at that moment. Gives whether it did.
 *
 * The lock is a folder with the new content in it. Renaming a folder onto one that is not empty fails, so one writer has
 * it at a time. Moving the content out both writes the file and frees the lock. So a lock can be broken safely, by
 * removing the content: its owner then has nothing to write. Nothing depends on clocks, or on a writer staying alive.
 */
export async function writeLocked(file: string, text: string, mayWrite: () => Promise<boolean>): Promise<boolean> {
  const lock = `${file}.lock`;
  for (;;) {
    const name = randomUUID();
    const own = `${file}.${name}.tmp`;
    try {
      await mkdir(own, { recursive: true, mode: 0o700 });
      const handle = await open(join(own, name), 'wx', 0o600);
      await handle
        .writeFile(text)
        .then(() => handle.datasync())
        .finally(() => handle.close());
      await take(lock, own);
    } catch (error) {
      await rm(own, { recursive: true, force: true });
      throw error;
    }
    try {
      if (await mayWrite()) return await renameOver(join(lock, name), file).then(() => true);
      await rm(join(lock, name), { force: true });
      return false;
    } catch (error) {
      await rm(join(lock, name), { force: true });
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    } finally {
      await rmdir(lock).catch(() => {});
    }
  }
}

async function take(lock: string, own: string): Promise<void> {
  let seen = { holder: '', since: 0 };
  for (;;) {
    try {
      return await rename(own, lock);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (code !== 'ENOTEMPTY' && code !== 'EEXIST' && !(code === 'EPERM' && process.platform === 'win32')) throw error;
    }
    const [holder] = await readdir(lock).catch(() => []);
    // Windows does not rename onto an empty folder either.
    if (holder === undefined) await rmdir(lock).catch(() => {});
    else if (holder !== seen.holder) seen = { holder, since: performance.now() };
    else if (performance.now() - seen.since > PATIENCE_MS) await rm(join(lock, holder), { force: true });
    await sleep(1 + 4 * Math.random());
  }
}
