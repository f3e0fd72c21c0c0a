import type { Incoming } from '../http/request/incoming.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { outsideContexts } from '../support/context.js';
import type { Log } from './log.js';

interface Watched {
  readonly incoming: Incoming;
  readonly out: Outgoing;
}

const TICKS = 4;

/** Warns of a request that runs very long. One timer serves them all, since a timer for each would cost too much. */
export class Watchdog {
  /** Each request that is waiting for something, with the tick at which it began to. */
  readonly #waiting = new Map<Watched, number>();
  #tick = 0;
  #isTicking = false;

  constructor(
    private readonly warnAfter: number,
    private readonly log: Log,
  ) {}

  watch(request: Watched): void {
    if (this.warnAfter === Infinity) return;
    this.#waiting.set(request, this.#tick);
    if (!this.#isTicking) this.#wind();
  }

  forget(request: Watched): void {
    this.#waiting.delete(request);
  }

  #wind(): void {
    this.#isTicking = this.#waiting.size > 0;
    if (this.#isTicking) outsideContexts(() => setTimeout(() => this.#look(), this.warnAfter / TICKS).unref());
  }

  #look(): void {
    this.#tick++;
    for (const [request, since] of this.#waiting) {
      const { incoming, out } = request;
      // A slow upload, a download and a stream take as long as they take.
      if (incoming.hasBody && !incoming.req.complete) this.#waiting.set(request, this.#tick);
      if (this.#tick - (this.#waiting.get(request) ?? since) <= TICKS) continue;
      this.forget(request);
      if (out.isStreaming || out.file) continue;
      const what = `${incoming.method} ${incoming.base + incoming.path} (request ${incoming.requestId})`;
      this.log.warn(
        `${what} has run for over ${this.warnAfter / 1000} s (limits.warnAfter). Does it wait for something that never comes?`,
      );
    }
    this.#wind();
  }
}
