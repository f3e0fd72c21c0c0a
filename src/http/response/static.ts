import { readdirSync, realpathSync } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isFolder, isInside } from '../../support/paths.js';
import { decodeComponent } from '../request/url.js';
import type { Feature } from '../server/feature.js';
import { sendFile } from './file.js';

const LISTING_MS = 1000;
/** A dotfile, a way out, or an escape that would make a separator or end the name. */
const REFUSED = /\/\.|\\|%2F|%5C|%00/;

/** Answers from the folder, before any route or hook. */
export function serveStatic(folder: StaticFolder | undefined): Feature {
  if (!folder) return {};
  return {
    read: (exchange) =>
      folder.find(exchange.incoming.method, exchange.incoming.path)?.then((file) => {
        if (!file) return;
        exchange.out.setFile(file);
        return sendFile(exchange);
      }),
  };
}

/** The folder whose files are served as they are. */
export class StaticFolder {
  readonly #root: string;
  #listing = new Set<string>();
  #listedAt = -Infinity;

  constructor(root: string) {
    if (!isFolder(root)) {
      throw new Error(`Option "public" names ${root}, which is not a folder.`);
    }
    this.#root = realpathSync(root);
  }

  /** The file for a normalized path. Most paths are pages, and are ruled out without waiting for the disk. */
  find(method: string, path: string): Promise<string | undefined> | undefined {
    if ((method !== 'GET' && method !== 'HEAD') || REFUSED.test(path)) return undefined;
    const name = decodeComponent(path.endsWith('/') ? `${path}index.html` : path);
    if (!path.includes('.') && !this.#has(name.split('/', 2)[1] ?? '')) return undefined;
    return this.#look(name);
  }

  #has(entry: string): boolean {
    if (performance.now() - this.#listedAt > LISTING_MS) {
      this.#listedAt = performance.now();
      try {
        this.#listing = new Set(readdirSync(this.#root));
      } catch {
        this.#listing.clear();
      }
    }
    return this.#listing.has(entry);
  }

  async #look(name: string): Promise<string | undefined> {
    try {
      const file = join(this.#root, name);
      return (await stat(file)).isFile() && isInside(this.#root, await realpath(file)) ? file : undefined;
    } catch {
      return undefined;
    }
  }
}
