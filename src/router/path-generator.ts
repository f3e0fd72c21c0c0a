import type { ParamsFor, RouteName } from '../support/names.js';
import { attempt } from '../support/objects.js';
import { printAs } from '../support/printing.js';
import { describe } from '../support/text.js';
import type { PathParams } from './reverse.js';

interface NamedRoutes {
  getPathFor(name: string, params?: PathParams): string;
}

/** Builds the paths of named routes, and whole URLs for emails and feeds. */
export class PathGenerator {
  readonly #routes: NamedRoutes;
  readonly #origin: string | undefined;

  /** `origin` is like `https://example.com`. It is never taken from a request, whose `Host` a visitor chooses. */
  constructor(klein: NamedRoutes, origin?: string) {
    if (origin !== undefined && !(/^https?:\/\//i.test(origin) && attempt(() => new URL(origin)))) {
      throw new TypeError(`The origin must be like "https://example.com", not ${describe(origin)}.`);
    }
    this.#routes = klein;
    this.#origin = origin?.replace(/\/$/, '');
  }

  /** The path of a named route, or with `absolute` its whole URL. */
  generate<Name extends string>(
    name: RouteName<Name>,
    ...rest: ParamsFor<Name, PathParams, [absolute?: boolean]>
  ): string;
  generate(name: string, params?: PathParams, absolute = false): string {
    const path = this.#routes.getPathFor(name, params);
    if (!absolute) return path;
    if (this.#origin === undefined)
      throw new Error('An absolute URL needs an origin: new PathGenerator(klein, origin).');
    return this.#origin + path;
  }

  static {
    printAs(PathGenerator.prototype, 'PathGenerator', (it) => ({ origin: it.#origin }));
  }
}
