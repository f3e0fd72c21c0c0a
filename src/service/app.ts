import { isThenable } from '../support/async.js';
import { outsideContexts } from '../support/context.js';
import type { Declared } from '../support/names.js';
import { defineValue, onUnknownMember } from '../support/objects.js';
import { printAs } from '../support/printing.js';
import { didYouMean } from '../support/text.js';

const SCOPE = Symbol('scope');

/** The services that one app registered itself. */
interface Scope {
  readonly app: App;
  readonly isProcessWide: boolean;
  names: Set<string> | undefined;
  /** One for each service that was made, oldest first. */
  disposers: Disposer[] | undefined;
}

interface Disposer {
  readonly name: string;
  dispose(): unknown;
}

/** Gives what to wait for in place of a service's disposal. */
type Limit = (disposal: unknown, name: string) => unknown;

/** Libraries look for these on any object that they are given. */
const PROBES = new Set([
  'then',
  'toJSON',
  'href',
  '0',
  'inspect',
  'asymmetricMatch',
  '$$typeof',
  'nodeType',
  'tagName',
]);

const scopeOf = (app: App): Scope => (app as unknown as { [SCOPE]: Scope })[SCOPE];

/** Holds services, and makes each on first use. Declare their types by adding them to this interface. */
export class App {
  [service: string]: unknown;

  private constructor() {
    throw new TypeError('An App belongs to a Klein. Get it with klein.app().');
  }

  /** Adds a service. `factory` runs on first use, once. `dispose` runs when the request or the process ends. */
  register<Name extends keyof Declared<App> & string>(
    name: Name,
    factory: (app: App) => App[Name],
    dispose?: (service: Awaited<App[Name]>) => unknown,
  ): this;
  register<Name extends string, Service extends this[Name]>(
    name: Name,
    factory: (app: App) => Service,
    dispose?: (service: Awaited<Service>) => unknown,
  ): this;
  register(name: string, factory: (app: App) => unknown, dispose?: (service: never) => unknown): this {
    const scope = scopeOf(this);
    if (typeof factory !== 'function') {
      throw new TypeError(`The service "${name}" needs a function that makes it. For a ready value, set app.${name}.`);
    }
    if (name in App.prototype) throw new Error(`"${name}" is a member of App, so a service cannot have that name.`);
    scope.names ??= new Set();
    if (scope.names.has(name)) throw new Error(`The service "${name}" is already registered.`);
    scope.names.add(name);
    Object.defineProperty(scope.app, name, {
      configurable: true,
      enumerable: false,
      get: lazily(name, scope, factory, dispose as (service: unknown) => unknown),
      set(this: App, value: unknown) {
        defineValue(this, name, value);
      },
    });
    return this;
  }

  /** Whether a service or a value has this name. It does not make the service. */
  has(name: string): boolean {
    return name in this && !Object.hasOwn(App.prototype, name) && !(name in Object.prototype);
  }
}

onUnknownMember(App.prototype, {
  get(app, name) {
    if (PROBES.has(name)) return undefined;
    const known = [app, Object.getPrototypeOf(app)].flatMap((it) => (it ? Object.getOwnPropertyNames(it) : []));
    const advice = didYouMean(name, known) || ` Add it with app.register(), or ask with app.has("${name}").`;
    throw new Error(`There is no service named "${name}".${advice}`);
  },
});

/** The process-wide app, or with a parent the app of one request. */
export function createApp(parent?: App): App {
  const app = Object.create(parent ?? App.prototype);
  app[SCOPE] = { app, isProcessWide: !parent, names: undefined, disposers: undefined } satisfies Scope;
  return app;
}

/** Disposes the services that were made, newest first. Gives a promise only if there are any. */
export function disposeApp(app: App, onError: (error: unknown) => void, limit?: Limit): Promise<void> | undefined {
  const { disposers } = scopeOf(app);
  return disposers && disposeAll(disposers, onError, limit);
}

async function disposeAll(disposers: Disposer[], onError: (error: unknown) => void, limit?: Limit): Promise<void> {
  for (let next = disposers.pop(); next; next = disposers.pop()) {
    try {
      await (limit ? limit(next.dispose(), next.name) : next.dispose());
    } catch (error) {
      onError(error);
    }
  }
}

function lazily(
  name: string,
  scope: Scope,
  factory: (app: App) => unknown,
  dispose: ((service: unknown) => unknown) | undefined,
): () => unknown {
  let made: { service: unknown } | undefined;
  let isMaking = false;
  return () => {
    if (made) return made.service;
    if (isMaking) throw new Error(`The service "${name}" needs itself in order to be made.`);
    isMaking = true;
    try {
      made = { service: scope.isProcessWide ? outsideContexts(() => factory(scope.app)) : factory(scope.app) };
    } finally {
      isMaking = false;
    }
    const { service } = made;
    const disposer: Disposer = {
      name,
      dispose() {
        made = undefined;
        return isThenable(service) ? service.then(dispose, () => {}) : dispose?.(service);
      },
    };
    if (dispose) {
      scope.disposers ??= [];
      scope.disposers.push(disposer);
    }
    if (service instanceof Promise) {
      service.catch(() => {
        made = undefined;
        scope.disposers &&= scope.disposers.filter((it) => it !== disposer);
      });
    }
    return service;
  };
}

// Only names, since reading a service would make it.
printAs(App.prototype, 'App', (app) => {
  const { app: own, isProcessWide } = scopeOf(app);
  const apps = isProcessWide ? [own] : [Object.getPrototypeOf(own), own];
  return [...new Set(apps.flatMap(Object.getOwnPropertyNames))];
});
