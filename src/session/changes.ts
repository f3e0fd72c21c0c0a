import { jsonCopy, ownValue } from '../support/objects.js';
import type { SessionRecord } from './store.js';

/** Gives a copy of a record with changes made to it. */
export type Edit = (record: SessionRecord) => SessionRecord;

export type Update = (current: unknown) => unknown;

/** One request's view of a record, and what it changed. The record itself is never modified. */
export class Changes {
  /** Values that were set, and objects that were handed out and so may have been changed in place. */
  #held: Map<string, { value: unknown; savedJson: string | undefined }> | undefined;
  /** Changes that are made again onto the latest record, so that those of parallel requests add up. */
  readonly #updates: [key: string, update: Update][] = [];
  #updatesSaved = 0;

  constructor(private readonly record: SessionRecord = {}) {}

  keys(): string[] {
    return [...new Set([...Object.keys(this.record), ...(this.#held?.keys() ?? [])])];
  }

  get(key: string): unknown {
    const held = this.#held?.get(key);
    if (held) return held.value;
    const value = ownValue(this.record, key);
    if (typeof value !== 'object' || value === null) return value;
    const copy = jsonCopy(value);
    this.set(key, copy);
    return copy;
  }

  set(key: string, value: unknown): void {
    this.#held ??= new Map();
    const held = this.#held.get(key);
    if (held) held.value = value;
    else this.#held.set(key, { value, savedJson: JSON.stringify(ownValue(this.record, key)) });
  }

  peek(key: string): unknown {
    let value = ownValue(this.record, key);
    for (const [updated, update] of this.#updates) if (updated === key) value = update(value);
    return value;
  }

  update(key: string, update: Update): void {
    this.#updates.push([key, update]);
  }

  /** The changes since the last call, or `undefined` if there are none. */
  take(): Edit | undefined {
    if (!this.#held && this.#updates.length === 0) return undefined;
    const updates = this.#updates.slice(this.#updatesSaved);
    this.#updatesSaved += updates.length;
    for (const [key, held] of this.#held ?? []) {
      const json = JSON.stringify(held.value);
      if (json !== held.savedJson) updates.push([key, () => json && JSON.parse(json)]);
      held.savedJson = json;
    }
    if (updates.length === 0) return undefined;
    return (record) => updates.reduce((it, [key, update]) => withValue(it, key, update(ownValue(it, key))), record);
  }
}

function withValue(record: SessionRecord, key: string, value: unknown): SessionRecord {
  const copy: SessionRecord = {};
  for (const name of Object.keys(record)) if (name !== key && name !== '__proto__') copy[name] = record[name];
  if (value !== undefined) copy[key] = value;
  return copy;
}
