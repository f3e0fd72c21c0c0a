import type { ServerResponse } from 'node:http';
import { setImmediate } from 'node:timers';
import { outsideContexts } from '../../support/context.js';

const MAX_AGE_MS = 1;

/**
 * Sends the responses to requests that arrived together one after another, once they are all made. A busy server
 * is faster for not going back and forth between its own code and the kernel's.
 */
export class WriteBatch {
  #held: [res: ServerResponse, body: string | Buffer, encoding: BufferEncoding][] | undefined;
  #openedAt = 0;

  /** Call before a request's handlers run, so that the batch goes out ahead of any work that they put off. */
  open(): void {
    const now = performance.now();
    if (this.#held && now - this.#openedAt < MAX_AGE_MS) return;
    if (this.#held) this.#flush();
    else outsideContexts(() => setImmediate(this.#flush));
    this.#held = [];
    this.#openedAt = now;
  }

  end(res: ServerResponse, body: string | Buffer, encoding: BufferEncoding): void {
    if (this.#held) this.#held.push([res, body, encoding]);
    else res.end(body, encoding);
  }

  readonly #flush = (): void => {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const [res, body, encoding] of held) res.end(body, encoding);
  };
}
