import type { IncomingMessage } from 'node:http';
import { Incoming } from '../http/request/incoming.js';
import { Request } from '../http/request/request.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { outgoingOf, Response } from '../http/response/response.js';
import { ResponseStream } from '../http/response/stream.js';
import type { NodeResponse } from '../http/response/write.js';
import type { WriteBatch } from '../http/server/write-batch.js';
import type { Recording } from '../router/cache.js';
import type { Dispatch } from '../router/dispatch.js';
import type { Route, RouteEntry } from '../router/route.js';
import { type App, createApp } from '../service/app.js';
import { createService, type ServiceProvider } from '../service/service-provider.js';
import { stateOf } from '../service/state.js';
import { SessionDraft } from '../session/draft.js';
import { isPlainObject } from '../support/objects.js';
import { isThenable, type MaybePromise, run, type Steps } from '../support/steps.js';
import type { Hook, Hooks } from './hooks.js';
import type { RequestScope, Site } from './site.js';

/** One request and its response: the objects that handlers get, and how a handler is called. */
export class Exchange implements RequestScope, Dispatch {
  readonly incoming: Incoming;
  readonly request: Request;
  readonly response = new Response();
  readonly out: Outgoing = outgoingOf(this.response);
  readonly session: SessionDraft;
  readonly service: ServiceProvider;
  readonly app: App;
  readonly matched: Route[] = [];
  readonly methodsMatched: string[] = [];
  hooks: Hooks;
  recordings: Recording[] | undefined;

  constructor(
    readonly site: Site,
    req: IncomingMessage,
    readonly res: NodeResponse,
    readonly batch: WriteBatch | undefined,
  ) {
    this.incoming = new Incoming(req, site);
    this.request = new Request(this.incoming);
    this.session = new SessionDraft(site.sessions, this.incoming, this.out);
    this.service = createService(site, this, site.service);
    this.app = createApp(site.app);
    this.hooks = site.hooks;
    this.out.allowStreaming(() => new ResponseStream(this.incoming, this.out, res, () => this.session.save()));
    if (req.httpVersionMinor === 0) this.out.setProtocolVersion(req.httpVersion);
  }

  invoke(entry: RouteEntry): MaybePromise<void> {
    return entry.cacheSeconds > 0 ? run(this.#invokeCached(entry)) : this.#call(entry);
  }

  /** Applies what a handler or an error hook returned. */
  accept(result: unknown): void {
    const { out } = this;
    if (result === undefined || result === this.response) return;
    if (result instanceof Response) out.replaceWith(outgoingOf(result));
    else if (out.lockedBy) return;
    else if (typeof result === 'string') {
      // `() => service.render('x')` returns the page that it has already appended.
      if (result !== stateOf(this.service).lastRendered) out.append(result);
    } else if (typeof result === 'number' || result instanceof Uint8Array) this.response.append(result);
    else if (Array.isArray(result) || isPlainObject(result)) this.response.json(result);
    else if (Object.prototype.toString.call(result) === '[object Response]') {
      throw new TypeError("A handler returned fetch's Response. Import Response from 'klein-ts', or return its text.");
    }
  }

  #call({ handler }: RouteEntry): MaybePromise<void> {
    const { request, response, service, app, site, matched, methodsMatched } = this;
    stateOf(service).lastRendered = undefined;
    const result = (handler as Hook)(request, response, service, app, site.klein, matched, methodsMatched);
    return isThenable(result) ? Promise.resolve(result).then((value) => this.accept(value)) : this.accept(result);
  }

  *#invokeCached(entry: RouteEntry): Steps {
    const recording = yield* this.site.cache.serve(entry, this.incoming, this.out, () => this.#call(entry));
    if (recording) this.recordings = [...(this.recordings ?? []), recording];
  }
}
