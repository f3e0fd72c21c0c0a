import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Exchange } from './core/exchange.js';
import { featuresOf } from './core/features.js';
import { Lifecycle, type ListenHook } from './core/lifecycle.js';
import type { SiteLog } from './core/log.js';
import type { KleinOptions } from './core/options.js';
import { type Hook, type Hooks, Site } from './core/site.js';
import { ipRange } from './http/request/ip-range.js';
import type { Request, RequestIdMethod } from './http/request/request.js';
import { cookieName } from './http/response/cookies.js';
import { Halt, HttpError } from './http/response/errors.js';
import type { Response } from './http/response/response.js';
import { type DispatchOptions, inject } from './http/server/inject.js';
import type { Middleware } from './http/server/middleware.js';
import type { Captures } from './router/captures.js';
import { defineRoutes } from './router/load.js';
import type { Path } from './router/matchers.js';
import type { PathParams } from './router/reverse.js';
import type { Route } from './router/route.js';
import { flattenTree, type KeyMatcher, type TreeEntry } from './router/tables.js';
import type { App } from './service/app.js';
import { type FormCallbacks, HANDLER, type RoutableForm } from './service/form-route.js';
import { hasWaitingForm, rememberedPage, rememberPage, takeRememberedPage } from './service/return-page.js';
import type { ServiceProvider } from './service/service-provider.js';
import { stateOf } from './service/state.js';
import { type Attempt, type ThrottleOptions, throttle } from './service/throttle.js';
import { isThenable } from './support/async.js';
import { bindContexts, Context } from './support/context.js';
import type { Declared, ParamsFor, RouteName } from './support/names.js';
import type { Dictionary } from './support/objects.js';
import { printAs } from './support/printing.js';
import { describe } from './support/text.js';

/** The request of a route with these captures. A method wins over a capture of the same name, except `id`. */
export type RouteRequest<Known> = Request<Known extends { id: infer Id } ? Id : RequestIdMethod> &
  Omit<Known, keyof Declared<Request>>;

/** What a route runs. `Handler` alone fits any route, and `Handler<{ id: string }>` one that captures `id`. */
export type Handler<Known = never> = (
  request: [Known] extends [never] ? Request : RouteRequest<Known>,
  response: Response,
  service: ServiceProvider,
  app: App,
  klein: Klein,
  matched: readonly Route[],
  methodsMatched: readonly string[],
) => unknown;

export type ErrorHook = (klein: Klein, message: string, typeName: string, error: Error) => unknown;

export type HttpErrorHook = (
  code: number,
  klein: Klein,
  matched: readonly Route[],
  methodsMatched: readonly string[],
  error: HttpError,
) => unknown;

/** Adds a route for one method. With no path it is a catch-all. */
interface Verb<Known> {
  <const Pattern extends Path>(path: Pattern, handler: Handler<Known & Captures<Pattern>>): Route;
  (handler: Handler<Known>): Route;
}

/** For the `klein` command, which inspects a site that it did not make. */
export let siteOf: (klein: Klein) => Site;

/** A site: its routes, hooks and services. Inside `with()`, `Known` is the type of the prefix's captures. */
export class Klein<Known = unknown> {
  readonly #current = new Context<Exchange>();
  readonly #site: Site;
  readonly #lifecycle: Lifecycle;
  readonly #setUpService: ServiceProvider;
  readonly #setUpApp: App;

  /** A `node:http` listener, for `createServer`, supertest or Express. */
  readonly handler: (req: IncomingMessage, res: ServerResponse) => void;

  /** Adds a route for GET, which also answers HEAD. */
  readonly get = this.#verb('GET');
  /** Adds a route for POST. */
  readonly post = this.#verb('POST');
  /** Adds a route for PUT. */
  readonly put = this.#verb('PUT');
  /** Adds a route for PATCH. */
  readonly patch = this.#verb('PATCH');
  /** Adds a route for DELETE. */
  readonly delete = this.#verb('DELETE');
  /** Adds a route for HEAD. */
  readonly head = this.#verb('HEAD');
  /** Adds a route for OPTIONS. */
  readonly options = this.#verb('OPTIONS');

