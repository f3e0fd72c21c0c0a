import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { copyFile, link, lstat, mkdir, readdir, rm, stat, utimes } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Upload } from '../../http/request/body/upload.js';
import type { KeptUploadOptions, Limits } from '../../http/request/limits.js';
import { outsideContexts } from '../../support/context.js';
import { attempt } from '../../support/objects.js';
import { renameOver, toPath } from '../../support/paths.js';

const SWEEP_EVERY_MS = 60 * 1000;
const DEFAULTS = { maxBytes: 512 * 1024 ** 2, maxAge: 60 * 60 * 1000 };
/** However small they are, so that the folder stays quick to go through. */
const MAX_FILES = 2000;
const LONGEST_TICKET = 4096;
/** A hash of the visitor, which a file may lack, and one of the visitor and the ticket. */
const OWN_FILE = /^(?:[\da-f]{16})?[\da-f]{64}\.upload(?:\.part)?$/;

/** How many files one form may gather, over several failures. */
export const mostKept = (limits: Limits): number => 10 * limits.files;

/**
 * A ticket stands for a file in the page. It has the file's name, type and size, an ID that no one can guess, and the
 * key of its field if that converts it.
 */
export function ticketFor({ name, type, size }: Upload, id: string, convertedBy: string): string {
  const parts = [id, name.slice(-255), type.slice(0, 255), size, ...(convertedBy ? [convertedBy] : [])];
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}

/** A file field's other texts remove a stored file. */
export const isTicket = (text: string): boolean => !text.startsWith('-');

export function readTicket(
  ticket: string,
): { name: string; type: string; size: number; convertedBy?: string } | undefined {
  if (ticket.length > LONGEST_TICKET || !/^\w[\w-]*$/.test(ticket)) return undefined;
  const parts = attempt(() => [...JSON.parse(Buffer.from(ticket, 'base64url').toString())]);
  const [, name, type, size, convertedBy] = parts ?? [];
  return typeof name === 'string' ? { name, type, size, convertedBy } : undefined;
}

const stores = new Map<string, KeptUploads>();
const hash = (text: string): string => createHash('sha256').update(text).digest('hex');
const visitorOf = (file: string): string => file.slice(0, 16);

/** The folder in which the files of failed forms wait. Any number of processes may share it. */
export class KeptUploads {
  /** One change at a time, so that parallel forms cannot pass the bound together. */
  #queue: Promise<unknown> = Promise.resolve();
  /** The sizes by file name, oldest first: what the last sweep found, and what this process has done since. */
  #sizes = new Map<string, number>();

  private constructor(
    private readonly directory: string,
    private readonly isInSharedPlace: boolean,
    private readonly maxBytes: number,
    readonly maxAge: number,
  ) {
    // A sweep that fails is tried again. If the folder is really out of reach, keeping a file reports that.
    const sweep = (): unknown => this.#inTurn(() => this.#sweep()).catch(() => {});
    outsideContexts(() => setInterval(sweep, Math.max(1000, Math.min(maxAge, SWEEP_EVERY_MS))).unref());
    outsideContexts(sweep);
  }

  /** The first call for a folder also clears out what an earlier process left. */
  static for({ directory, maxBytes = DEFAULTS.maxBytes, maxAge = DEFAULTS.maxAge }: KeptUploadOptions): KeptUploads {
    const bounds = maxBytes === DEFAULTS.maxBytes && maxAge === DEFAULTS.maxAge ? '' : `-${maxBytes}-${maxAge}`;
    // A site with other bounds has another folder, so that no one sweeps its files by theirs.
    const own = `klein-kept-uploads-${process.getuid?.() ?? ''}${bounds}`;
    const folder = directory ? toPath(directory) : join(tmpdir(), own);
    const key = `${bounds} ${folder}`;
    if (!stores.has(key)) stores.set(key, new KeptUploads(folder, !directory, maxBytes, maxAge));
    return stores.get(key) as KeptUploads;
  }

  /** The file, if this visitor was given the ticket and the file has not expired. */
  claim(owner: string | undefined, ticket: string): Upload | undefined {
    const described = readTicket(ticket);
    if (!described) return undefined;
    for (const path of namesFor(owner, ticket).map((name) => join(this.directory, name))) {
      const stats = attempt(() => statSync(path, { throwIfNoEntry: false }));
      if (stats && stats.mtimeMs > Date.now() - this.maxAge)
        return new Upload(described.name, described.type, stats.size, path);
    }
    return undefined;
  }

