// A backup is `data/`, a list of its files with their checksums, and a manifest with the checksum of that list. The
// manifest is written last, so a folder without it is no backup.

import { appendFileSync, createReadStream, existsSync, fsyncSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { createInterface } from 'node:readline';
import { filesIn, flush, sha256Of, unlessGone, withFile } from './backup-disk.js';
import { counted, type Progress } from './site-data.js';

export const DATA = 'data';
const LIST = 'files.jsonl';
const MANIFEST = 'backup.json';
const FORMAT = 1;

export interface Manifest {
  format: number;
  /** The moment that it shows. */
  time: string;
  files: number;
  listSha256: string;
  /** What it does not have, in sentences. */
  lacks: string[];
}

/** Puts each file on the disk and lists it, and then marks the backup as finished. Gives the number of files. */
export function seal(folder: string, about: Pick<Manifest, 'time' | 'lacks'>, progress: Progress): number {
  let files = 0;
  withFile(join(folder, LIST), 'wx', (list) => {
    for (const path of filesIn(join(folder, DATA))) {
      const file = join(folder, DATA, path);
      flush(file);
      appendFileSync(list, `${JSON.stringify({ path, sha256: sha256Of(file) })}\n`);
      progress(`Writing checksums: ${counted(++files, 'file')}`);
    }
    fsyncSync(list);
  });
  const manifest: Manifest = { format: FORMAT, ...about, files, listSha256: sha256Of(join(folder, LIST)) };
  withFile(join(folder, MANIFEST), 'wx', (file) => {
    writeFileSync(file, `${JSON.stringify(manifest, null, 2)}\n`);
    fsyncSync(file);
  });
  return files;
}

export const damaged = (folder: string, fault: string): Error =>
  new Error(`The backup in ${folder} is damaged: ${fault}. Nothing was restored.`);

export function readManifest(folder: string): Manifest {
  if (!existsSync(folder)) throw new Error(`The folder ${folder} was not found.`);
  if (!existsSync(join(folder, MANIFEST)))
    throw new Error(`${folder} is no backup, or one that was not finished: it has no ${MANIFEST}.`);
  const text = readFileSync(join(folder, MANIFEST), 'utf8');
  let manifest: Manifest;
  try {
    manifest = Object(JSON.parse(text));
  } catch {
    throw damaged(folder, `${MANIFEST} cannot be read`);
  }
  if (manifest.format > FORMAT)
    throw new Error(`The backup in ${folder} needs a newer klein-ts, like the one that made it.`);
  if (manifest.format !== FORMAT || !Array.isArray(manifest.lacks)) throw damaged(folder, `${MANIFEST} has changed`);
  if (unlessGone(() => sha256Of(join(folder, LIST))) !== manifest.listSha256)
    throw damaged(folder, `${LIST} is missing or has changed`);
  return manifest;
}

export async function* listedFiles(folder: string): AsyncGenerator<{ path: string; sha256: string }> {
  const data = resolve(folder, DATA);
  for await (const line of createInterface(createReadStream(join(folder, LIST)))) {
    const { path, sha256 } = JSON.parse(line);
    if (!resolve(data, path).startsWith(data + sep) || path.split(/[/\\]/).includes('..'))
      throw damaged(folder, `${path} is outside it`);
    yield { path, sha256 };
  }
}
