import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Batches } from '../http/server/batches.js';
import type { Feature } from '../http/server/feature.js';
import { closeWithConnection, DrainableServer } from '../http/server/server.js';
import { disposeApp } from '../service/app.js';
import { type Context, outsideContexts } from '../support/context.js';
import { describe } from '../support/text.js';
import { Exchange } from './exchange.js';
import { serveWith } from './serve.js';
import type { Site } from './site.js';

const POLL_MS = 10;
/** What a service still gets for its disposal once the deadline has passed. */
const LAST_CHANCE_MS = 100;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export type ListenHook = (server: Server) => unknown;

/** Starts and stops a site, and takes in its requests in between. */
export class Lifecycle {
  readonly listenHooks: ListenHook[] = [];
  readonly #servers = new Set<DrainableServer>();
  readonly #serve: Record<'direct' | 'batched', (exchange: Exchange) => void>;
  readonly #batches = new Batches();
  #closing: Promise<void> | undefined;

  constructor(
    private readonly site: Site,
    features: Feature<Exchange>[],
    private readonly current: Context<Exchange>,
  ) {
    this.#serve = { direct: serveWith(features), batched: serveWith([...features, this.#batches]) };
  }

  /** Takes a request in. Only on a server of our own are responses batched. */
  take(req: IncomingMessage, res: ServerResponse, isOwnServer = false): void {
    if (this.site.router.isLoading) {
      const fail = (error: unknown): void => {
        this.site.log.error(error);
        res.writeHead(500, { 'x-content-type-options': 'nosniff' }).end();
      };
      return void this.site.router.loaded().then(() => this.take(req, res), fail);
    }
    const serve = isOwnServer ? this.#serve.batched : this.#serve.direct;
    if (!res.socket) closeWithConnection(res, req.socket);
    const exchange = new Exchange(this.site, req, res);
    this.current.run(exchange, () => serve(exchange));
  }

  async listen(port: number | string, host: string): Promise<Server> {
    if (!/^\d{1,5}$/.test(String(port)) || Number(port) > 65535) {
      throw new RangeError(`The port must be a whole number from 0 to 65535, not ${describe(port)}.`);
    }
    await this.site.router.loaded();
    // Index the routes now, and not during the first request.
    this.site.router.table;
    const isOnlyListener = (): boolean => server.server.listenerCount('request') === 1;
    const server: DrainableServer = new DrainableServer(
      this.#batches.gather((req, res) => this.take(req, res, isOnlyListener()), isOnlyListener),
    );
    await outsideContexts(() => server.listen(Number(port), host));
    this.#servers.add(server);
    try {
      for (const hook of this.listenHooks) await outsideContexts(() => hook(server.server));
    } catch (error) {
      this.#servers.delete(server);
      server.destroy();
      throw error;
    }
    return server.server;
  }

  close(timeout: number): Promise<void> {
    this.#closing ??= outsideContexts(() => this.#drain(timeout)).finally(() => {
      this.#closing = undefined;
    });
    return this.#closing;
  }

  async #drain(timeout: number): Promise<void> {
    const site = this.site;
    const deadline = performance.now() + timeout;
    const servers = [...this.#servers];
    this.#servers.clear();
    const isIdle = (): boolean => servers.map((server) => server.drain()).every(Boolean) && site.inFlight === 0;
    while (!isIdle() && performance.now() < deadline) await sleep(POLL_MS);
    if (site.inFlight > 0)
      site.log.warnOnce(`close() gave up on requests that were still running after ${timeout} ms.`);
    for (const server of servers) server.destroy();
    async function inTime(disposal: unknown, name: string): Promise<void> {
      if (!(await settlesBy(Math.max(deadline, performance.now() + LAST_CHANCE_MS), disposal)))
        site.log.warn(`close() gave up on the service "${name}", which was still being disposed after ${timeout} ms.`);
    }
    await disposeApp(site.app, (error) => site.log.error(error), inTime);
  }
}

/** Gives `false` if the work is still going on at that time. */
async function settlesBy(time: number, work: unknown): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, Math.min(time - performance.now(), LONGEST_TIMER_MS), false);
  });
  return Promise.race([Promise.resolve(work).then(() => true), late]).finally(() => clearTimeout(timer));
}