  /** Keeps these files, or keeps them longer. */
  keep(owner: string | undefined, files: ReadonlyMap<string, Upload>): Promise<void> {
    return this.#inTurn(async () => {
      await mkdir(this.directory, { recursive: true, mode: 0o700 });
      await this.#checkOwner();
      for (const [ticket, { path, size }] of files) {
        const [name] = namesFor(owner, ticket);
        const target = join(this.directory, name);
        // A handler may have moved the file away. The page then asks for it again.
        if (size > this.maxBytes || !(await stat(path).catch(() => undefined))) continue;
        const copy = (): Promise<void> =>
          copyFile(path, `${target}.part`).then(() => renameOver(`${target}.part`, target));
        if (path !== target) await link(path, target).catch(copy);
        await utimes(target, new Date(), new Date());
        this.#sizes.delete(name);
        this.#sizes.set(name, size);
      }
      await this.#makeRoom();
    });
  }

  async release(owner: string | undefined, tickets: readonly string[]): Promise<void> {
    await Promise.all(tickets.flatMap((ticket) => namesFor(owner, ticket)).map((name) => this.#remove(name)));
  }

  #remove(name: string): Promise<void> {
    this.#sizes.delete(name);
    return rm(join(this.directory, name), { force: true });
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => {});
    return done;
  }

  /** Anyone on the machine could have made a folder of this name first. */
  async #checkOwner(): Promise<void> {
    const stats = await lstat(this.directory);
    if (!this.isInSharedPlace || (stats.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid))) return;
    throw new Error(`${this.directory} belongs to another user. Set the option keptUploads.directory.`);
  }

  async #makeRoom(): Promise<void> {
    await this.#shrink(this.maxBytes, (size) => size);
    await this.#shrink(MAX_FILES, () => 1);
  }

  /** Until the total is within `most`, the visitor who has the largest share gives up their oldest file. */
  async #shrink(most: number, weigh: (size: number) => number): Promise<void> {
    const shares = new Map<string, { weight: number; files: [name: string, weight: number][] }>();
    let total = 0;
    for (const [name, size] of this.#sizes) {
      const share = shares.get(visitorOf(name)) ?? { weight: 0, files: [] };
      shares.set(visitorOf(name), share);
      share.files.push([name, weigh(size)]);
      share.weight += weigh(size);
      total += weigh(size);
    }
    while (total > most) {
      const largest = [...shares.values()].reduce((a, b) => (b.weight > a.weight ? b : a));
      const [name, weight] = largest.files.shift() as [string, number];
      largest.weight -= weight;
      total -= weight;
      await this.#remove(name);
    }
  }

  async #sweep(): Promise<void> {
    await this.#checkOwner();
    const names = (await readdir(this.directory)).filter((name) => OWN_FILE.test(name));
    // Another process may remove one meanwhile.
    const stats = await Promise.all(names.map((name) => stat(join(this.directory, name)).catch(() => undefined)));
    const files = stats.flatMap((it, at) =>
      it ? [{ name: names[at] as string, mtimeMs: it.mtimeMs, size: it.size }] : [],
    );
    files.sort((a, b) => a.mtimeMs - b.mtimeMs);
    this.#sizes = new Map(files.map(({ name, size }) => [name, size]));
    for (const { name, mtimeMs } of files) if (mtimeMs <= Date.now() - this.maxAge) await this.#remove(name);
    await this.#makeRoom();
  }
}

/**
 * Only the session's ID and the unchanged ticket together lead to a file. With no session the ticket alone does, and the
 * files of one request count as one visitor's. A file is written under the first name.
 */
function namesFor(owner: string | undefined, ticket: string): [string, ...string[]] {
  const unowned = `${hash(`request ${ticket.slice(0, 40)}`).slice(0, 16)}${hash(` ${ticket}`)}.upload`;
  if (owner === undefined) return [unowned];
  const name = `${hash(`${owner} ${ticket}`)}.upload`;
  return [hash(`visitor ${owner}`).slice(0, 16) + name, name, unowned];
}