  constructor(options: KleinOptions = {}) {
    const site = new Site(this, options, () => this.#current.get()?.incoming);
    this.#site = site;
    this.#lifecycle = new Lifecycle(site, featuresOf(site, options), this.#current);
    this.handler = (req, res) => this.#lifecycle.take(req, res);
    // A module may keep these in a variable and use it in a handler. That must not reach other visitors either.
    this.#setUpService = standIn(site.service, () => this.#reach('service')?.service);
    this.#setUpApp = standIn(site.app, () => this.#reach('app')?.app);
  }

  /** Adds a route. Every route that matches a request runs, in the order in which they were added. */
  respond(handler: Handler<Known>): Route;
  respond(status: 404 | 405, handler: Handler<Known>): Route;
  respond<const Pattern extends Path | null>(path: Pattern, handler: Handler<Known & Captures<Pattern>>): Route;
  respond<const Pattern extends Path | null>(
    method: string | readonly string[] | null,
    path: Pattern,
    handler: Handler<Known & Captures<Pattern>>,
  ): Route;
  respond(...args: unknown[]): Route {
    if (args.length > 3)
      throw new TypeError('A route takes one handler. Add a guard as a route of its own, before it.');
    const [handler, path, method] = args.toReversed() as [unknown, (Path | 404 | 405)?, string?];
    return this.#site.router.add(method ?? null, path === 404 || path === 405 ? `${path}` : (path ?? '*'), handler);
  }

  /** Adds a route that never counts as a match, so an unknown path is still a 404, and a wrong method a 405. */
  guard(handler: Handler<Known>): Route;
  guard<const Pattern extends Path | null>(path: Pattern, handler: Handler<Known & Captures<Pattern>>): Route;
  guard<const Pattern extends Path | null>(
    method: string | readonly string[] | null,
    path: Pattern,
    handler: Handler<Known & Captures<Pattern>>,
  ): Route;
  guard(...args: unknown[]): Route {
    return (this.respond as (...args: unknown[]) => Route)(...args).setCountMatch(false);
  }

  /** Adds a route that shows and saves a form from `klein-ts/forms`. A failed form comes back in the same response. */
  form<const Pattern extends Path, Values, Shown, Storable, Stored extends Storable = never>(
    path: Pattern,
    form: RoutableForm<Values, Shown, Storable>,
    callbacks: FormCallbacks<RouteRequest<Known & Captures<Pattern>>, Values, Shown, Storable, Stored>,
  ): Route {
    if (typeof form?.[HANDLER] !== 'function')
      throw new TypeError(
        `klein.form() takes a path, a form from defineForm() and its callbacks, not ${describe(form)}.`,
      );
    return this.#site.router.add(['GET', 'POST'], path, form[HANDLER](callbacks as never));
  }

  /** Adds routes under a prefix, from a callback or from the default export of a file or an `import()`. */
  with<const Prefix extends string, Result>(
    prefix: Prefix,
    routes: (this: Klein<Known & Captures<Prefix>>, klein: Klein<Known & Captures<Prefix>>) => Result,
  ): Result extends PromiseLike<unknown> ? Promise<void> : undefined;
  with(prefix: string, file: string | URL | Promise<{ default: (klein: never) => unknown }>): Promise<void>;
  with(prefix: string, routes: unknown): Promise<void> | undefined {
    const inside = this.#site.router.open(prefix);
    const result = defineRoutes(routes, (define) => inside(() => define.call(this, this)));
    return isThenable(result) ? this.#site.router.waitFor(Promise.resolve(result)) : undefined;
  }

  /** Adds one route for a table of paths. The first entry that matches gives `request.routeData()`. */
  bulk(table: Readonly<Dictionary>, handler: Handler, matcher?: KeyMatcher): Route {
    return this.#site.router.addTable(Object.entries(table), handler, matcher);
  }

  /** Like `bulk`, for entries with `children`, whose keys join their parent's and whose values inherit from it. */
  tree(table: Readonly<Dictionary<TreeEntry>>, handler: Handler, matcher?: KeyMatcher): Route {
    return this.#site.router.addTable(flattenTree(table, matcher), handler, matcher);
  }

  /** The routes, in order. */
  routes(): Route[] {
    return this.#site.router.table.entries.map((entry) => entry.route);
  }

  /** Whether a route matches this request. Guards, catch-alls and fallbacks do not count. */
  async hasRoute(): Promise<boolean> {
    const { path, method } = this.#exchange('hasRoute').incoming;
    const found = await this.#site.router.find(path, (it) => it.countMatch && !it.isFallback && it.accepts(method));
    return found.size > 0;
  }

  /** The path of a named route, with the base path. Params that the pattern does not use go in the query. */
  getPathFor<Name extends string>(name: RouteName<Name>, ...params: ParamsFor<Name, PathParams>): string;
  getPathFor(name: string, params?: PathParams): string {
    return this.#site.pathFor(name, params, stateOf(this.#current.get()?.service ?? this.#site.service).pathDefaults);
  }

  /** Adds Connect-style middleware, which runs before static files and routes. */
  use(middleware: Middleware): this {
    this.#site.checkSetUp('Middleware cannot be added');
    if (typeof middleware !== 'function' || middleware.length > 3) {
      throw new TypeError(`use() takes one function of (req, res, next), not ${describe(middleware)}.`);
    }
    this.#site.middleware.push(middleware);
    return this;
  }

  /** Handles what a handler throws. The newest hook runs; if it throws, the one before it. */
  onError(hook: ErrorHook): this {
    return this.#hook('onError', hook);
  }

  /** Handles a 404, a 405, an `abort(code)` or a refused request. All the hooks run, newest first. */
  onHttpError(hook: HttpErrorHook): this {
    return this.#hook('onHttpError', hook);
  }

  /** Runs after the routes and error hooks, before the response is written. */
  afterDispatch(hook: (klein: Klein) => unknown): this {
    return this.#hook('afterDispatch', hook);
  }

  /** Runs once a server listens, before `listen()` resolves. If it throws, that server stops and `listen()` fails. */
  onListen(hook: ListenHook): this {
    this.#site.checkSetUp('An onListen hook cannot be added');
    if (typeof hook !== 'function') throw new TypeError(`onListen() takes a function, not ${describe(hook)}.`);
    this.#lifecycle.listenHooks.push(hook);
    return this;
  }

  /** Leaves this handler, as if its route had not matched. */
  skipThis(): never {
    throw new Halt('skipThis');
  }

  /** Leaves this handler, and skips the next `count` routes, whether or not they match. */
  skipNext(count?: number | null): never {
    throw new Halt('skipNext', count ?? 1);
  }

  /** Leaves this handler, and skips all the routes after it. */
  skipRemaining(): never {
    throw new Halt('skipRemaining');
  }

  /** Throws an HTTP error for `onHttpError`. With no code, it sends the response as it stands. */
  abort(code?: number | null, message?: string): never {
    throw code === undefined || code === null ? new Halt('stop') : new HttpError(code, message);
  }

  /** Counts an attempt under `key`. Past `count` within `seconds`, it throws a 429 with `Retry-After`. Await it. */
  throttle(key: string, options: ThrottleOptions): Promise<Attempt> {
    return throttle(this.#site.sessions, stateOf(this.#current.get()?.service ?? this.#site.service), key, options);
  }

  /** The visitor's IPv4 address or IPv6 /64 network, for a throttle's key. A visitor may own a whole /64. */
  ipRange(): string {
    return ipRange(this.#exchange('ipRange').incoming.client.ip);
  }

  /** For a guard that redirects to a login: stores the current page, or a form's page, for `returnToPage`. */
  rememberPage(): void {
    rememberPage(this.#exchange('rememberPage'));
  }

  /** The page that `rememberPage` stored. */
  rememberedPage(): string | undefined {
    return rememberedPage(this.#exchange('rememberedPage'));
  }

  /** A cookie's full name, with the site's `cookiePrefix`. */
  cookieName(name: string): string {
    return cookieName(name, this.#exchange('cookieName').incoming);
  }

  /** For a login page: whether a form that a guard turned away is waiting to be saved. */
  hasWaitingForm(): boolean {
    return hasWaitingForm(this.#exchange('hasWaitingForm'));
  }

  /** After a login: redirects to the page that `rememberPage` stored, or else to `fallback`. */
  returnToPage(fallback: string): void {
    const exchange = this.#exchange('returnToPage');
    if (typeof fallback !== 'string')
      throw new TypeError(`returnToPage() takes the path to go to if no page was noted, not ${describe(fallback)}.`);
    exchange.response.redirect(takeRememberedPage(exchange) ?? fallback);
  }

  /** The current request. */
  request(): Request {
    return this.#exchange('request').request;
  }

  /** Node's own object for the current request, with whatever middleware put on it, such as Passport's `user`. */
  nodeRequest<Added extends object = Dictionary>(): IncomingMessage & Added {
    return this.#exchange('nodeRequest').incoming.req as IncomingMessage & Added;
  }

  /** The current request's response. */
  response(): Response {
    return this.#exchange('response').response;
  }

  /** The current request's service; outside a request, the set-up one that they all inherit from. */
  service(): ServiceProvider {
    return this.#reach('service')?.service ?? this.#setUpService;
  }

  /** The current request's app; outside a request, the set-up one that they all inherit from. */
  app(): App {
    return this.#reach('app')?.app ?? this.#setUpApp;
  }

  /** The option `timeZone`, or `'UTC'`. */
  timeZone(): string {
    return this.#site.timeZone;
  }

  /** The site's `logger`, for background work. */
  log(): SiteLog {
    const { log } = this.#site;
    return { error: (error) => log.error(error), warn: (message) => log.warn(message) };
  }

  /** Makes a callback run in the current request, whoever calls it. If bound at set-up, it runs in no request. */
  bind<This, Args extends unknown[], Result>(
    callback: (this: This, ...args: Args) => Result,
  ): (this: This, ...args: Args) => Result {
    if (typeof callback !== 'function') throw new TypeError(`bind() takes a function, not ${describe(callback)}.`);
    return bindContexts(callback);
  }

  /** Serves one request with no socket, for a test or a sub-request. */
  async dispatch(options?: DispatchOptions | string | null): Promise<Response> {
    await this.#site.router.loaded();
    const mount = this.#current.get()?.incoming.req.baseUrl;
    return inject(this.handler, typeof options === 'string' ? { url: options } : (options ?? {}), mount);
  }

  /** Starts a server. By default only this machine can reach it; pass `'0.0.0.0'` to open it to others. */
  listen(port: number | string, host = '127.0.0.1'): Promise<Server> {
    return this.#lifecycle.listen(port, host);
  }

  /** Stops listening, lets requests in flight finish, and disposes the services, all within `timeout` milliseconds. */
  close({ timeout = 10_000 }: { timeout?: number } = {}): Promise<void> {
    return this.#lifecycle.close(timeout);
  }

  #verb(method: string): Verb<Known> {
    const respond = this.respond as (...args: unknown[]) => Route;
    return (...args: unknown[]) => respond.call(this, method, ...(args.length === 1 ? [null, ...args] : args));
  }

  #hook(kind: keyof Hooks, hook: Hook): this {
    const owner = this.#reach(kind) ?? this.#site;
    if (typeof hook !== 'function') throw new TypeError(`${kind}() takes a function, not ${describe(hook)}.`);
    owner.hooks = { ...owner.hooks, [kind]: [...owner.hooks[kind], hook] };
    return this;
  }

  /** A callback runs as part of whatever started the connection or the timer behind it, which may be long over. */
  #reach(member: string): Exchange | undefined {
    const exchange = this.#current.get();
    if (exchange?.hasEnded) {
      this.#site.mistake(
        `klein.${member}() reached a request that has ended, which may be another visitor's. Wrap the callback in klein.bind(), or pass it what it needs.`,
      );
    }
    return exchange;
  }

  #exchange(member: string): Exchange {
    const exchange = this.#reach(member);
    if (exchange) return exchange;
    throw new Error(`klein.${member}() needs a request. Call it in a handler or a hook.`);
  }

  static {
    siteOf = (klein) => klein.#site;
    printAs(Klein.prototype, 'Klein', (klein) => ({ routes: klein.routes() }));
  }
}

/** Stands for whichever object `current` gives at the moment of each use. */
function standIn<Target extends object>(usual: Target, current: () => Target | undefined): Target {
  const target = (): Target => current() ?? usual;
  return new Proxy(usual, {
    get: (_, name) => Reflect.get(target(), name),
    set: (_, name, value) => Reflect.set(target(), name, value),
    has: (_, name) => Reflect.has(target(), name),
    deleteProperty: (_, name) => Reflect.deleteProperty(target(), name),
  });
}
