import { jsonCopy, ownValue } from '../support/objects.js';
import { type Handover, handOver, ownerIn } from './owner.js';
import { OWN_KEYS, type SessionRecord } from './store.js';

/** Gives a copy of a record with changes made to it. */
export type Edit = (record: SessionRecord) => SessionRecord;

export type Update = (current: unknown) => unknown;

/** One request's view of a record, and what it changed. The record itself is never modified. */
export class Changes {
  /** The keys that the last `take` changed. */
  keysTaken: readonly string[] = [];
  /** Values that were set, and objects that were handed out and so may have been changed in place. */
  #held: Map<string, { value: unknown; savedJson: string | undefined }> | undefined;
  /** Changes that are made again onto the latest record, so that those of parallel requests add up. */
  #updates: [key: string, update: Update][] = [];
  #updatesSaved = 0;
  /** The values after the first `#updatesSeen` updates. */
  #updated: Map<string, unknown> | undefined;
  #updatesSeen = 0;
  /** The items of the last update, while more may still join it. */
  #appending: { key: string; items: unknown[] } | undefined;

  /** What the changes are made to: the record, or nothing once its owner has given way. */
  #base: SessionRecord;
  #owner: string | undefined;
  #handover: Handover | undefined;

  constructor(readonly record: SessionRecord = {}) {
    this.#base = record;
    this.#owner = ownerIn(record);
  }

  get owner(): string | undefined {
    return this.#owner;
  }

  /** If an owner gives way, all goes but this request's own flashes and the like, which are for whoever is there now. */
  setOwner(to: string | undefined): void {
    const ends = this.#owner !== undefined && this.#owner !== to;
    const { from, hasEnded } = this.#handover ?? { from: this.#owner, hasEnded: false };
    this.#handover = { from, to, hasEnded: hasEnded || ends };
    this.#owner = to;
    if (!ends) return;
    this.#base = {};
    this.#updates = this.#updates.slice(this.#updatesSaved).filter(([key]) => OWN_KEYS.has(key));
    this.#updatesSaved = this.#updatesSeen = 0;
    this.#held = this.#updated = this.#appending = undefined;
  }

  keys(): string[] {
    return [
      ...new Set([...Object.keys(this.#base), ...this.#updates.map(([key]) => key), ...(this.#held?.keys() ?? [])]),
    ];
  }

  get(key: string): unknown {
    const held = this.#held?.get(key);
    if (held) return held.value;
    const value = this.peek(key);
    if (typeof value !== 'object' || value === null) return value;
    const copy = jsonCopy(value);
    this.set(key, copy);
    return copy;
  }

  set(key: string, value: unknown): void {
    this.#held ??= new Map();
    const held = this.#held.get(key);
    if (held) held.value = value;
    else this.#held.set(key, { value, savedJson: JSON.stringify(this.peek(key)) });
  }

  /** The value of a key that is changed by `update`. The caller must not modify it. */
  peek(key: string): unknown {
    this.#appending = undefined;
    while (this.#updatesSeen < this.#updates.length) {
      const [updated, update] = this.#updates[this.#updatesSeen++] as [string, Update];
      this.#updated ??= new Map();
      this.#updated.set(updated, update(this.#valueOf(updated)));
    }
    return this.#valueOf(key);
  }

  /** Makes a change that adds up with those of parallel requests. What it adds must be a `jsonCopy`. */
  update(key: string, update: Update): void {
    this.#appending = undefined;
    const held = this.#held?.get(key);
    if (held) {
      // What was set before comes first. What was only read is let go.
      const json = JSON.stringify(held.value);
      if (json !== held.savedJson) this.#updates.push([key, () => json && JSON.parse(json)]);
      this.#held?.delete(key);
    }
    this.#updates.push([key, update]);
  }

  /** Adds to a list. A run of these is one update, so that the list is copied once. */
  append(key: string, item: unknown): void {
    if (this.#appending?.key === key) return void this.#appending.items.push(item);
    const items = [item];
    this.update(key, (list) => (Array.isArray(list) ? list.concat(items) : items));
    this.#appending = { key, items };
  }

  /** The changes since the last call, or `undefined` if there are none. */
  take(): Edit | undefined {
    const handover = this.#handover;
    if (!this.#held && this.#updates.length === 0 && !handover) return undefined;
    this.#appending = this.#handover = undefined;
    const updates = this.#updates.slice(this.#updatesSaved);
    this.#updatesSaved += updates.length;
    for (const [key, held] of this.#held ?? []) {
      const json = JSON.stringify(held.value);
      if (json !== held.savedJson) updates.push([key, () => json && JSON.parse(json)]);
      held.savedJson = json;
    }
    this.keysTaken = updates.map(([key]) => key).concat(handover ? '__owner' : []);
    const edit: Edit = (record) =>
      updates.reduce((it, [key, update]) => withValue(it, key, update(ownValue(it, key))), record);
    if (handover) return this.#after(handover, edit);
    if (updates.length === 0) return undefined;
    // What a request that is still in flight writes for one owner must not reach the next.
    const owner = this.#owner;
    return owner === undefined ? edit : (record) => (ownerIn(record) === owner ? edit(record) : record);
  }

  /** An owner who logs in again sets values that may equal the old ones, which a parallel request may have removed. */
  #after(handover: Handover, edit: Edit): Edit {
    const { from, to } = handover;
    const held = [...(this.#held ?? [])].map(([key, it]) => [key, it.savedJson] as const);
    return (record) => {
      const edited = edit(handOver(record, handover));
      if (from !== to || ownerIn(record) === to) return edited;
      return held.reduce((it, [key, json]) => withValue(it, key, json && JSON.parse(json)), edited);
    };
  }

  #valueOf(key: string): unknown {
    return this.#updated?.has(key) ? this.#updated.get(key) : ownValue(this.#base, key);
  }
}

export function withValue(record: SessionRecord, key: string, value: unknown): SessionRecord {
  const copy: SessionRecord = {};
  for (const name of Object.keys(record)) if (name !== key && name !== '__proto__') copy[name] = record[name];
  if (value !== undefined) copy[key] = value;
  return copy;
}
