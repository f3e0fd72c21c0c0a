import type { IncomingMessage } from 'node:http';
import type { Readable, Transform } from 'node:stream';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { outsideContexts } from '../../../support/context.js';
import { HttpError } from '../../response/errors.js';
import { type Limits, overLimit } from '../limits.js';
import { COST, costOfChunk, type Share } from './memory.js';

const BROTLI_WINDOW = 16 * 1024 ** 2;

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

const LARGE = 64 * 1024;
const PAUSE_MS = 50;
let lastTurn = Promise.resolve();

/** Large bodies are parsed one in each turn of the event loop, so that other requests are served in between. */
function nextTurn(): Promise<void> {
  const turn = lastTurn;
  lastTurn = outsideContexts(async () => {
    await turn;
    const began = performance.now();
    await setImmediate();
    // Node accepts only one connection in a turn, so a long one is followed by a pause.
    if (performance.now() - began > PAUSE_MS) await sleep(PAUSE_MS);
  });
  return turn;
}

/** The bytes of a request body: decompressed, counted, and watched for a client that leaves. */
export class BodySource {
  readonly #encoding: string;
  #decompressor: Transform | undefined;
  #received = 0;
  #bound: { most: number; error?: HttpError } = { most: 0 };
  #fail: (error: HttpError) => void = () => {};

  constructor(
    private readonly req: IncomingMessage,
    private readonly limits: Limits,
    readonly share: Share,
  ) {
    this.#encoding = req.headers['content-encoding']?.trim().toLowerCase() || 'identity';
    if (this.#encoding !== 'identity' && !DECOMPRESSORS.has(this.#encoding)) {
      const name = this.#encoding.slice(0, 40);
      throw new HttpError(415, `The Content-Encoding "${name}" is not supported. Use gzip, deflate, br or none.`);
    }
  }

  /** All of the body, within `limits.body`. */
  readWhole(): Buffer | Promise<Buffer> {
    const { req, limits } = this;
    if (Number(req.headers['content-length']) > limits.body) throw overLimit(limits, 'body');
    // The fast path: a plain body that has all arrived, as a small form's has.
    const isWaiting =
      req.complete && req.readableFlowing === null && !req.readableEncoding && req.readableLength <= limits.body;
    const whole: Buffer | null = isWaiting && this.#encoding === 'identity' ? req.read() : null;
    if (!whole) return this.#gather();
    this.share.add(costOfChunk(whole));
    return whole;
  }

  async #gather(): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let bytes: Buffer;
    try {
      await new Promise((resolve, reject) => {
        const stream = this.open(this.limits.body, reject).once('end', resolve);
        stream.on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          this.share.add(costOfChunk(chunk));
        });
      });
      bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
    } finally {
      this.stop();
      // A body that was refused never ends, so its connection would keep them.
      chunks.length = 0;
    }
    if (bytes.length > LARGE) await nextTurn();
    return bytes;
  }

  /** Spares a client that waits for `100 Continue` the sending of more than `most` bytes. */
  refuseAhead(most: number): void {
    const { expect, 'content-length': length } = this.req.headers;
    if (expect === undefined || !(Number(length) > most)) return;
    throw new HttpError(413, 'The request is larger than all of its limits allow (limits.body, files and fileSize).');
  }

  /** Starts the flow. `fail` is called if more than `most` bytes arrive, if they stop short, or if memory runs out. */
  open(most: number, fail: (error: HttpError) => void): Readable {
    const req = this.req;
    this.#bound = { most };
    this.#fail = fail;
    this.share.waitForClient(fail);
    const count = (stream: Readable): Readable => {
      let size = 0;
      return stream.on('data', (chunk: Buffer) => {
        size += chunk.length;
        this.#received = Math.max(this.#received, size);
        if (size > this.#bound.most) fail(this.#bound.error ?? overLimit(this.limits, 'body'));
      });
    };
    if (req.destroyed) this.#checkComplete();
    count(req).on('close', this.#checkComplete);
    this.#decompressor = DECOMPRESSORS.get(this.#encoding)?.();
    if (!this.#decompressor) return req;
    this.#decompressor.on('error', (cause) => {
      fail(new HttpError(400, `The request body is not valid ${this.#encoding}: ${cause.message}.`, { cause }));
    });
    this.share.add(COST.stream);
    // Brotli keeps much of what it has given, even if that goes on to a file.
    if (this.#encoding === 'br') {
      this.#decompressor.on('data', ({ length }) => this.share.add(this.#received < BROTLI_WINDOW ? length : 0));
    }
    return count(req.pipe(this.#decompressor));
  }

  readonly #checkComplete = (): void => {
    if (!this.req.readableEnded) this.#fail(new HttpError(400, 'The request was cut off before its body ended.'));
  };

  /** From now on it fails with `error` if over `more` bytes follow: at once, if the request says that they will. */
  allowOnly(more: number, error: HttpError): void {
    this.#bound = { most: this.#received + more, error };
    if (more === 0 || Number(this.req.headers['content-length']) > this.#bound.most) this.#fail(error);
  }

  /** Stops work on the body, and lets go of it. Any rest is thrown away as it arrives. */
  stop(): void {
    this.share.stopWaiting();
    this.req.unpipe().removeAllListeners('data').off('close', this.#checkComplete).resume();
    this.#decompressor?.removeAllListeners('data').destroy();
  }
}
