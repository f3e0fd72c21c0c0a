import { AsyncResource } from 'node:async_hooks';
import { type IncomingMessage, type RequestListener, ServerResponse } from 'node:http';
import { nextTick } from 'node:process';
import { setImmediate } from 'node:timers';
import { outsideContexts } from '../../support/context.js';
import { type End, writeResponse } from '../response/write.js';
import type { Feature } from './feature.js';
import { isEndAwaited } from './middleware.js';

const MAX_AGE_MS = 1;
/** Async handlers that start together advance together, and the garbage collector copies all that they hold. */
const MOST_AT_ONCE = 16;

type Arrival = [AsyncResource, IncomingMessage, ServerResponse];

/**
 * A busy server is faster for not going back and forth between its own code and the kernel's. So the requests that
 * arrive together are first all read, then all handled, and their responses then sent one after another.
 */
export class Batches implements Feature {
  readonly #arrived: Arrival[] = [];
  #held: Parameters<End>[] | undefined;
  #openedAt = 0;

  /** Gives a listener that passes requests on once the server has read all that there are. */
  gather(listener: RequestListener, isOnlyListener: () => boolean): RequestListener {
    const handleSome = (): void => {
      for (let unanswered = 0; unanswered < MOST_AT_ONCE && this.#arrived.length > 0; ) {
        const [scope, req, res] = this.#arrived.shift() as Arrival;
        this.#open();
        scope.runInAsyncScope(listener, undefined, req, res);
        if (!res.headersSent) unanswered++;
      }
      // Ahead of any work that the handlers put off.
      this.#flush();
    };
    return (req, res) => {
      // Other code that sees the request may read its body meanwhile.
      if (req.readableFlowing !== null || !isOnlyListener()) listener(req, res);
      // The scope keeps whatever is in an AsyncLocalStorage, a tracer's or the site's own, to this one request.
      else if (this.#arrived.push([new AsyncResource('KleinRequest'), req, res]) % MOST_AT_ONCE === 1)
        setImmediate(handleSome);
    };
  }

  readonly send: Feature['send'] = (exchange) => {
    const { incoming, res } = exchange;
    // Middleware that replaces `end`, or waits for it as a logger does, counts on being part of its own request.
    if (res.end !== ServerResponse.prototype.end || isEndAwaited(res)) return;
    // Node winds down a request that no one began to read, through several deferred callbacks.
    if (!incoming.hasBody) incoming.req.read(0);
    // Answers from a store come together too.
    if (!this.#held) outsideContexts(() => nextTick(this.#flush));
    this.#open();
    writeResponse(exchange, this.#hold);
    return 'release';
  };

  #open(): void {
    const now = performance.now();
    if (this.#held && now - this.#openedAt < MAX_AGE_MS) return;
    this.#flush();
    this.#held = [];
    this.#openedAt = now;
  }

  readonly #hold: End = (...response) => void this.#held?.push(response);

  readonly #flush = (): void => {
    const responses = this.#held ?? [];
    this.#held = undefined;
    for (const [res, body, encoding] of responses) res.end(body, encoding);
  };
}
