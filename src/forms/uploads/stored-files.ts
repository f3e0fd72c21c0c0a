// What tells a record's files apart, from one page to the next.

import { createHash } from 'node:crypto';
import { Upload } from '../../http/request/body/upload.js';
import { attempt } from '../../support/objects.js';
import { digest } from '../snapshot.js';
import type { StoredFile } from '../types.js';

/** What an upload says of itself, and so what two files may well have in common. */
const DESCRIPTION = ['name', 'type', 'size'];

/** A stored file as a page knows it. */
export interface ListedFile {
  readonly name: string;
  readonly url?: string;
  readonly id: string;
}

/** An upload, as `read` gave it, is not stored anywhere. */
export function storedIn(value: unknown): StoredFile[] {
  return ([value].flat() as StoredFile[]).filter((it) => typeof it?.name === 'string' && !(it instanceof Upload));
}

export const listed = (file: StoredFile): ListedFile => ({
  name: file.name,
  url: file.url ?? undefined,
  id: idOf(file),
});

/** A URL is often added only for showing, so it counts only if nothing else could tell the file from its namesakes. */
function idOf(file: StoredFile): string {
  const members = Object.entries(file).filter(([key, it]) => key !== 'url' && it !== undefined && it !== null);
  if (file.url && members.every(([key]) => DESCRIPTION.includes(key))) members.push(['url', file.url]);
  const hash = createHash('sha256').update(JSON.stringify(file.name));
  for (const [key, value] of members.sort(([a], [b]) => (a < b ? -1 : 1)))
    hash.update(`\n${key}\n`).update(value instanceof Uint8Array ? value : textOf(value));
  return hash.digest('hex').slice(0, 16);
}

/** The query of a URL may be a signature that is not the same twice. An object that refers to itself has no text. */
function textOf(value: unknown): string {
  const steady = (_key: string, it: unknown): unknown =>
    typeof it === 'bigint' || typeof it === 'string' ? `${it}`.replace(/^((?:https?:)?\/[^?]*)\?.*/s, '$1') : it;
  return attempt(() => JSON.stringify(value, steady)) ?? '';
}

/** What is sent to remove each of these files. It is no place in the list, since someone else may change that. */
export function removalsFor(files: readonly ListedFile[]): string[] {
  return numbered(files.map(({ name, id }) => `${startOfRemoval(name)}${id}.`));
}

export const startOfRemoval = (name: string): string => `-${digest(name)}.`;

/** What a page sends that knows the files only by their names. */
export const removalsByName = (files: readonly ListedFile[]): string[] =>
  numbered(files.map((it) => startOfRemoval(it.name)));

/** For each file, whether it is to go. */
export function removedAmong(files: readonly ListedFile[], sent: readonly string[]): boolean[] {
  const [asked, byName] = [new Set(sent), removalsByName(files)];
  return removalsFor(files).map((removal, at) => asked.has(removal) || asked.has(byName[at] as string));
}

/** The removals that are for none of these files. */
export function strayRemovals(files: readonly ListedFile[], sent: readonly string[]): string[] {
  const known = new Set([...removalsFor(files), ...removalsByName(files)]);
  return sent.filter((it) => /^-[a-p]{0,16}\.[\da-f.]{1,24}$/.test(it) && !known.has(it));
}

/** Each text, with how many before it are the same. */
function numbered(texts: readonly string[]): string[] {
  return texts.map((text, at) => text + texts.slice(0, at).filter((it) => it === text).length);
}
