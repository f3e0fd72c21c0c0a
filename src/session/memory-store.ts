import type { SessionData } from 'express-session';
import load from '../support/libraries.cjs';
import { jsonCopy } from '../support/objects.js';
import { checkOptions } from '../support/shape.js';
import { RecordCache } from './record-cache.js';
import { POSITIVE } from './store.js';

export interface MemoryStoreOptions {
  /** Roughly the most memory to use. Default: 64 MiB. */
  maxBytes?: number;
}

/** The records of a `MemoryStore` whose methods are its own, for a caller that needs no copies. */
export let recordsOf: (store: object) => RecordCache | undefined;

/** Keeps sessions in this process. When it is full, those used longest ago are dropped. */
export class MemoryStore extends load.sessionStore() {
  readonly #records: RecordCache;

  constructor(options: MemoryStoreOptions = {}) {
    super();
    checkOptions(options, { maxBytes: POSITIVE });
    this.#records = new RecordCache(options.maxBytes ?? 64 * 1024 ** 2);
  }

  /** Gives a copy of the record, or nothing if it is unknown or has expired. */
  override get(id: string, done: (error: unknown, record?: SessionData | null) => void): void {
    done(null, jsonCopy(this.#records.get(id) ?? null) as SessionData | null);
  }

  /** Stores a copy of the record. */
  override set(id: string, record: SessionData, done?: (error?: unknown) => void): void {
    let failure: unknown;
    try {
      this.#records.set(id, jsonCopy({ ...record }));
    } catch (error) {
      failure = error;
    }
    done?.(failure);
  }

  /** Renews a record's expiry. Express calls this. */
  override touch(id: string, { cookie }: SessionData, done?: () => void): void {
    this.get(id, (_error, record) => (record ? this.set(id, { ...record, cookie }, done) : done?.()));
  }

  /** Removes a record. */
  override destroy(id: string, done?: (error?: unknown) => void): void {
    this.#records.delete(id);
    done?.();
  }

  /** Counts the records that have not expired. */
  override length(done: (error: unknown, length?: number) => void): void {
    done(null, this.#records.count());
  }

  /** Removes every record. */
  override clear(done?: (error?: unknown) => void): void {
    this.#records.clear();
    done?.();
  }

  static {
    const { get, set } = MemoryStore.prototype;
    recordsOf = (store) => (#records in store && store.get === get && store.set === set ? store.#records : undefined);
  }
}
