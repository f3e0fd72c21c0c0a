import expressSession, { type SessionData } from 'express-session';
import { LRUCache } from 'lru-cache';
import { checkOptions, POSITIVE } from '../support/shape.js';
import { formatBytes } from '../support/text.js';
import { DEFAULT_TTL_MS, expiryOf } from './store.js';

export interface MemoryStoreOptions {
  /** Roughly the most memory to use. Default: 64 MiB. */
  maxBytes?: number;
}

interface Entry {
  readonly json: string;
  readonly expires: number;
}

const ENTRY_BYTES = 200;

const sizeOf = ({ json }: Entry): number => 2 * json.length + ENTRY_BYTES;

/** Keeps sessions in this process. When it is full, those used longest ago are dropped. */
export class MemoryStore extends expressSession.Store {
  // Visitors who never come back, as bots do not, fill their own half and cannot push out those who are logged in.
  readonly #newcomers: LRUCache<string, Entry>;
  readonly #regulars: LRUCache<string, Entry>;

  constructor(options: MemoryStoreOptions = {}) {
    super();
    checkOptions(options, { maxBytes: POSITIVE });
    const half = { maxSize: Math.ceil((options.maxBytes ?? 64 * 1024 ** 2) / 2), sizeCalculation: sizeOf };
    this.#newcomers = new LRUCache(half);
    this.#regulars = new LRUCache(half);
  }

  /** Gives a copy of the record, or nothing if it is unknown or has expired. */
  override get(id: string, done: (error: unknown, record?: SessionData | null) => void): void {
    const entry = this.#find(id);
    done(null, entry ? JSON.parse(entry.json) : null);
  }

  /** Stores a copy of the record. */
  override set(id: string, record: SessionData, done?: (error?: unknown) => void): void {
    const entry = { json: JSON.stringify(record), expires: expiryOf(record) ?? Date.now() + DEFAULT_TTL_MS };
    const half = this.#regulars.has(id) ? this.#regulars : this.#newcomers;
    if (sizeOf(entry) > half.maxSize) {
      done?.(new RangeError(`A session of ${formatBytes(entry.json.length)} does not fit in MemoryStore's maxBytes.`));
      return;
    }
    half.set(id, entry);
    done?.();
  }

  /** Renews a record's expiry. Express calls this. */
  override touch(id: string, { cookie }: SessionData, done?: () => void): void {
    this.get(id, (_error, record) => (record ? this.set(id, { ...record, cookie }, done) : done?.()));
  }

  /** Removes a record. */
  override destroy(id: string, done?: (error?: unknown) => void): void {
    this.#newcomers.delete(id);
    this.#regulars.delete(id);
    done?.();
  }

  /** Counts the records that have not expired. */
  override length(done: (error: unknown, length?: number) => void): void {
    const now = Date.now();
    done(null, [...this.#newcomers.values(), ...this.#regulars.values()].filter((it) => it.expires > now).length);
  }

  /** Removes every record. */
  override clear(done?: (error?: unknown) => void): void {
    this.#newcomers.clear();
    this.#regulars.clear();
    done?.();
  }

  #find(id: string): Entry | undefined {
    let entry = this.#regulars.get(id);
    if (!entry) {
      entry = this.#newcomers.get(id);
      if (!entry) return undefined;
      this.#newcomers.delete(id);
      this.#regulars.set(id, entry);
    }
    if (entry.expires > Date.now()) return entry;
    this.#regulars.delete(id);
    return undefined;
  }
}
