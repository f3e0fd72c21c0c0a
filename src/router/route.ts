import { printAs } from '../support/printing.js';
import { describe } from '../support/text.js';
import type { CompiledPath } from './compile.js';

export type RouteCallback = (...args: never[]) => unknown;

/** A route as the router sees it. `Route` is its public face. */
export class RouteEntry {
  readonly route: Route;
  name: string | undefined;
  cacheSeconds = 0;
  isFallback = false;

  constructor(
    /** In upper case. `undefined` stands for all. */
    readonly methods: readonly string[] | undefined,
    readonly path: CompiledPath,
    readonly handler: RouteCallback,
    public countMatch: boolean,
    /** For the routes `'404'` and `'405'`, which run only for that error. */
    readonly errorCode: number | undefined,
    /** Runs before each change, and refuses it by throwing. */
    readonly beforeChange: (entry: RouteEntry, name?: string) => void,
  ) {
    this.route = new Route(this);
  }

  accepts(method: string): boolean {
    return !this.methods || this.methods.includes(method) || (method === 'HEAD' && this.methods.includes('GET'));
  }
}

/** A route that was added. */
export class Route {
  readonly #entry: RouteEntry;

  /** @internal */
  constructor(entry: RouteEntry) {
    this.#entry = entry;
  }

  /** The pattern, with its namespace. */
  getPath(): string {
    return this.#entry.path.label;
  }

  /** The method, a list of them, or `null` for all. */
  getMethod(): string | string[] | null {
    const { methods } = this.#entry;
    if (!methods) return null;
    return methods.length === 1 ? (methods[0] as string) : [...methods];
  }

  /** The handler. */
  getCallback(): RouteCallback {
    return this.#entry.handler;
  }

  /** The name given by `setName`. */
  getName(): string | undefined {
    return this.#entry.name;
  }

  /** Names the route, for `getPathFor` and `pathFor`. */
  setName(name: string): this {
    return this.#change({ name });
  }

  /** Whether running this route saves a request from being a 404. */
  getCountMatch(): boolean {
    return this.#entry.countMatch;
  }

  /** With `false`, the route runs but does not count as a match, like a guard. */
  setCountMatch(countMatch: boolean): this {
    return this.#change({ countMatch });
  }

  /** Runs the route only if no earlier one matched, as for a CMS's slug. It counts as a match. */
  fallback(): this {
    return this.#change({ isFallback: true, countMatch: this.#entry.countMatch || !this.#entry.errorCode });
  }

  /** Replays this handler's output for a GET of the same URL, unless the request has a cookie or credentials. */
  cache(seconds: number): this {
    if (!Number.isFinite(seconds) || seconds < 0) {
      throw new RangeError(`cache() takes a number of seconds, not ${describe(seconds)}.`);
    }
    return this.#change({ cacheSeconds: seconds });
  }

  #change(changes: Partial<RouteEntry>): this {
    this.#entry.beforeChange(this.#entry, changes.name);
    Object.assign(this.#entry, changes);
    return this;
  }
}

printAs(Route.prototype, 'Route', (it) => ({ method: it.getMethod(), path: it.getPath(), name: it.getName() }));
