import { getHeapStatistics } from 'node:v8';
import { type Place, Roster } from '../../../support/roster.js';
import { HttpError } from '../../response/errors.js';

/** About how many bytes of memory each thing takes. */
export const COST = {
  request: 8192,
  /** A byte is kept as it came, as text, and decoded, which may take two bytes for each character. */
  byte: 4,
  /** Each piece that arrives is a buffer, however short. */
  chunk: 256,
  value: 96,
  object: 256,
  /** The buffers of a decompressor, or of a file that is being written. */
  stream: 64 * 1024,
};

export const costOfChunk = (chunk: Buffer): number => COST.chunk + COST.byte * chunk.length;

/** What parsed values take, besides their text. */
export function costOfValues(value: unknown): number {
  if (typeof value !== 'object' || value === null) return COST.value;
  let cost = COST.object;
  for (const item of value instanceof Map ? value.values() : Object.values(value)) cost += costOfValues(item);
  return cost;
}

/** The default of `limits.bodies`. Most of the heap is left for what handlers make of the bodies. */
export function roomForBodies(largestBody: number): number {
  const heap = getHeapStatistics().heap_size_limit;
  return Math.floor(Math.min(Math.max(heap / 8, 32 * largestBody), heap / 3));
}

/** The memory that all of a site's request bodies take together. */
export class BodyMemory {
  used = 0;
  /** The bodies that wait for their clients. */
  readonly waiting = new Roster<Share>();

  constructor(readonly limit: number) {}

  /** Gives whether this body may keep what it has taken. Those that are larger or slower give way, if that is enough. */
  makeRoomFor(share: Share): boolean {
    // Each body leaves room for many of its size, so no number of them keeps a smaller one out.
    const room = this.limit - Math.min(32 * share.cost, this.limit / 4);
    if (this.used < room) return true;
    const now = performance.now();
    const own = share.burden(now);
    const heavier = this.waiting.places.map(({ item }) => item).filter((it) => it.burden(now) > own);
    if (heavier.reduce((left, it) => left - it.cost, this.used) >= room) return false;
    for (const other of heavier.sort((a, b) => b.burden(now) - a.burden(now))) {
      if (this.used >= room) other.refuse();
    }
    return true;
  }
}

/** One body's part of that memory. */
export class Share {
  #taken = 0;
  #isOver = false;
  #wait: { place: Place<Share>; since: number; giveWay(error: HttpError): void } | undefined;

  constructor(private readonly memory: BodyMemory) {}

  /** No body counts for more than half, so that any which the other limits allow can be let in. */
  get cost(): number {
    return Math.min(this.#taken, this.memory.limit / 2);
  }

  /** Its cost for each second that it has waited for its client, and for one more. */
  burden(now: number): number {
    return this.cost * (1 + (now - (this.#wait?.since ?? now)) / 1000);
  }

  /** Takes more memory, or gives some back. With no room the body is refused. */
  add(bytes: number): void {
    if (this.#isOver) return;
    this.#set(this.#taken + bytes);
    if (bytes > 0 && !this.memory.makeRoomFor(this)) this.refuse();
  }

  /** Throws if the body had to give way just as its last byte came, too late for `giveWay` to stop it. */
  check(): void {
    if (this.#isOver) this.refuse();
  }

  /** Until `stopWaiting`, it may have to give way to another body, though not for the first `graceMs`. */
  waitForClient(giveWay: (error: HttpError) => void, graceMs = 0): void {
    this.#wait = { place: this.memory.waiting.add(this), since: performance.now() + graceMs, giveWay };
  }

  stopWaiting(): void {
    if (this.#wait) this.memory.waiting.remove(this.#wait.place);
    this.#wait = undefined;
  }

  /** The error goes to `giveWay` while it waits, and is thrown otherwise. The visitor is told that the site is busy. */
  refuse(): void {
    const cause = `Request bodies have filled limits.bodies, which is ${this.memory.limit} bytes.`;
    const error = new HttpError(503, undefined, { retryAfter: 5, cause });
    const wait = this.#wait;
    this.release();
    if (!wait) throw error;
    wait.giveWay(error);
  }

  release(): void {
    this.stopWaiting();
    this.#set(0);
    this.#isOver = true;
  }

  #set(taken: number): void {
    this.memory.used -= this.cost;
    this.#taken = taken;
    this.memory.used += this.cost;
  }
}
