import type { Incoming } from '../http/request/incoming.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { outsideContexts } from '../support/context.js';
import { type Place, Roster } from '../support/roster.js';
import type { Log } from './log.js';

interface Watched {
  readonly incoming: Incoming;
  readonly out: Outgoing;
  /** The tick at which it began to wait. */
  since: number;
}

export type Watch = Place<Watched>;

const TICKS = 4;

/** Warns of a request that runs very long. One timer serves them all, since a timer for each would cost too much. */
export class Watchdog {
  readonly #waiting = new Roster<Watched>();
  #tick = 0;
  #isTicking = false;

  constructor(
    private readonly warnAfter: number,
    private readonly log: Log,
  ) {}

  watch(incoming: Incoming, out: Outgoing): Watch | undefined {
    if (this.warnAfter === Infinity) return undefined;
    const watch = this.#waiting.add({ incoming, out, since: this.#tick });
    if (!this.#isTicking) this.#wind();
    return watch;
  }

  forget(watch: Watch): void {
    this.#waiting.remove(watch);
  }

  #wind(): void {
    this.#isTicking = this.#waiting.size > 0;
    if (this.#isTicking) outsideContexts(() => setTimeout(() => this.#look(), this.warnAfter / TICKS).unref());
  }

  #look(): void {
    this.#tick++;
    for (const watch of this.#waiting.places) {
      const { incoming, out } = watch.item;
      // A slow upload, a download and a stream take as long as they take.
      if (incoming.hasBody && !incoming.req.complete) watch.item.since = this.#tick;
      if (this.#tick - watch.item.since <= TICKS) continue;
      this.forget(watch);
      if (out.isStreaming || out.file) continue;
      const what = `${incoming.method} ${incoming.base + incoming.path} (request ${incoming.requestId})`;
      this.log.warn(
        `${what} has run for over ${this.warnAfter / 1000} s (limits.warnAfter). Does it wait for something that never comes?`,
      );
    }
    this.#wind();
  }
}
