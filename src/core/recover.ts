import { setImmediate } from 'node:timers/promises';
import { showErrorPage } from '../http/response/error-page.js';
import { Halt, HttpError } from '../http/response/errors.js';
import { writeResponse } from '../http/response/write.js';
import type { Route, RouteEntry } from '../router/route.js';
import { RowsChanged } from '../service/defined-forms.js';
import { statusHeading, translated } from '../service/error-wording.js';
import { acceptResult } from '../service/result.js';
import { stateOf } from '../service/state.js';
import { SessionStoreError } from '../session/store-client.js';
import { attempt } from '../support/objects.js';
import { messageOf } from '../support/text.js';
import { ValidationError } from '../validation/error.js';
import { addDebugDetails } from './debug-page.js';
import { callRoute } from './dispatch.js';
import type { Exchange } from './exchange.js';
import type { Hook } from './site.js';

/** Turns what was thrown into a response, through the site's hooks. Throws if none of them can be asked. */
export async function recover(exchange: Exchange, thrown: unknown): Promise<void> {
  if (thrown instanceof Halt) return;
  const { site, incoming, out } = exchange;
  const errors: unknown[] = [];
  incoming.leave();
  try {
    await answer(exchange, thrown, errors, [...exchange.hooks.onError]);
  } catch (last) {
    const earlier = errors.filter((error) => error !== last);
    logFailures(exchange, earlier);
    throw last;
  }
  if (out.code >= 500) logFailures(exchange, errors);
  if (site.debug) addDebugDetails(exchange, failuresAmong(errors));
}

/**
 * Sends an error down one of three paths. What a hook throws on the way takes its own path in turn, and no hook is
 * asked twice. `errors` gathers them all.
 */
async function answer(exchange: Exchange, error: unknown, errors: unknown[], unasked: Hook[]): Promise<void> {
  if (error instanceof Halt) return;
  if (exchange.out.isStreaming || error instanceof SessionStoreError) throw error;
  const isHttp = error instanceof HttpError;
  const httpHooksHaveRun = errors.some((earlier) => earlier instanceof HttpError);
  errors.push(error);
  if (isHttp && httpHooksHaveRun) return showHttpError(exchange, error, error.code);

  const onError = isHttp || error instanceof RowsChanged ? undefined : unasked.pop();
  let shownAs: HttpError | undefined;
  try {
    if (isHttp) await answerHttpError(exchange, error);
    else if (error instanceof ValidationError) shownAs = await answerFailedForm(exchange, error, onError);
    else await answerFailure(exchange, error, onError);
  } catch (next) {
    // With no hook left, it was the default that failed.
    if (!isHttp && !onError) throw next;
    await answer(exchange, next, errors, unasked);
  }
  if (shownAs) await answer(exchange, shownAs, errors, unasked);
}

/** A 404, an `abort(code)` or a refused request: the routes for that code, and then every `onHttpError`. */
async function answerHttpError(exchange: Exchange, error: HttpError): Promise<void> {
  const { site, incoming, out, matched, methodsMatched } = exchange;
  const { code } = error;
  if (out.isComplete && out.code === code) return;
  // As in klein.php, text from earlier routes stays. A redirect or a download does not belong to an error.
  if (out.isComplete || out.isRedirect || (code >= 400 && out.body.length === 0)) out.restart(code);
  const page = code >= 400 ? setPageAside(exchange) : undefined;
  if (out.body.length === 0) exchange.abandonPage();
  out.setStatus(code);
  out.lock(undefined);
  if (error.retryAfter !== undefined) out.setHeader('retry-after', `${error.retryAfter}`);

  for (const [entry, captures] of await site.router.find(incoming.path, (it) => it.errorCode === code)) {
    incoming.enter(captures);
    await callRoute(exchange, entry);
  }
  const shown = translated(stateOf(exchange.service), error);
  for (const hook of exchange.hooks.onHttpError.toReversed()) {
    acceptText(exchange, await hook(code, site.klein, matched, methodsMatched, shown));
  }
  if (!isUnanswered(exchange)) return;
  if (page) out.setBody(page);
  else showHttpError(exchange, error, out.code);
}

/**
 * An error page replaces a whole page, rather than following it. This gives the page back if it may itself be the error
 * page, because it is from a catch-all or from the route that aborted.
 */
