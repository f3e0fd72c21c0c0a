/// <reference path="../../types/express-session.d.cts" preserve="true" />
import type { SessionData } from 'express-session';
import { builtInStores, DEFAULT_TTL_MS, type Done, expiryOf, parseRecord } from '../session/store.js';
import load from '../support/libraries.cjs';
import { checkOptions } from '../support/shape.js';
import { Gatherer } from './gather.js';

/** What is used of a node-redis client. */
export interface RedisClient {
  get(key: string): Promise<unknown>;
  mGet(keys: string[]): Promise<unknown>;
  del(key: string): Promise<unknown>;
  pSetEx(key: string, milliseconds: number, value: string): Promise<unknown>;
  pExpire(key: string, milliseconds: number): Promise<unknown>;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

export interface RedisStoreOptions {
  /** A node-redis client. You connect it and close it. */
  client: RedisClient;
  /** What the keys start with. Default: `sess:`. */
  prefix?: string;
}

/** Each key has three arguments: what is expected, what is to be, and its lifetime. Each gets 1, or what is there. */
const COMPARE_AND_SET = `local replies = {}
for n, key in ipairs(KEYS) do
  local now = redis.call('GET', key)
  if (now or 'null') ~= ARGV[3*n-2] then replies[n] = now or 0
  else
    if ARGV[3*n-1] == '' then redis.call('DEL', key) else redis.call('SET', key, ARGV[3*n-1], 'PX', ARGV[3*n]) end
    replies[n] = 1
  end
end
return replies`;

/** Keeps sessions in Redis, in connect-redis's format. Processes can share it, and lose no writes. */
export class RedisStore extends load.sessionStore() {
  readonly #client: RedisClient;
  readonly #prefix: string;
  readonly #gatherer = new Gatherer();
  readonly #read = (keys: string[]): Promise<unknown[]> =>
    keys.length > 1
      ? (this.#client.mGet(keys) as Promise<unknown[]>)
      : this.#client.get(keys[0] as string).then((it) => [it]);
  readonly #swap = (swaps: { key: string; args: string[] }[]): Promise<unknown[]> => {
    const options = { keys: swaps.map(({ key }) => key), arguments: [] as string[] };
    for (const { args } of swaps) options.arguments.push(...args);
    return this.#client.eval(COMPARE_AND_SET, options) as Promise<unknown[]>;
  };

  constructor(options: RedisStoreOptions) {
    super();
    if (typeof options?.client?.mGet !== 'function')
      throw new TypeError('RedisStore needs a node-redis client: new RedisStore({ client }).');
    checkOptions(
      { ...options, client: undefined },
      { client: {}, prefix: ['text', (value) => typeof value === 'string'] },
    );
    this.#client = options.client;
    this.#prefix = options.prefix ?? 'sess:';
    builtInStores.add(this);
  }

  /** Gives the record, or nothing if it is unknown, expired or corrupt. */
  override get(id: string, done: (error: unknown, record?: SessionData | null) => void): void {
    this.#gatherer.add(this.#read, this.#prefix + id, (json) => done(null, parseRecord(json)), done);
  }

  /** Writes the record, to last until its expiry, or with none for a day. */
  override set(id: string, record: SessionData, done: Done = () => {}): void {
    this.#gatherer.flush();
    this.#client.pSetEx(this.#prefix + id, lifetimeOf(record), JSON.stringify(record)).then(() => done(), done);
  }

  /** Writes or removes the record, if the stored one is still `expected`. Redis does that in one step. */
  compareAndSet(id: string, expected: SessionData | null, record: SessionData | null, done: Done<boolean>): void {
    const json = JSON.stringify(expected);
    const change = record ? [JSON.stringify(record), String(lifetimeOf(record))] : ['', '0'];
    const attemptWith = (text: string): void => {
      const reply = (found: unknown): void => {
        // Another program may have written the same record with other spacing.
        if (typeof found !== 'number' && text === json && JSON.stringify(parseRecord(found)) === json)
          attemptWith(String(found));
        else done(null, found === 1);
      };
      this.#gatherer.add(this.#swap, { key: this.#prefix + id, args: [text, ...change] }, reply, done);
    };
    attemptWith(json);
  }

  /** Renews a record's expiry. */
  override touch(id: string, record: SessionData, done: Done = () => {}): void {
    this.#gatherer.flush();
    this.#client.pExpire(this.#prefix + id, lifetimeOf(record)).then(() => done(), done);
  }

  /** Removes a record. */
  override destroy(id: string, done: Done = () => {}): void {
    this.#gatherer.flush();
    this.#client.del(this.#prefix + id).then(() => done(), done);
  }
}

function lifetimeOf(record: SessionData): number {
  const expires = expiryOf(record);
  return expires === undefined ? DEFAULT_TTL_MS : Math.max(1, Math.ceil(expires - Date.now()));
}
