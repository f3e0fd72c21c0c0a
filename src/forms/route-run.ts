import { isFromHtmx } from '../htmx/request.js';
import { localUrl } from '../http/request/url.js';
import { HttpError } from '../http/response/errors.js';
import { translated } from '../service/error-wording.js';
import type { KeptForm } from '../service/failed-form/kept-form.js';
import type { FormCallbacks, RouteContext } from '../service/form-route.js';
import { acceptResult } from '../service/result.js';
import { type RequestParts, type ServiceState, stateOf } from '../service/state.js';
import { isThenable, type MaybePromise, whenSettled } from '../support/async.js';
import { ValidationError } from '../validation/error.js';
import { textFor } from '../validation/messages.js';
import { awaitChoices } from './awaited-choices.js';
import { searchedField, searchFor } from './choice-search.js';
import type { Definition } from './definition.js';
import { type FormCheck, FormReader } from './reading/form-reader.js';
import { receive, skipIfOtherForm } from './reading/receive.js';
import type { Submission } from './reading/submission.js';
import { Scope } from './scope.js';
import { BoundForm } from './showing/bound-form.js';

export type Callbacks = FormCallbacks<unknown, object, BoundForm, object, object>;

/** Each retry means that another save has succeeded, so this many editors can save at one moment. */
const MOST_ATTEMPTS = 20;

/**
 * One request to a `klein.form`: it loads the record, and then shows the form, or reads and saves it. With synchronous
 * callbacks it makes no promise, each of which would cost the request about 2%.
 */
export class RouteRun {
  readonly #state: ServiceState;
  readonly #parts: RequestParts;
  /** What `load` gave. */
  #stored: object | undefined;
  /** The record, or else the defaults. */
  #values: object = {};
  #attempts = 0;

  constructor(
    private readonly definition: Definition,
    private readonly checks: readonly FormCheck[],
    private readonly callbacks: Callbacks,
    private readonly context: RouteContext<unknown>,
  ) {
    this.#state = stateOf(context.service);
    this.#parts = this.#state.parts as RequestParts;
  }

  start(): MaybePromise<void> {
    const { callbacks, definition } = this;
    const { incoming, out, form } = this.#parts;
    if (!incoming.isSafe) skipIfOtherForm(definition, this.#state);
    const first = callbacks.load ?? callbacks.initial;
    return whenSettled(typeof first === 'function' ? first.call(callbacks, this.context) : first, (found) => {
      // As with a guard, a redirect ends it.
      if (out.isComplete) return form.turnAway();
      if (callbacks.load && !found) throw new HttpError(404);
      if (callbacks.load && (typeof found !== 'object' || Symbol.iterator in found))
        throw new TypeError(`load() must give one record for the form "${definition.name}", or nothing.`);
      this.#stored = callbacks.load && found;
      this.#values = found ?? {};
      return incoming.isSafe ? this.#show() : whenSettled(this.#scope(true), (scope) => this.#save(scope));
    });
  }

  #scope(isUsedNow: boolean): MaybePromise<Scope> {
    const scope = new Scope(this.#state, this.#stored);
    return awaitChoices(this.definition, scope, isUsedNow, (key) => searchFor(scope, key));
  }

  #show(typed?: KeptForm): MaybePromise<void> {
    const { request, response, service, app } = this.context;
    const page = whenSettled(this.#scope(false), (scope) => {
      const form = new BoundForm(this.definition, scope, this.#values, undefined, typed);
      return this.callbacks.show(form, { request, response, service, app, stored: this.#stored as object });
    });
    return whenSettled(page, (result) => this.#accept(result));
  }

  #save(scope: Scope): MaybePromise<void> {
    const { request, response, service, app } = this.context;
    const { incoming, out, navigation } = this.#parts;
    const stored = this.#stored as object;
    // The form's page is this route, unless the form says that it was on another.
    navigation.formPage ||= localUrl(incoming.url);
    const submission = receive(this.definition, scope);
    if (scope.hasSearch) submission.changedRow ??= searchedField(this.definition, scope);
    const reader = new FormReader(submission, this.checks, { defaults: this.#values });

    let preview: Promise<void> | undefined;
    let isStale = false;
    const again = (): Promise<void> => {
      preview ??= this.#showAgain(submission);
      return preview;
    };
    const retry = (): void => {
      if (!stored) throw new TypeError(`retry() loads the record again, but "${this.definition.name}" has no load().`);
      isStale = true;
    };
    const finish = (result: unknown): MaybePromise<void> => {
      if (preview) return preview;
      if (isStale) return this.#retry(submission);
      this.#accept(result);
      if (out.isBlank) service.back();
    };
    const fail = (error: unknown): Promise<void> => this.#fail(submission, error);

    let result: unknown;
    try {
      result = whenSettled(reader.read(), (values) => {
        const changes = stored ? reader.changes(values) : values;
        // Spreading the context here would cost each post several percent.
        return this.callbacks.save(values, { request, response, service, app, stored, changes, again, retry });
      });
    } catch (error) {
      return fail(error);
    }
    return isThenable(result) ? result.then(finish, fail) : finish(result);
  }

  #retry(submission: Submission): MaybePromise<void> {
    if (++this.#attempts < MOST_ATTEMPTS) return this.start();
    const { incoming } = this.#parts;
    this.#state.settings.log.warn(`"${this.definition.name}" was not saved: save() called retry() every time.`);
    const message = textFor(this.#state, 'formBusyRecord');
    if (incoming.wantsJson) throw new HttpError(409, message);
    return this.#showAgain(submission, new ValidationError(message), 409);
  }

  #fail(submission: Submission, error: unknown): Promise<void> {
    const { incoming, out } = this.#parts;
    if (incoming.wantsJson || out.isStreaming) throw error;
    if (error instanceof ValidationError) return this.#showAgain(submission, error);
    if (!(error instanceof HttpError) || error.retryAfter === undefined) throw error;
    if (error.code >= 500) this.#state.settings.log.error(error, incoming);
    // An error page would lose what was typed.
    out.setHeader('retry-after', `${error.retryAfter}`);
    return this.#showAgain(submission, new ValidationError(translated(this.#state, error).message), error.code);
  }

  async #showAgain(submission: Submission, failure?: ValidationError, code = 422): Promise<void> {
    const { incoming, out, form } = this.#parts;
    form.showHere(failure ? 'shownAgain' : 'previewed');
    // Turbo shows a post's answer only if it is an error, and htmx 2 only if it is not.
    out.restart(isFromHtmx(incoming.req) ? 200 : code);
    const typed = submission.asTyped(failure);
    await submission.keepFilesForPage();
    await this.#show(typed);
    if (form.elementId === undefined)
      this.#state.settings.hint(`show() did not print the form "${this.definition.name}", so what was typed is lost.`);
  }

  #accept(result: unknown): void {
    const { response, service } = this.context;
    acceptResult({ response, service, out: this.#parts.out }, result);
  }
}