function setPageAside({ out, service, matched }: Exchange): string | Buffer | undefined {
  const state = stateOf(service);
  const { pageBy, route } = state;
  state.route = undefined;
  if (!pageBy) return undefined;
  const page = out.takeBody();
  const isFromMatch = matched.includes((pageBy.route as RouteEntry | undefined)?.route as Route);
  return pageBy.route === route || !isFromMatch ? page : undefined;
}

/** A `ValidationError`: the hook, or else whatever `FailedForm` does. That may give an HTTP error to show. */
async function answerFailedForm(
  exchange: Exchange,
  error: ValidationError,
  onError?: Hook,
): Promise<HttpError | undefined> {
  const { out, service, navigation, form } = exchange;
  out.restart(422);
  exchange.abandonPage();
  form.note(error);
  if (!onError) return form.answer(error, service, stateOf(service));
  await form.findPage();
  await ask(exchange, onError, error);
  if (navigation.leadsNowhere) out.restart(422);
  if (isUnanswered(exchange)) form.showErrors(error, stateOf(service));
}

/** Anything else: the hook, or else a plain 500 page. */
async function answerFailure(exchange: Exchange, error: unknown, onError: Hook | undefined): Promise<void> {
  exchange.out.restart(500);
  exchange.abandonPage();
  if (onError) await ask(exchange, onError, error);
  if (isUnanswered(exchange)) showFailure(exchange, error);
}

/** The last resort: logs the error, and sends a plain page or, if the response has begun, breaks it off. */
export async function giveUp(exchange: Exchange, error: unknown): Promise<void> {
  const { site, incoming, out, res, session } = exchange;
  const isStoreDown = error instanceof SessionStoreError;
  site.log.error(error, incoming);
  try {
    // A stream that is still saving the session is about to send its headers.
    await out.stream?.opened.catch(() => {});
    if (res.headersSent) {
      // A logout must hold even if the page that followed it failed.
      if (out.stream && !isStoreDown) await session.save();
      // Node holds back what was written in this tick.
      await setImmediate();
      res.destroy();
    } else {
      out.clearHeaders();
      out.restart(isStoreDown ? 503 : 500);
      showFailure(exchange, error);
      if (site.debug) addDebugDetails(exchange, [error]);
      writeResponse(exchange);
    }
  } catch {
    res.destroy();
  }
  out.close(site.log);
}

async function ask(exchange: Exchange, onError: Hook, error: unknown): Promise<void> {
  const message = messageOf(error);
  const typeName = error instanceof Error ? error.constructor.name : typeof error;
  const asError = error instanceof Error ? error : new Error(message, { cause: error });
  acceptText(exchange, await onError(exchange.site.klein, message, typeName, asError));
}

/** An arrow function's stray value, such as the length from `log.push()`, is not meant for the page. */
function acceptText(exchange: Exchange, result: unknown): void {
  if (typeof result !== 'number') acceptResult(exchange, result);
}

function isUnanswered({ out }: Exchange): boolean {
  return out.code >= 400 && out.body.length === 0 && !out.isComplete && !out.isStreaming;
}

function showHttpError({ incoming, out, service }: Exchange, error: HttpError, code: number): void {
  const state = stateOf(service);
  out.restart(code);
  showErrorPage(incoming, out, statusHeading(state, code), translated(state, error).message);
}

function showFailure({ site, incoming, out, service }: Exchange, error: unknown): void {
  showErrorPage(incoming, out, statusHeading(stateOf(service), out.code), site.debug ? messageOf(error) : undefined);
  if (out.isHtml) out.setBody(attempt(() => site.options.failurePage?.(service, out.code)) ?? out.body);
}

function failuresAmong(errors: unknown[]): unknown[] {
  return [...new Set(errors)].filter((it) =>
    it instanceof HttpError ? it.code >= 500 : !(it instanceof ValidationError),
  );
}

function logFailures({ site, incoming }: Exchange, errors: unknown[]): void {
  for (const [index, error] of failuresAmong(errors).entries()) {
    // A hook's abort(500) only repeats the error that it was given.
    if (index === 0 || !(error instanceof HttpError)) site.log.error(error, incoming);
  }
}
