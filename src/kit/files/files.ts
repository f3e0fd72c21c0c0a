import { randomUUID } from 'node:crypto';
import type { App, Klein, Response, SiteLog, Upload } from 'klein-ts';
import { schedule } from 'klein-ts/schedule';
import { BucketStorage } from './bucket.js';
import { parseBucketUrl } from './bucket-url.js';
import { type Image, imageCopies } from './images.js';
import { type AnyDatabase, type Entry, LEDGER, orphans, scan, unused } from './ledger.js';
import { warnOfLeftFiles } from './left-files.js';
import { storagePath, storagePlace } from './place.js';
import { diskStorage, type Storage } from './storage.js';

/** A file, as a record's column holds it. It is stored under its `key`, and never under a name that a visitor chose. */
export interface StoredFile {
  key: string;
  name: string;
  type: string;
  /** An image has its size in pixels, a copy for pages, and one for lists. */
  width?: number;
  height?: number;
  small?: StoredCopy;
  thumbnail?: StoredCopy;
}

/** A smaller copy of an image, which is a file of its own. */
export type StoredCopy = Required<Omit<StoredFile, 'small' | 'thumbnail'>>;

/** These files, and the copies of those that are images. */
export const withCopies = (files: readonly StoredFile[]): StoredFile[] =>
  files.flatMap((file) => [file, file.small ?? [], file.thumbnail ?? []].flat());

/** Whose files they are: the table of their records, and their folder in the storage. */
export interface Shelf {
  readonly table: string;
  readonly folder: string;
}

const HOUR_MS = 3_600_000;
const PER_ROUND = 200;

/**
 * Keeps files and the records that name them in step. Store a file, attach it in the record's transaction, and
 * discard what that detached once it has committed. After a crash in between, the sweep removes what is left over.
 */
export class Files {
  /** @internal */
  constructor(
    private readonly storage: Storage,
    private readonly log: SiteLog,
  ) {}

  /** Stores a file. Attach it within an hour, or it is removed. */
  async store(database: AnyDatabase, shelf: Shelf, upload: Upload): Promise<StoredFile> {
    return { key: await this.#put(database, shelf, upload), name: upload.name, type: upload.type };
  }

  /** The same for an image, which is cleaned as by `cleanImage` and gets its copies. It may throw an `ImageError`. */
  async storeImage(database: AnyDatabase, shelf: Shelf, upload: Upload): Promise<StoredFile> {
    const put = async ({ bytes, ...about }: Image): Promise<StoredCopy> => ({
      key: await this.#put(database, shelf, { bytes }),
      ...about,
    });
    const { full, small, thumbnail } = await imageCopies(upload);
    return { ...(await put(full)), small: await put(small), thumbnail: await put(thumbnail) };
  }

  async #put(database: AnyDatabase, { table, folder }: Shelf, content: Upload | { bytes: Buffer }): Promise<string> {
    const key = randomUUID();
    const entry = { key, folder, table_name: table, unused_from: new Date(Date.now() + HOUR_MS) };
    await database.insertInto(LEDGER).values(entry).execute();
    await this.storage.put(storagePath(entry), content);
    return key;
  }

  /** Says that the record with this ID now names these files, which have just been stored. */
  async attach(transaction: AnyDatabase, id: number, files: readonly StoredFile[]): Promise<void> {
    if (files.length === 0) return;
    const waiting = entriesOf(transaction, files).where('unused_from', '>', new Date());
    const { numUpdatedRows } = await waiting.set({ record_id: id, unused_from: null }).executeTakeFirstOrThrow();
    if (numUpdatedRows < withCopies(files).length)
      throw new Error('A file was stored too long ago, and may have been swept.');
  }

  /** Says that no record names these files any more. */
  async detach(transaction: AnyDatabase, files: readonly StoredFile[]): Promise<void> {
    if (files.length > 0)
      await entriesOf(transaction, files).set({ record_id: null, unused_from: new Date() }).execute();
  }

  /** Removes files that are known to be in no record. A failure is logged, and left to the sweep. */
  async discard(database: AnyDatabase, { folder }: Shelf, files: readonly StoredFile[]): Promise<void> {
    await this.#remove(
      database,
      withCopies(files).map(({ key }) => ({ key, folder })),
    ).catch(this.log.error);
  }

  /** Answers with the file. Check first that the visitor may see its record. */
  send(response: Response, { folder }: Shelf, file: StoredFile): Promise<void> {
    return this.storage.send(response, storagePath({ folder, key: file.key }), file);
  }

  /** Removes the files that no record names: all, or those of the deleted records of these tables. It never rejects. */
  async sweep(database: AnyDatabase, tables?: readonly string[]): Promise<void> {
    const removeAll = async (query: ReturnType<typeof unused>): Promise<void> => {
      const next = (): Promise<Entry[]> => scan(query.limit(PER_ROUND));
      for (let found = await next(); found.length > 0; found = await next()) await this.#remove(database, found);
    };
    try {
      if (!tables) await removeAll(unused(database));
      const listed = () => scan(database.selectFrom(LEDGER).select('table_name').distinct());
      for (const table of tables ?? (await listed()).map((it) => it.table_name))
        await removeAll(orphans(database, table)).catch(this.log.error);
    } catch (error) {
      this.log.error(error);
    }
  }

  async #remove(database: AnyDatabase, entries: readonly Entry[]): Promise<void> {
    if (entries.length === 0) return;
    for (const entry of entries) await this.storage.remove(storagePath(entry));
    await database.deleteFrom(LEDGER).where('key', 'in', keysOf(entries)).execute();
  }
}

const keysOf = (files: readonly { key: string }[]): string[] => files.map(({ key }) => key);
const entriesOf = (database: AnyDatabase, files: readonly StoredFile[]) =>
  database.updateTable(LEDGER).where('key', 'in', keysOf(withCopies(files)));

/** Sets up the files, as `storagePlace` says for `app.dataFolder` and `app.settings`, and their hourly sweep. */
export function useFiles(klein: Klein): void {
  const app = klein.app();
  if (app.has('storedFiles')) return;
  const settings = Object(app.has('settings') ? app.settings : {});
  const place = storagePlace(`${app.dataFolder}`, settings);
  const storage =
    place.kind === 'folder'
      ? diskStorage(place.path)
      : new BucketStorage(parseBucketUrl(settings.STORAGE_URL), () => klein.request());
  app.storedFiles = new Files(storage, klein.log());
  if (place.kind === 'bucket') klein.onListen(() => void warnOfLeftFiles(klein, place.url).catch(klein.log().error));
  schedule(klein, 'unused files', '17 * * * *', sweepFiles);
}

/** The site's files. */
export function filesOf(app: App): Files {
  if (app.has('storedFiles')) return app.storedFiles as Files;
  throw new Error('This site stores no files yet. Call useFiles(klein) where it is set up.');
}

/** Removes the files that no record names, such as those of a deleted account. A site with no files may call it too. */
export async function sweepFiles(app: App): Promise<void> {
  if (app.has('storedFiles')) await filesOf(app).sweep(app.database as AnyDatabase);
}
