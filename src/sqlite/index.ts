/// <reference path="../../types/express-session.d.cts" preserve="true" />
import type { SessionData } from 'express-session';
import { builtInStores, type Done, hashOf, parseRecord, storedUntil, sweepEvery } from '../session/store.js';
import load from '../support/libraries.cjs';
import { toPath } from '../support/paths.js';
import { checkOptions, LOCATION } from '../support/shape.js';
import { Connection, type SqliteDatabase } from './connection.js';
import { Rows, SCHEMA } from './rows.js';
import { moveSessionFiles } from './session-files.js';
import { Tombstones } from './tombstones.js';

export { openSqlite, type SqliteConnection, type SqliteStatement, type SqliteValue } from './open.js';
export type { SqliteDatabase };

export interface SqliteStoreOptions {
  /** A connection from `openSqlite`, `node:sqlite`, libsql or better-sqlite3, which nothing else uses. You close it. */
  database: SqliteDatabase;
  /** The folder of a `FileStore`. Its sessions are moved into the database. */
  importFrom?: string | URL;
}

const SWEEP_EVERY_MS = 60 * 1000;

/** Keeps sessions in SQLite. Processes on one machine can share it, and lose no writes. */
export class SqliteStore extends load.sessionStore() {
  readonly #db: Connection;
  readonly #rows: Rows;
  readonly #tombstones: Tombstones;

  constructor(options: SqliteStoreOptions) {
    super();
    if (typeof options?.database?.prepare !== 'function')
      throw new TypeError("SqliteStore needs an open connection: new SqliteStore({ database: openSqlite('file') }).");
    checkOptions({ ...options, database: undefined }, { database: {}, importFrom: LOCATION });
    this.#db = new Connection(options.database, SCHEMA, (work, commit) => this.#rows.around(work, commit));
    this.#rows = new Rows(this.#db);
    this.#tombstones = new Tombstones(this.#db.file);
    if (options.importFrom !== undefined) moveSessionFiles(toPath(options.importFrom), this.#db);
    builtInStores.add(this);
    sweepEvery(SWEEP_EVERY_MS, this);
  }

  /** Gives the record, or nothing if it is unknown, expired or corrupt. */
  override get(id: string, done: (error: unknown, record?: SessionData | null) => void): void {
    this.#db.read(() => parseRecord(this.#textOf(hashOf(id))), done);
  }

  /** Writes the record to disk, to last until its expiry, or with none for a day. */
  override set(id: string, record: SessionData, done: Done = () => {}): void {
    const row = rowOf(id, record);
    const write = (): void => this.#db.write(() => this.#rows.put(...row), done);
    // A tombstone would hide the new record too.
    if (this.#tombstones.has(row[0])) this.sweep().then(write, done);
    else write();
  }

  /** Writes or removes the record, if the stored one is still `expected`. This holds between processes. */
  compareAndSet(id: string, expected: SessionData | null, record: SessionData | null, done: Done<boolean>): void {
    const row = record && rowOf(id, record);
    const [key, json] = [row?.[0] ?? hashOf(id), JSON.stringify(expected)];
    this.#db.write(() => {
      const text = this.#textOf(key);
      // A file that was taken over may have had other spacing.
      if (text !== json && JSON.stringify(parseRecord(text)) !== json) return false;
      if (row) this.#rows.put(...row);
      else this.#rows.remove(key);
      return true;
    }, done);
  }

  /** Renews a record's expiry. */
  override touch(id: string, { cookie }: SessionData, done: Done = () => {}): void {
    this.#db.write(() => {
      const record = parseRecord(this.#textOf(hashOf(id)));
      if (record) this.#rows.put(...rowOf(id, cookie.expires ? { ...record, cookie } : record));
    }, done);
  }

  /** Removes a record. That works on a full disk too. */
  override destroy(id: string, done: Done = () => {}): void {
    const key = hashOf(id);
    this.#db.write(
      () => this.#rows.remove(key),
      (error) => done(error && this.#tombstones.add(key) ? undefined : error),
    );
  }

  /** Removes expired records. It runs at the start and then every minute. */
  async sweep(): Promise<void> {
    const write = (work: () => void): Promise<void> =>
      new Promise((resolve, reject) => this.#db.write(work, (error) => (error ? reject(error) : resolve())));
    for (const key of this.#tombstones.all())
      await write(() => this.#rows.remove(key)).then(() => this.#tombstones.remove(key));
    while (this.#rows.hasExpired()) await write(() => this.#rows.removeSomeExpired());
  }

  /** The tombstone is looked for first, since a sweep removes the row and then that. */
  #textOf(key: string): string {
    return (!this.#tombstones.has(key) && this.#rows.get(key)) || 'null';
  }
}

function rowOf(id: string, record: SessionData): [key: string, expires: number, text: string] {
  return [hashOf(id), storedUntil(record), JSON.stringify(record)];
}
