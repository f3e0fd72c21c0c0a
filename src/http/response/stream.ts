import { setImmediate } from 'node:timers/promises';
import type { Incoming } from '../request/incoming.js';
import type { Feature } from '../server/feature.js';
import { Halt } from './errors.js';
import type { Outgoing, Stream } from './outgoing.js';
import { collectHeaders, type NodeResponse, writeHead } from './write.js';

const TURN_MS = 5;

/** Lets a handler send its response piece by piece. The session is saved first, while it can still set a cookie. */
export const streaming: Feature<{ readonly session: { save(): unknown } }> = {
  arrive({ incoming, out, res, session }) {
    out.allowStreaming(() => new ResponseStream(incoming, out, res, () => session.save()));
  },
  save: ({ out }) => out.stream?.opened,
  send({ out }) {
    out.stream?.end();
    return out.stream && 'release';
  },
};

class ResponseStream implements Stream {
  readonly opened: Promise<void>;
  readonly #incoming: Incoming;
  readonly #out: Outgoing;
  readonly #res: NodeResponse;
  /** Pieces that wait for the headers. `undefined` once those have gone. */
  #queue: (string | Buffer)[] | undefined = [];
  #failed = false;
  #lastTurn = performance.now();
  #nextTurn: Promise<void> | undefined;
  #drained: Promise<void> | undefined;
  #wake: (() => void) | undefined;

  constructor(incoming: Incoming, out: Outgoing, res: NodeResponse, beforeHeaders: () => unknown) {
    this.#incoming = incoming;
    this.#out = out;
    this.#res = res;
    const wake = (): void => {
      this.#drained = undefined;
      this.#wake?.();
    };
    res.on('drain', wake).on('close', wake);
    this.opened = this.#open(beforeHeaders);
    // Whoever awaits `opened` reports the failure, whether or not the handler waits for its chunks.
    this.opened.catch(() => {});
  }

  flush(): Promise<boolean> {
    this.#write(this.#out.takeBody());
    const ready = this.#ready();
    // Only a caller that waits is told that the client left.
    ready.catch(() => {});
    return ready;
  }

  end(): void {
    this.#write(this.#out.body);
    this.#res.end();
  }

  async #open(beforeHeaders: () => unknown): Promise<void> {
    try {
      await beforeHeaders();
      writeHead(this.#out, this.#res, collectHeaders(this.#incoming, this.#out, this.#res));
    } catch (error) {
      this.#failed = true;
      throw error;
    }
    this.#res.flushHeaders();
    const queue = this.#queue ?? [];
    this.#queue = undefined;
    for (const piece of queue) this.#write(piece);
  }

  #write(piece: string | Buffer): void {
    if (piece.length === 0 || this.#isUnwanted) return;
    if (this.#queue) return void this.#queue.push(piece);
    if (!this.#res.write(piece)) {
      this.#drained ??= new Promise((resolve) => {
        this.#wake = resolve;
      });
    }
    this.#res.flush?.();
  }

  get #isUnwanted(): boolean {
    return this.#failed || this.#res.destroyed || this.#incoming.req.method === 'HEAD';
  }

  async #ready(): Promise<boolean> {
    await this.opened.catch(() => {});
    await this.#drained;
    // With a fast client nothing above ever waits, and a long loop would keep all other visitors out.
    if (performance.now() - this.#lastTurn > TURN_MS) {
      this.#nextTurn ??= setImmediate().then(() => {
        this.#nextTurn = undefined;
        this.#lastTurn = performance.now();
      });
      await this.#nextTurn;
    }
    if (this.#isUnwanted) throw new Halt('stop');
    return true;
  }
}
