import type { App, Klein, Request, ServiceProvider } from 'klein-ts';
import type { Definition } from './definition.js';
import type { AnyDatabase } from './kysely.js';
import type { Texts } from './types.js';

/** The tables of one site that have pages. */
interface Site {
  readonly klein: Klein;
  readonly served: Definition[];
}

export function serve(klein: Klein, definition: Definition): void {
  const app = klein.app();
  if (!app.has('recordTables')) app.recordTables = { klein, served: [] } satisfies Site;
  const { served } = app.recordTables as Site;
  if (!served.includes(definition)) served.push(definition);
}

/** What one call of a table's method works with. */
export class Context {
  readonly user: App['user'];
  readonly served: readonly Definition[];
  readonly #klein: Klein | undefined;
  #service: ServiceProvider | undefined;

  constructor(
    readonly app: App,
    readonly database = app.database as AnyDatabase,
  ) {
    const site = app.has('recordTables') ? (app.recordTables as Site) : undefined;
    this.user = app.has('user') ? app.user : undefined;
    this.served = site?.served ?? [];
    this.#klein = site?.klein;
  }

  get klein(): Klein {
    if (this.#klein) return this.#klein;
    throw new Error("This needs a table that has pages. Call the table's protect() where its routes are added.");
  }

  /** A scheduled task or a script has none. */
  get request(): Request | undefined {
    try {
      return this.#klein?.request();
    } catch {
      return undefined;
    }
  }

  /** Who has asked, or nothing outside a request. */
  get visitor(): string | undefined {
    return this.user ? `user ${Object(this.user).id}` : this.request && this.klein.ipRange();
  }

  /** The same, for the queries of a transaction. */
  within(transaction: AnyDatabase): Context {
    return new Context(this.app, transaction);
  }

  texts(definition: Definition): Texts {
    this.#service ??= this.#klein?.service();
    return definition.texts(this.#service);
  }

  hasRoute(name: string): boolean {
    return this.klein.routes().some((route) => route.getName() === name);
  }

  /** The path of one of a table's routes, such as `show`. */
  pathFor(definition: Definition, route: string, params?: Record<string, string | number | undefined>): string {
    return this.klein.getPathFor(definition.routeName(route), params);
  }
}
