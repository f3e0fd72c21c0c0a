import type { Incoming } from '../http/request/incoming.js';
import type { Limits } from '../http/request/limits.js';
import type { Request } from '../http/request/request.js';
import type { Fingerprints } from '../http/response/fingerprints.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Response } from '../http/response/response.js';
import type { SessionDraft } from '../session/draft.js';
import type { Session } from '../session/session.js';
import type { Sessions } from '../session/setup.js';
import type { Dictionary } from '../support/objects.js';
import type { ValidationScope } from '../validation/chain.js';
import { ValidationError } from '../validation/error.js';
import type { Locale } from '../validation/locale.js';
import type { Wording } from '../validation/messages.js';
import { BUILT_IN_RULES, type RuleTable } from '../validation/rules.js';
import type { Rendering } from '../views/rendering.js';
import type { Views } from '../views/views.js';
import type { App } from './app.js';
import type { FailedForm } from './failed-form/failed-form.js';
import type { Flashes } from './flashes.js';
import type { Navigation } from './navigation.js';

/** What the service needs of the site. */
export interface ServiceSettings {
  readonly views: Views;
  readonly limits: Limits;
  readonly log: {
    error(error: unknown, incoming: Incoming): void;
    warn(message: string): void;
    warnOnce(message: string): void;
  };
  readonly base: string;
  readonly fingerprints: Fingerprints | undefined;
  readonly sessions: Pick<Sessions, 'secrets' | 'hasOwnSecret' | 'client' | 'shared'>;
  /** 0 with no `strict`, and 1 for `true`. */
  readonly strict: number;
  readonly debug: boolean;
  readonly timeZone: string;
  pathFor(name: string, params: Dictionary | undefined, defaults: Dictionary | undefined): string;
  /** Warns of an unsafe mistake, or from that level of `strict` on throws. */
  mistake(message: string, level?: 1 | 2): void;
  /** Reports a likely mistake, in debug mode. */
  hint(message: string): void;
}

/** The things that helpers work on. The set-up service has none. */
export interface RequestParts {
  readonly incoming: Incoming;
  readonly out: Outgoing;
  /** Node's response, for the headers that middleware has set. */
  readonly res: { hasHeader(name: string): boolean };
  readonly request: Request;
  readonly response: Response;
  readonly session: SessionDraft;
  readonly flashes: Flashes;
  readonly navigation: Navigation;
  readonly form: FailedForm;
  readonly app: App;
}

/**
 * Everything about a service but its shared data. A request's state starts as a copy of the set-up one, and tables
 * are replaced rather than changed, so nothing done in a handler reaches another request.
 */
export class ServiceState implements ValidationScope {
  layout: string | undefined;
  /** Set for a request that wants only a part of a page. */
  omitsLayout = false;
  rules: RuleTable;
  messages: Wording['messages'];
  locale: Locale | undefined;
  pathDefaults: Dictionary | undefined;
  /** Functions that were assigned in place of built-in helpers. */
  overrides: Dictionary | undefined;
  /** Shared data that has the name of a built-in helper. */
  shadowedData: Dictionary | undefined;
  /** Set while a view runs. */
  rendering: Rendering | undefined;
  /** Set while a function runs whose result is printed as a view's is, so that HTML from a helper stays HTML. */
  marksHtml = false;
  /** What `render` or `partial` last appended to the body, and also returned. */
  lastRendered: string | undefined;
  /** The route that is running, and the one that last put a whole page in the body. */
  route: object | undefined;
  pageBy: { readonly route: object | undefined } | undefined;
  publicSession: Session | undefined;

  constructor(
    /** The service itself. Inside a method, `this` may be a stand-in for it. */
    readonly owner: Dictionary,
    readonly settings: ServiceSettings,
    setUp?: ServiceState,
    readonly parts?: RequestParts,
  ) {
    this.layout = setUp?.layout;
    this.rules = setUp?.rules ?? BUILT_IN_RULES;
    this.messages = setUp?.messages ?? {};
    this.locale = setUp?.locale;
    this.pathDefaults = setUp?.pathDefaults;
    this.overrides = setUp?.overrides;
    this.shadowedData = setUp?.shadowedData;
  }

  fail(errors: Dictionary<string[]>): ValidationError {
    const error = new ValidationError(errors);
    this.parts?.form.note(error);
    return error;
  }
}

export const STATE = Symbol('state');

export function stateOf(service: object): ServiceState {
  return (service as { [STATE]: ServiceState })[STATE];
}

/** For a helper that cannot do without a request. */
export function partsOf(service: object, helper: string): RequestParts {
  const { parts } = stateOf(service);
  if (parts) return parts;
  throw new Error(`service.${helper}() needs a request. Call it in a handler or a view.`);
}
