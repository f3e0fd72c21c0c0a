import { readdir, readFile, realpath } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { decodeFile } from '../support/decode.js';
import { isFolder, isInside, toPath } from '../support/paths.js';
import { describe } from '../support/text.js';
import { parsePage } from './parse.js';

// biome-ignore lint/suspicious/noExplicitAny: front matter is the site's own, and needs no cast
type AnyData = Record<string, any>;

/** A markdown file of the site's own. */
export interface Page<Data = AnyData> {
  /** Its path in the folder, without `.md`, and with composed accents (NFC). */
  readonly name: string;
  /** Its YAML front matter. */
  readonly data: Data;
  /** It is trusted: any HTML in the file stays. Print it with `<%~ %>`. */
  readonly html: string;
}

/** A dotfile, a way out of the folder, or another spelling of a name. */
const REFUSED = /(?:^|\/)(?:\.|\/|$)|[\\\0]/;
const EXTENSION = /\.md$/i;
const ABSENT = /^(?:ENOENT|ENOTDIR|EISDIR|ENAMETOOLONG|ELOOP)$/;

/** Reads `<name>.md`, or gives `undefined`. A visitor's input is safe as `name`: it cannot leave the folder. */
export async function readPage<Data = AnyData>(folder: string | URL, name: string): Promise<Page<Data> | undefined> {
  if (typeof name !== 'string' || REFUSED.test(name)) return undefined;
  const root = toPath(folder);
  const composed = name.normalize();
  return pageOf(root, composed, await filesNamed(root, composed.split('/')));
}

/** The paths that spell a name. Systems differ in how they store accents, so each folder's entries are compared. */
async function filesNamed(folder: string, [first, ...rest]: string[]): Promise<string[]> {
  const entries = (await readdir(folder).catch(ifAbsent)) ?? [];
  const paths = entries
    .filter((entry) => (rest.length > 0 ? entry.normalize() : nameOf(entry)) === first)
    .map((entry) => join(folder, entry));
  return rest.length > 0 ? (await Promise.all(paths.map((path) => filesNamed(path, rest)))).flat() : paths;
}

async function pageOf<Data>(root: string, name: string, paths: string[]): Promise<Page<Data> | undefined> {
  const read = async (file: string) =>
    isInside(await realpath(root), await realpath(file)) ? { file, bytes: await readFile(file) } : undefined;
  const files = await Promise.all(paths.sort().map((path) => read(path).catch(ifAbsent)));
  const [found, other] = files.filter((it) => it !== undefined);
  if (!found) return undefined;
  if (other) {
    throw new Error(
      `${found.file} and ${other.file} are both the page "${name}": they differ only in the case of .md, or in how an accent is stored. Rename or remove one.`,
    );
  }
  const { data, html } = parsePage(decodeFile(found.bytes, `The page ${found.file}`), found.file);
  return { name, data: data as Data, html };
}

const nameOf = (file: string): string | undefined =>
  EXTENSION.test(file) ? file.replace(EXTENSION, '').replaceAll(sep, '/').normalize() : undefined;

function ifAbsent(error: NodeJS.ErrnoException): undefined {
  if (!ABSENT.test(error.code ?? '')) throw error;
}

/** Every page in a folder and in those below it, in the order of their names. */
export async function listPages<Data = AnyData>(folder: string | URL): Promise<Page<Data>[]> {
  const root = toPath(folder);
  if (!isFolder(root)) throw new Error(`There is no folder of pages at ${describe(root)}.`);
  const paths = new Map<string, string[]>();
  for (const file of await readdir(root, { recursive: true })) {
    const name = nameOf(file);
    if (name && !REFUSED.test(name)) paths.set(name, [...(paths.get(name) ?? []), join(root, file)]);
  }
  const pages: Page<Data>[] = [];
  for (const name of [...paths.keys()].sort()) {
    const page = await pageOf<Data>(root, name, paths.get(name) ?? []);
    if (page) pages.push(page);
  }
  return pages;
}
