import type { ServiceProvider } from '../service/service-provider.js';
import type { RequestParts, ServiceSettings, ServiceState } from '../service/state.js';
import { Html } from '../support/html.js';
import load from '../support/libraries.cjs';
import { didYouMean, toText } from '../support/text.js';
import type { Locale } from '../validation/locale.js';
import { messageFor, type Problem } from '../validation/messages.js';
import type { FormContext, PerRequest, Siblings } from './types.js';

/** What `await`, `JSON.stringify` and inspectors ask of any object. No field's name starts with `_` or `$`. */
const PROBE = /^(?:then|toJSON|[_$@].*)$/;

/** The request, for one showing or one reading of a form. */
export class Scope {
  /** What the site's own functions are given. */
  readonly context: FormContext;
  readonly request: RequestParts;
  readonly settings: ServiceSettings;
  /** The locale in which numbers are written and read. */
  numbers: Locale | undefined;
  /** How often a function was asked for. What is worked out with none is the same in every request. */
  asked = 0;
  /** Whether a field lists only some of its choices. */
  hasSearch = false;
  #results: Map<unknown, unknown> | undefined;

  constructor(
    readonly state: ServiceState,
    stored?: object | null,
  ) {
    this.request = state.parts as RequestParts;
    this.settings = state.settings;
    this.context = { service: state.owner as ServiceProvider, app: this.request.app, stored: stored ?? undefined };
    this.numbers = state.locale;
  }

  /** A scope with no record, which has the choices that this one has waited for. */
  withoutRecord(): Scope {
    const scope = new Scope(this.state);
    scope.#results = new Map([...(this.#results ?? [])].filter(([key]) => typeof key === 'function'));
    scope.hasSearch = this.hasSearch;
    return scope;
  }

  /** A scope for other values, which has only those of this one's choices that are whole lists. */
  withWholeLists(): Scope {
    const scope = new Scope(this.state);
    const lists = [...(this.#results ?? [])].filter(([key, it]) => typeof key === 'function' && Array.isArray(it));
    scope.#results = new Map(lists);
    return scope;
  }

  has(key: unknown): boolean {
    return this.#results?.has(key) ?? false;
  }

  /** A value, or what its function gives. */
  resolve<Value>(value: PerRequest<Value>): Value {
    if (typeof value !== 'function') return value;
    this.asked++;
    return this.once(value, () => (value as (context: FormContext) => Value)(this.context));
  }

  /** A label or a hint. What `service.markdown` gives for it is `Html`, although no view may be running. */
  resolveText<Text extends string | undefined>(text: PerRequest<Text>): Text {
    if (typeof text !== 'function') return text;
    this.state.marksHtml = true;
    try {
      return this.resolve(text);
    } finally {
      this.state.marksHtml = false;
    }
  }

  /** A label as it reads in a message. */
  plainText(text: PerRequest<string>): string {
    const label: unknown = this.resolveText(text);
    return label instanceof Html ? load.entities().decodeHTML(`${label}`.replace(/<[^>]*>/g, '')) : toText(label);
  }

  /** Does the work once, however many rows ask for it. */
  once<Value>(key: unknown, work: () => Value): Value {
    this.#results ??= new Map();
    if (!this.#results.has(key)) this.#results.set(key, work());
    return this.#results.get(key) as Value;
  }

  /** The `values` that `when` and `check` get. They have no type, and a misspelt name would silently turn a rule off. */
  siblings(values: Siblings, field: string): Siblings {
    const get = (_: Siblings, name: string | symbol): unknown => {
      if (typeof name === 'string' && !(name in values) && !PROBE.test(name)) {
        const hint = didYouMean(name, Object.keys(values));
        this.settings.mistake(
          `The field "${field}" reads values.${name}, but there is no such field beside it.${hint}`,
        );
      }
      return values[name as string];
    };
    return new Proxy(values, { get });
  }

  /** A built-in message about the field with this label. */
  say(label: PerRequest<string>, ...problem: Problem): string {
    return messageFor(this.state, problem, undefined, this.plainText(label));
  }
}
