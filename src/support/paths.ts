import { statSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** An absolute path, from a `file:` URL or a path relative to the working directory. */
export function toPath(location: string | URL): string {
  return typeof location === 'string' && !location.startsWith('file:') ? resolve(location) : fileURLToPath(location);
}

/** Throws only if it may not be looked at. */
export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EACCES') throw error;
    return false;
  }
}

export function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '' && route.split(sep)[0] !== '..' && !isAbsolute(route);
}

/** Windows refuses to rename onto a file for as long as a reader or a virus scanner has it open. */
export async function renameOver(from: string, to: string, triesLeft = 10): Promise<void> {
  try {
    await rename(from, to);
  } catch (error) {
    const isBusy = /^E(?:PERM|ACCES|BUSY)$/.test((error as NodeJS.ErrnoException).code ?? '');
    if (!isBusy || triesLeft === 0 || process.platform !== 'win32') throw error;
    await sleep(50);
    await renameOver(from, to, triesLeft - 1);
  }
}
