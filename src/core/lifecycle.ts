import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasBody } from '../http/request/body/read.js';
import { closeWithConnection } from '../http/server/closing.js';
import { DrainableServer } from '../http/server/server.js';
import { WriteBatch } from '../http/server/write-batch.js';
import { disposeApp } from '../service/app.js';
import { outsideContexts } from '../support/context.js';
import { run } from '../support/steps.js';
import { describe } from '../support/text.js';
import { Exchange } from './exchange.js';
import { serve } from './serve.js';
import type { Site } from './site.js';

const POLL_MS = 10;

/** Starts and stops a site, and takes in its requests in between. */
export class Lifecycle {
  readonly #site: Site;
  readonly #servers: DrainableServer[] = [];
  readonly #batch = new WriteBatch();
  #closing: Promise<void> | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  readonly handler = (req: IncomingMessage, res: ServerResponse): void => this.#take(req, res, undefined);

  /** On a server of our own with no middleware, no other code sees Node's request and response. That allows two savings. */
  readonly #ownHandler = (req: IncomingMessage, res: ServerResponse): void => {
    const batch = this.#site.middleware.length === 0 ? this.#batch : undefined;
    batch?.open();
    // Node winds down a request that no one began to read, through several deferred callbacks that no one would hear.
    if (batch && !hasBody(req)) req.read(0);
    this.#take(req, res, batch);
  };

  #take(req: IncomingMessage, res: ServerResponse, batch: WriteBatch | undefined): void {
    if (this.#site.router.isLoading) {
      this.#site.router.loaded().then(
        () => this.handler(req, res),
        (error) => {
          this.#site.log.error(error);
          res.writeHead(500, { 'x-content-type-options': 'nosniff' }).end();
        },
      );
      return;
    }
    if (!res.socket) closeWithConnection(res, req.socket);
    const exchange = new Exchange(this.#site, req, res, batch);
    this.#site.current.run(exchange, () => run(serve(exchange)));
  }

  async listen(port: number | string, host: string): Promise<Server> {
    if (!/^\d{1,5}$/.test(String(port)) || Number(port) > 65535) {
      throw new RangeError(`The port must be a whole number from 0 to 65535, not ${describe(port)}.`);
    }
    await this.#site.router.loaded();
    // Index the routes now, and not during the first request.
    this.#site.router.table;
    const server = new DrainableServer(this.#ownHandler);
    await outsideContexts(() => server.listen(Number(port), host));
    this.#servers.push(server);
    return server.server;
  }

  close(timeout: number): Promise<void> {
    this.#closing ??= outsideContexts(() => this.#drain(timeout)).finally(() => {
      this.#closing = undefined;
    });
    return this.#closing;
  }

  async #drain(timeout: number): Promise<void> {
    const site = this.#site;
    const deadline = performance.now() + timeout;
    const servers = this.#servers.splice(0);
    const isIdle = (): boolean => servers.map((server) => server.drain()).every(Boolean) && site.inFlight === 0;
    while (!isIdle() && performance.now() < deadline) await sleep(POLL_MS);
    if (site.inFlight > 0) site.warnOnce(`close() gave up on requests that were still running after ${timeout} ms.`);
    for (const server of servers) server.destroy();
    await disposeApp(site.app, (error) => site.log.error(error));
  }
}
