import { LRUCache } from 'lru-cache';

const MOST_BYTES = 4 * 1024 ** 2;

function sizeOf(rows: readonly object[]): number {
  let bytes = 100;
  for (const row of rows)
    for (const value of Object.values(row)) bytes += 50 + (value?.length ?? value?.byteLength ?? 0);
  return bytes;
}

/** The latest results of one connection's reads, until anything is written. A driver is slow to hand rows over. */
export class ResultCache {
  readonly #results = new LRUCache<string, readonly object[]>({ maxSize: MOST_BYTES, sizeCalculation: sizeOf });
  #version: unknown;
  #isChecked = false;

  /** `versionNow` changes with each commit of another connection. For its own writes, the connection calls `clear`. */
  constructor(private readonly versionNow: () => unknown) {}

  rowsOf(key: string, read: () => readonly object[]): readonly object[] {
    if (!this.#isChecked) this.#check();
    const known = this.#results.get(key);
    if (known) return known;
    const rows = read();
    this.#results.set(key, rows);
    return rows;
  }

  clear(): void {
    if (this.#results.size > 0) this.#results.clear();
  }

  /** No request can arrive before the next wait, so the reads until then share one check. */
  #check(): void {
    const version = this.versionNow();
    if (version !== this.#version) this.clear();
    this.#version = version;
    this.#isChecked = true;
    queueMicrotask(() => {
      this.#isChecked = false;
    });
  }
}
