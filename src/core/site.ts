import { htmxLibrary } from '../htmx/library.js';
import { BodyMemory, roomForBodies } from '../http/request/body/memory.js';
import { sweepUploads } from '../http/request/body/temporary-files.js';
import type { HttpSettings, Incoming } from '../http/request/incoming.js';
import { DEFAULT_LIMITS, type KeptUploadOptions, type Limits } from '../http/request/limits.js';
import { compileTrust, type Trust } from '../http/request/proxy.js';
import { localUrl, normalizeLiteral } from '../http/request/url.js';
import { inlineCheck } from '../http/response/csp.js';
import { Fingerprints } from '../http/response/fingerprints.js';
import type { Response } from '../http/response/response.js';
import { type FindStatic, staticFolder } from '../http/response/static.js';
import type { InjectOptions } from '../http/server/inject.js';
import type { Middleware } from '../http/server/middleware.js';
import { RouteCache } from '../router/cache.js';
import { buildPath } from '../router/reverse.js';
import { type PagePresence, Router, type RouterSettings } from '../router/router.js';
import type { TrailingSlash } from '../router/trailing-slash.js';
import { createApp } from '../service/app.js';
import type { Pages } from '../service/navigation.js';
import { createService, type ServiceProvider } from '../service/service-provider.js';
import type { ServiceSettings } from '../service/state.js';
import { type Sessions, setUpSessions } from '../session/setup.js';
import { type Dictionary, withoutUndefined } from '../support/objects.js';
import { toPath } from '../support/paths.js';
import { Views } from '../views/views.js';
import { Log } from './log.js';
import { checkKleinOptions, type KleinOptions } from './options.js';
import { Watchdog } from './watchdog.js';

// biome-ignore lint/suspicious/noExplicitAny: Klein gives each kind of hook its public type
export type Hook = (...args: any[]) => unknown;

/** The hooks in force, oldest first. It never changes, so a request starts with the set-up ones at no cost. */
export type Hooks = Readonly<Record<'onError' | 'onHttpError' | 'afterDispatch', readonly Hook[]>>;

/** Everything of one `Klein` that lasts for the process. */
export class Site implements HttpSettings, Pages, RouterSettings, ServiceSettings {
  readonly router: Router = new Router(this);
  readonly cache = new RouteCache();
  readonly middleware: Middleware[] = [];
  readonly app = createApp();
  readonly service: ServiceProvider = createService(this);
  hooks: Hooks = { onError: [], onHttpError: [], afterDispatch: [] };
  /** Requests that have begun and are not over. */
  inFlight = 0;

  readonly debug: boolean;
  /** 0 with no `strict`, and 1 for `true`. */
  readonly strict: number;
  readonly timeZone: string;
  readonly log: Log;
  readonly limits: Limits;
  readonly bodyMemory: BodyMemory;
  readonly watchdog: Watchdog;
  readonly keptUploads: KeptUploadOptions;
  readonly basePath: string;
  readonly uriParam: string | undefined;
  readonly trailingSlash: TrailingSlash;
  readonly trust: Trust | undefined;
  readonly pageLibrary = htmxLibrary;
  readonly views: Views;
  readonly sessions: Sessions;
  readonly findStatic: FindStatic | undefined;
  readonly fingerprints: Fingerprints | undefined;

  constructor(
    /** What handlers and hooks are given as `klein`. */
    readonly klein: Pick<Pages, 'dispatch'>,
    readonly options: KleinOptions,
    /** The request that is being served, if any. */
    readonly current: () => Incoming | undefined,
  ) {
    checkKleinOptions(options);
    this.debug = options.debug ?? process.env.NODE_ENV === 'development';
    this.strict = Number(options.strict ?? 0);
    this.timeZone = options.timeZone ?? 'UTC';
    this.log = new Log(options.logger ?? console);
    const bodies = roomForBodies(options.limits?.body ?? DEFAULT_LIMITS.body);
    this.limits = { ...DEFAULT_LIMITS, bodies, ...withoutUndefined(options.limits ?? {}) };
    this.bodyMemory = new BodyMemory(this.limits.bodies);
    this.watchdog = new Watchdog(this.limits.warnAfter, this.log);
    sweepUploads();
    this.keptUploads = options.keptUploads ?? {};
    this.basePath = normalizeLiteral(options.basePath ?? '').replace(/\/$/, '');
    this.uriParam = options.uriParam;
    this.trailingSlash = options.trailingSlash ?? 'strict';
    this.trust = compileTrust(options.trustProxy ?? false);
    this.views = new Views(
      toPath(options.views ?? 'views'),
      options.eta,
      this.debug,
      ({ file, line, message, severity }) => {
        const text = `${file}:${line}: ${message}`;
        if (severity === 'warning') this.log.warnOnce(text);
        else if (typeof severity === 'number') this.mistake(text, severity);
      },
      options.csp ? inlineCheck(options.csp, this.pageLibrary) : undefined,
      this.strict,
    );
    this.sessions = setUpSessions(options.session ?? {}, this, (error, incoming) => this.log.error(error, incoming));
    this.findStatic = options.public === undefined ? undefined : staticFolder(toPath(options.public));
    this.fingerprints = options.fingerprint ? new Fingerprints(options.public) : undefined;
  }

  /** What the site's paths start with. */
  get base(): string {
    return this.current()?.base ?? (this.basePath && localUrl(this.basePath));
  }

  pathFor(name: string, params: Dictionary | undefined, defaults: Dictionary | undefined): string {
    return this.base + buildPath(this.router.named(name), params ?? {}, this.trailingSlash === 'add', defaults);
  }

  presenceOf(path: string): PagePresence {
    const presence = this.router.presenceOf(path);
    const mayBeFile = presence === 'none' || (presence === 'unknown' && path === '/');
    return mayBeFile && this.findStatic?.({ method: 'GET', path }) ? 'doubtful' : presence;
  }

  dispatch(options: InjectOptions): Promise<Response> {
    return this.klein.dispatch(options);
  }

  checkSetUp(refusal: string): void {
    if (!this.current()) return;
    throw new Error(`${refusal} inside a handler, because it would outlive the request. Do it at set-up.`);
  }

  /** Reports something that is unsafe, but that a working program may do: from that level of `strict` on as an error, and else once. */
  mistake(message: string, level: 1 | 2 = 1): void {
    if (this.strict >= level) throw new Error(message);
    this.log.warnOnce(message);
  }

  hint(message: string): void {
    if (this.debug) this.log.warnOnce(message);
  }
}
