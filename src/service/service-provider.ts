import type { StandardSchemaV1 } from '@standard-schema/spec';
import escapeHtml from 'escape-html';
import type { Upload } from '../http/request/body/upload.js';
import type { Collection } from '../http/request/collection.js';
import { overLimit } from '../http/request/limits.js';
import { localUrl } from '../http/request/url.js';
import { Halt } from '../http/response/errors.js';
import { Session } from '../session/session.js';
import { Escaped, Fragment, Html, toHtml } from '../support/html.js';
import type { DataFor, Declared, ParamsFor, RouteName, ViewName } from '../support/names.js';
import type { Dictionary } from '../support/objects.js';
import { printAs } from '../support/printing.js';
import { checkOptions, TEXT } from '../support/shape.js';
import { toText } from '../support/text.js';
import { Chain, checkFields, withRule } from '../validation/chain.js';
import { localeFor } from '../validation/locale.js';
import type { Messages } from '../validation/messages.js';
import type { Rules } from '../validation/rules.js';
import { validateSchema } from '../validation/schema.js';
import { Subject } from '../validation/subject.js';
import type { Check, FormResult, FormRules, Validator } from '../validation/validator.js';
import { markdownDocument, markdownInline, plainDocument } from '../views/markdown.js';
import { type Flash, htmlList } from './flashes.js';
import { secureUrl } from './navigation.js';
import { addOverridableHelpers, type OverridableHelpers } from './overridable-helpers.js';
import { renderView } from './render.js';
import { asHtml, protectHelpers, sharedCollection } from './shared-data.js';
import { partsOf, type RequestParts, type ServiceSettings, ServiceState, STATE, stateOf } from './state.js';

// biome-ignore lint/suspicious/noExplicitAny: the arguments of a rule that is not declared can be anything
type RuleArguments<Name> = Name extends keyof Rules ? Rules[Name] : any[];

type ViewData<Name extends string> = DataFor<Name, Declared<ServiceProvider>>;

export interface FormOptions {
  /** The page that the form is on. A failure goes back there, and so does `back()`, whatever the Referer says. */
  back?: string;
}

export interface ServiceProvider extends OverridableHelpers<ServiceProvider> {}

