import { isFromHtmx } from '../htmx/request.js';
import { localUrl } from '../http/request/url.js';
import { HttpError } from '../http/response/errors.js';
import type { Response } from '../http/response/response.js';
import type { App } from '../service/app.js';
import { translated } from '../service/error-wording.js';
import type { KeptForm } from '../service/failed-form/kept-form.js';
import type { FormCallbacks } from '../service/form-route.js';
import { acceptResult } from '../service/result.js';
import type { ServiceProvider } from '../service/service-provider.js';
import { type RequestParts, stateOf } from '../service/state.js';
import { isThenable, type MaybePromise, whenSettled } from '../support/async.js';
import { checkOptions, type Expectation, FUNCTION } from '../support/shape.js';
import { ValidationError } from '../validation/error.js';
import type { Definition } from './definition.js';
import { type FormCheck, FormReader } from './reading/form-reader.js';
import { receive, skipIfOtherForm } from './reading/receive.js';
import { Scope } from './scope.js';
import { BoundForm } from './showing/bound-form.js';

type Callbacks = FormCallbacks<unknown, object, BoundForm, object, object>;
type Context = Parameters<Callbacks['show']>[1];

const INITIAL: Expectation = ['values, or a function that gives them', (it) => it === Object(it)];

/** The handler of `klein.form`. */
export function formHandler(definition: Definition, checks: readonly FormCheck[], callbacks: Callbacks) {
  const shape = { load: FUNCTION, initial: INITIAL, show: FUNCTION, save: FUNCTION };
  checkOptions({ ...callbacks, show: callbacks?.show ?? null, save: callbacks?.save ?? null }, shape);
  if (callbacks.load && callbacks.initial)
    throw new TypeError('A form with load() shows what that gives, so it cannot have initial values too.');

  definition.isRouted = true;

  /** Shows the form, or reads and saves it. `values` is the record, or else the defaults. */
  function answer(context: Context, values: object): MaybePromise<void> {
    const { request, response, service, app, stored } = context;
    const state = stateOf(service);
    const { incoming, out, navigation, form } = state.parts as RequestParts;
    const accept = (result: unknown): void => acceptResult({ response, service, out }, result);
    const show = (typed?: KeptForm): MaybePromise<void> => {
      const bound = new BoundForm(definition, new Scope(state, stored), values, undefined, typed);
      return whenSettled(callbacks.show(bound, context), accept);
    };
    if (incoming.isSafe) return show();

    // The form's page is this route, unless the form says that it was on another.
    navigation.formPage ||= localUrl(incoming.url);
    const submission = receive(definition, new Scope(state, stored));
    const showAgain = async (failure?: ValidationError, code = 422): Promise<void> => {
      form.showHere(failure ? 'shownAgain' : 'previewed');
      // Turbo shows a post's answer only if it is an error, and htmx 2 only if it is not.
      out.restart(isFromHtmx(incoming.req) ? 200 : code);
      const typed = submission.asTyped(failure);
      await submission.keepFilesForPage();
      await show(typed);
      if (form.elementId === undefined)
        state.settings.hint(`show() did not print the form "${definition.name}", so what was typed is lost.`);
    };
    let preview: Promise<void> | undefined;
    const again = (): Promise<void> => {
      preview ??= showAgain();
      return preview;
    };
    const finish = (result: unknown): MaybePromise<void> => {
      if (preview) return preview;
      accept(result);
      if (out.isBlank) service.back();
    };
    const fail = (error: unknown): Promise<void> => {
      if (incoming.wantsJson || out.isStreaming) throw error;
      if (error instanceof ValidationError) return showAgain(error);
      if (!(error instanceof HttpError) || error.retryAfter === undefined) throw error;
      if (error.code >= 500) state.settings.log.error(error, incoming);
      // An error page would lose what was typed.
      out.setHeader('retry-after', `${error.retryAfter}`);
      return showAgain(new ValidationError(translated(state, error).message), error.code);
    };
    const reader = new FormReader(submission, checks, { defaults: values });
    let result: unknown;
    try {
      result = whenSettled(reader.read(), (read) => {
        const changes = stored ? reader.changes(read) : read;
        // Spreading `context` here would cost each post several percent.
        return callbacks.save(read, { request, response, service, app, stored, changes, again });
      });
    } catch (error) {
      return fail(error);
    }
    return isThenable(result) ? result.then(finish, fail) : finish(result);
  }

  // With synchronous callbacks a request makes no promise, each of which would cost it about 2%.
  return (request: unknown, response: Response, service: ServiceProvider, app: App): MaybePromise<void> => {
    const state = stateOf(service);
    const { incoming, out, form } = state.parts as RequestParts;
    if (!incoming.isSafe) skipIfOtherForm(definition, state);
    const first = callbacks.load ?? callbacks.initial;
    const finding = typeof first === 'function' ? first.call(callbacks, { request, response, service, app }) : first;
    return whenSettled(finding, (found) => {
      // As with a guard, a redirect ends it.
      if (out.isComplete) return form.turnAway();
      if (callbacks.load && !found) throw new HttpError(404);
      const stored = (callbacks.load && found) as object;
      if (stored && (typeof stored !== 'object' || Symbol.iterator in stored))
        throw new TypeError(`load() must give one record for the form "${definition.name}", or nothing.`);
      return answer({ request, response, service, app, stored }, found ?? {});
    });
  };
}
