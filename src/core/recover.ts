import { NO_CAPTURES } from '../http/request/incoming.js';
import { showErrorPage } from '../http/response/error-page.js';
import { Halt, HttpError } from '../http/response/errors.js';
import { writeResponse } from '../http/response/write.js';
import { findRoutes } from '../router/dispatch.js';
import { referrerOf } from '../service/navigation.js';
import { stateOf } from '../service/state.js';
import { SessionStoreError } from '../session/store-client.js';
import type { Steps } from '../support/steps.js';
import { messageOf } from '../support/text.js';
import { ValidationError } from '../validation/error.js';
import { addDebugDetails } from './debug-page.js';
import type { Exchange } from './exchange.js';

/** Turns what was thrown into a response, through the site's hooks. Throws if none of them can be asked. */
export function* recover(exchange: Exchange, thrown: unknown): Steps {
  const { site, incoming, out } = exchange;
  const errors = new Set([thrown]);
  const logFailures = (): void => {
    const failures = [...errors].filter(isFailure);
    // A hook's abort(500) only repeats the error that it was given.
    for (const error of failures)
      if (error === failures[0] || !(error instanceof HttpError)) site.log.error(error, incoming);
  };
  incoming.captures = NO_CAPTURES;
  try {
    yield* askHooks(exchange, thrown, errors);
  } catch (last) {
    errors.delete(last);
    logFailures();
    throw last;
  }
  if (out.code >= 500) logFailures();
  if (site.debug) addDebugDetails(exchange, [...errors].filter(isFailure));
}

function isFailure(error: unknown): boolean {
  return error instanceof HttpError ? error.code >= 500 : !(error instanceof Halt || error instanceof ValidationError);
}

/** Each hook is asked at most once, newest first. What one throws goes to the next, and into `errors`. */
function* askHooks(exchange: Exchange, thrown: unknown, errors: Set<unknown>): Steps {
  let error = thrown;
  let hasTriedHttp = false;
  for (let next = exchange.hooks.onError.length - 1; !(error instanceof Halt); ) {
    if (exchange.out.stream || error instanceof SessionStoreError) throw error;
    const isHttp = error instanceof HttpError;
    if (isHttp && hasTriedHttp) return showHttpError(exchange, error as HttpError);
    hasTriedHttp ||= isHttp;
    try {
      return yield* isHttp ? answerHttpError(exchange, error as HttpError) : answerError(exchange, error, next--);
    } catch (failure) {
      if (!isHttp && next < -1) throw failure;
      error = failure;
      errors.add(error);
    }
  }
}

/** The last resort: logs the error, and sends a plain page or, if the response has begun, breaks it off. */
export function* giveUp(exchange: Exchange, error: unknown): Steps {
  const { site, incoming, out, res } = exchange;
  site.log.error(error, incoming);
  try {
    // A stream that is still saving the session is about to send its headers.
    yield out.stream?.opened.catch(() => {});
    const isStoreDown = error instanceof SessionStoreError;
    if (res.headersSent) {
      // A logout must hold even if the page that followed it failed.
      if (out.stream && !isStoreDown) yield exchange.session.save();
      return void res.destroy();
    }
    out.clearHeaders();
    out.restart(isStoreDown ? 503 : 500);
    showFailure(exchange, error);
    if (site.debug) addDebugDetails(exchange, [error]);
    writeResponse(incoming, out, res);
  } catch {
    res.destroy();
  }
}

function* answerHttpError(exchange: Exchange, error: HttpError): Steps {
  const { site, incoming, out, matched, methodsMatched } = exchange;
  const { code } = error;
  if (out.isComplete && out.code === code) return;
  // As in klein.php, text from earlier routes stays. A redirect or a download does not belong to an error.
  if (out.isComplete || out.isRedirect || (code >= 400 && out.body.length === 0)) out.restart(code);
  if (out.body.length === 0) stateOf(exchange.service).abandonPage();
  out.setStatus(code);
  out.lock(undefined);

  for (const [entry, captures] of yield* findRoutes(site.router.table, incoming.path, (it) => it.errorCode === code)) {
    incoming.enter(captures);
    yield exchange.invoke(entry);
  }
  for (const hook of exchange.hooks.onHttpError.toReversed()) {
    acceptText(exchange, yield hook(code, site.klein, matched, methodsMatched, error));
  }
  if (isUnanswered(exchange)) showHttpError(exchange, error, out.code);
}

/** Asks one `onError` hook, or with none left does the default. */
function* answerError(exchange: Exchange, error: unknown, hookIndex: number): Steps {
  const { site, incoming, out } = exchange;
  const isInvalid = error instanceof ValidationError;
  const state = stateOf(exchange.service);
  out.restart(isInvalid ? 422 : 500);
  state.abandonPage();
  if (isInvalid) state.form.note(error);

  const hook = exchange.hooks.onError[hookIndex];
  const typeName = error instanceof Error ? error.constructor.name : typeof error;
  const asError = error instanceof Error ? error : new Error(messageOf(error), { cause: error });
  if (hook) acceptText(exchange, yield hook(site.klein, messageOf(error), typeName, asError));
  else if (isInvalid && sendBack(exchange, error)) return;
  else if (isInvalid && !incoming.wantsJson) return yield* answerHttpError(exchange, new HttpError(422, error.message));

  if (!isUnanswered(exchange)) return;
  if (isInvalid) showErrorPage(incoming, out, error.message, error.errors);
  else showFailure(exchange, error);
}

/** Flashes a browser's failed form and returns to it, if there is a page to return to. */
function sendBack({ site, incoming, service }: Exchange, error: ValidationError): boolean {
  if (incoming.isSafe || incoming.wantsJson) return false;
  if (referrerOf(incoming) === undefined && !site.hasPage(incoming.path)) return false;
  for (const message of new Set(Object.values(error.errors).flat())) service.flash('%s', 'error', [message]);
  service.back();
  return true;
}

/** An arrow function's stray value, such as the length from `log.push()`, is not meant for the page. */
function acceptText(exchange: Exchange, result: unknown): void {
  if (typeof result !== 'number') exchange.accept(result);
}

function isUnanswered({ out }: Exchange): boolean {
  return out.code >= 400 && out.body.length === 0 && !out.isComplete && !out.isStreaming;
}

function showHttpError({ incoming, out }: Exchange, error: HttpError, code = error.code): void {
  out.restart(code);
  showErrorPage(incoming, out, error.message);
}

function showFailure({ site, incoming, out }: Exchange, error: unknown): void {
  showErrorPage(incoming, out, site.debug ? messageOf(error) : undefined);
}