/** Views, flashes, validation and the session. `service.title = 'x'` shares a value with views, where `this` is the service. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: addOverridableHelpers supplies them
export class ServiceProvider {
  [shared: string]: unknown;

  private constructor() {
    throw new TypeError('A ServiceProvider belongs to a Klein. Get it with klein.service().');
  }

  /** The shared data, as a collection. */
  sharedData(): Collection {
    return sharedCollection(this);
  }

  /** The visitor's session. */
  session(): Session {
    const state = stateOf(this);
    state.publicSession ??= new Session(partsOf(this, 'session').session);
    return state.publicSession;
  }

  /** Gives the visitor a session even if nothing is stored in it, and returns its ID. */
  startSession(): string {
    return partsOf(this, 'startSession').session.start();
  }

  /** Keeps a message until a page reads it. It goes through `markdown`, with `params` for its `%s`. */
  flash(message: string, params: readonly unknown[]): this;
  flash(message: string, type?: string | null, params?: readonly unknown[] | null): this;
  flash(message: string, given?: string | readonly unknown[] | null, params?: readonly unknown[] | null): this {
    const type = given ?? 'info';
    const { flashes } = partsOf(this, 'flash');
    if (Array.isArray(type)) return this.flash(message, 'info', type);
    if (!params?.length && type !== 'info' && /%[sd]/.test(toText(message))) {
      const { settings } = stateOf(this);
      settings.hint("A flash's second argument is its type. Pass values third: flash('Hi %s', 'info', [name]).");
    }
    flashes.add(toText(type), toText(this.markdown(message, ([] as unknown[]).concat(params ?? []))));
    return this;
  }

  /** The waiting messages as HTML, by type or of one type. Those that it gives are cleared. */
  flashes(): Dictionary<string[]>;
  flashes(type: string): string[];
  flashes(type?: string): Dictionary<string[]> | string[] {
    const state = stateOf(this);
    // An email is not the visitor's page, and what is printed outside the one block that is wanted is thrown away.
    if (state.rendering?.isMuted || state.rendering?.isDetached) return typeof type === 'string' ? [] : {};
    const { flashes, form } = partsOf(this, 'flashes');
    const taken = flashes.take(type ?? undefined, () => form.waiting.flashesElsewhere());
    if (typeof type === 'string') return flashList(state, taken);
    const byType = new Map<string, Flash[]>();
    for (const flash of taken) byType.get(flash[1])?.push(flash) ?? byType.set(flash[1], [flash]);
    return Object.fromEntries([...byType].map(([kind, list]) => [kind, flashList(state, list)]));
  }

  /** A message as safe HTML. `%s`, `%d`, `%.2f` and the like take the arguments as text; with no arguments a `%` is literal. */
  markdown(text: string, ...args: unknown[]): string {
    const source = toText(text);
    if (!fitsMarkdown(this, source)) return asHtml(this, escapeHtml(source));
    const values = args.length === 1 && Array.isArray(args[0]) ? args[0] : args;
    return asHtml(this, markdownInline(source, values, giveUp(this)));
  }

  /** A document as safe HTML. */
  markdownBlock(text: string): string {
    const source = toText(text);
    return asHtml(this, fitsMarkdown(this, source) ? markdownDocument(source, giveUp(this)) : plainDocument(source));
  }

  /** Any value as HTML text. */
  escape(text: unknown): string {
    const html = toHtml(text);
    if (html === '' || !stateOf(this).rendering) return html;
    return (text instanceof Html ? text : new Escaped(html, text)) as never;
  }

  /** Redirects to the current URL. */
  refresh(): this {
    const { incoming, response } = partsOf(this, 'refresh');
    response.redirect(localUrl(incoming.url));
    return this;
  }

  /** Redirects to the page on this site that the request came from; else to `fallback`, or the current URL. */
  back(fallback?: string): this {
    const { navigation, response } = partsOf(this, 'back');
    response.redirect(navigation.back(fallback ?? undefined));
    return this;
  }

  /** Redirects a plain HTTP request to HTTPS, and leaves the handler at once. */
  requireSecure(): this {
    const { incoming, response } = partsOf(this, 'requireSecure');
    if (incoming.checkSecure()) return this;
    response.redirect(secureUrl(incoming), incoming.isSafe ? 301 : 308);
    throw new Halt('stop');
  }

  /** The current URL with its query changed. `null` removes a key. */
  query(changes?: Dictionary): string;
  query(key: string, value: unknown): string;
  query(key?: string | Dictionary, value?: unknown): string {
    return partsOf(this, 'query').request.query(key as string, value);
  }

  /** A request parameter, for views. */
  param<Fallback = undefined>(key: string, fallback?: Fallback): string | Fallback {
    return partsOf(this, 'param').request.param(key, fallback as Fallback);
  }

  /** The path of a named route. */
  pathFor<Name extends string>(name: RouteName<Name>, ...params: ParamsFor<Name, Dictionary>): string;
  pathFor(name: string, params?: Dictionary): string {
    const { settings, pathDefaults } = stateOf(this);
    return settings.pathFor(name, params, pathDefaults);
  }

  /** The path of a static file, with the base path. The option `fingerprint` adds the file's hash. */
  asset(path: string): string {
    const { parts, settings } = stateOf(this);
    const url = localUrl(path);
    // Any other request may just have replaced the file.
    const marked =
      parts?.incoming.method === 'GET' ? settings.fingerprints?.markShared(url) : settings.fingerprints?.mark(url);
    if (marked === url) settings.hint(`asset() found no file ${url} in the public folder.`);
    return (parts?.incoming.base ?? settings.base) + (marked ?? url);
  }

  /** Gets or sets the view that wraps each `render`. `null` is none. */
  layout(): string | undefined;
  layout<Name extends string>(name: ViewName<Name> | '' | null): this;
  layout(name?: string | null): string | undefined | this {
    if (name === undefined) return stateOf(this).layout;
    stateOf(this).layout = name || undefined;
    return this;
  }

  /** In a layout, the view that it wraps. */
  yieldView(): string {
    const { rendering } = stateOf(this);
    if (!rendering) throw new Error('yieldView() belongs in a layout. In a handler, call service.render().');
    return asHtml(this, rendering.yieldView(), Fragment);
  }

  /** Renders a view in the layout, appends it to the body, and gives it. Inside a view, it is `partial`. */
  render<Name extends string>(view: ViewName<Name>, ...data: ViewData<Name>): string;
  render(view: string, data?: object): string {
    return renderView(this, view, data ?? undefined, true);
  }

  /** Renders a view with no layout. Its data lasts only while it runs. In a handler, it is appended to the body. */
  partial<Name extends string>(view: ViewName<Name>, ...data: ViewData<Name>): string;
  partial(view: string, data?: object): string {
    return renderView(this, view, data ?? undefined, false);
  }

  /** Adds the rule `name`, which chains then have as `isName()`, `notName()` and `name()`. */
  addValidator<Name extends string>(
    name: Name,
    test: (text: string, ...args: RuleArguments<Name>) => unknown,
    message?: string,
  ): this {
    const state = stateOf(this);
    state.rules = withRule(state.rules, name, test as never);
    return message === undefined || message === null ? this : this.validationMessages({ [name]: message });
  }

  /** Replaces default validation messages: in one language, or with no `locale` in all. */
  validationMessages(messages: Messages, locale?: string): this {
    checkOptions(messages, Object.fromEntries(Object.keys(messages ?? {}).map((key) => [key, TEXT])), 'messages');
    const state = stateOf(this);
    const tag = locale === undefined || locale === null ? '' : localeFor(locale).tag;
    state.messages = { ...state.messages, [tag]: { ...state.messages[tag], ...messages } };
    return this;
  }

  /** Starts a chain of rules for any value. With `false` for the message, a rule gives a boolean. */
  validate(value: unknown, message?: string): Validator;
  validate(value: unknown, message: false): Check;
  validate(value: unknown, message?: string | false): unknown {
    return new Chain(stateOf(this), Subject.ofValue(value), message);
  }

  /** Starts a chain of rules for a request parameter. */
  validateParam(key: string, message?: string): Validator;
  validateParam(key: string, message: false): Check;
  validateParam(key: string, message?: string | false): unknown {
    return new Chain(stateOf(this), Subject.ofParam(partsOf(this, 'validateParam').incoming, key), message);
  }

  /** Starts a chain of rules for an upload. If the field has several files, each must pass. */
  validateFile(key: string, message?: string): Validator<Upload>;
  validateFile(key: string, message: false): Check;
  validateFile(key: string, message?: string | false): unknown {
    return new Chain(stateOf(this), Subject.ofParam(partsOf(this, 'validateFile').incoming, key), message, true);
  }

  /** Checks a whole form, by chains or by a Standard Schema, and gives its values. It reports every field at once. */
  validateForm<Schema extends StandardSchemaV1>(
    schema: Schema,
    options?: FormOptions,
  ): StandardSchemaV1.InferOutput<Schema>;
  validateForm<Form extends FormRules>(form: Form, options?: FormOptions): FormResult<Form>;
  validateForm(form: FormRules | StandardSchemaV1, options?: FormOptions): unknown {
    const state = stateOf(this);
    const { incoming, navigation } = partsOf(this, 'validateForm');
    if (options) {
      checkOptions(options, { back: TEXT });
      if (options.back !== undefined) navigation.setPage(options.back);
    }
    if ('~standard' in form) return validateSchema(form as StandardSchemaV1, incoming, state);
    return checkFields(state, form, (name) => Subject.ofParam(incoming, name));
  }

  /** What was typed into the form that just failed, or else `fallback`. If `fallback` is an array, it gives a list. */
  old(field: string): string;
  old<Item>(field: string, fallback: readonly Item[]): (string | Item)[];
  old<Fallback>(field: string, fallback: Fallback): string | Fallback;
  old(field: string, fallback: unknown = ''): unknown {
    return partsOf(this, 'old').form.old(field, fallback);
  }

  /** The messages for the form that just failed, by field or for one field. */
  errors(): Dictionary<string[]>;
  errors(field: string): string[];
  errors(field?: string): Dictionary<string[]> | string[] {
    return partsOf(this, 'errors').form.errors(field);
  }
}

printAs(ServiceProvider.prototype, 'ServiceProvider', (service) => sharedCollection(service).all());
protectHelpers(ServiceProvider.prototype);
addOverridableHelpers(ServiceProvider.prototype);

/** The set-up service, or with a parent the service of one request. */
export function createService(site: ServiceSettings, parent?: ServiceProvider, parts?: RequestParts): ServiceProvider {
  const service = Object.create(parent ?? ServiceProvider.prototype);
  service[STATE] = new ServiceState(service, site, parent && stateOf(parent), parts);
  return service;
}

function flashList({ rendering }: ServiceState, flashes: Flash[]): string[] {
  const messages = flashes.map((flash) => flash[2]);
  return rendering && messages.length > 0 ? (htmlList(messages) as unknown as string[]) : messages;
}

/** Text that is over the limit is refused as it comes in. Once stored, it must not break the page that shows it. */
function fitsMarkdown(service: object, text: string): boolean {
  const { settings, parts } = stateOf(service);
  const { limits } = settings;
  if (text.length * 3 <= limits.markdown || Buffer.byteLength(text) <= limits.markdown) return true;
  if (parts?.incoming.body) throw overLimit(limits, 'markdown');
  return false;
}

function giveUp(service: object): (reason: string) => void {
  const { settings, parts } = stateOf(service);
  return (reason) => {
    const subject = parts ? `${parts.incoming.path}: markdown` : 'Markdown';
    settings.log.warn(`${subject} is shown as it was typed, because ${reason}.`);
  };
}
