import { Halt, HttpError } from '../http/response/errors.js';
import { outgoingOf, Response } from '../http/response/response.js';
import type { RouteEntry } from '../router/route.js';
import { stateOf } from '../service/state.js';
import { type MaybePromise, whenSettled } from '../support/async.js';
import { isPlainObject } from '../support/objects.js';
import type { Exchange } from './exchange.js';
import type { Hook } from './hooks.js';

/** Runs every matching route in order. Throws a 404 or 405 if none of them counts as a match. */
export function runRoutes(exchange: Exchange): MaybePromise<void> {
  const { site, incoming, out, matched, methodsMatched } = exchange;
  const { entries, index, onlyCatchAlls } = site.router.table;
  const positions = index.find(incoming.path);
  let skipThrough = -1;
  let anyRan = false;

  // The fast path: no promise is made until a route has to wait.
  function runFrom(start: number): MaybePromise<void> {
    for (let at = start; at < positions.length && !out.isComplete; at++) {
      const waiting = tryRoute(positions[at] as number);
      if (waiting) return waiting.then(() => runFrom(at + 1));
    }
    const isAnswered = matched.length > 0 || out.isComplete || out.isStreaming || (anyRan && onlyCatchAlls);
    if (!isAnswered) refuseUnmatched(exchange);
  }

  function tryRoute(position: number): MaybePromise<void> {
    const entry = entries[position] as RouteEntry;
    const runs = entry.accepts(incoming.method);
    if (position <= skipThrough || entry.errorCode || (!runs && !entry.countMatch)) return;
    return whenSettled(entry.path.match(incoming.path), (captures) => {
      if (!captures) return;
      if (!runs) return noteMethods(entry);
      incoming.enter(captures);
      return whenSettled(runUntilHalt(exchange, entry), (halt) => noteRun(entry, position, halt));
    });
  }

  function noteRun(entry: RouteEntry, position: number, halt: Halt | undefined): void {
    if (halt?.kind === 'skipThis') return;
    if (halt?.kind === 'stop') out.complete();
    if (halt) skipThrough = halt.kind === 'skipNext' ? position + halt.count : Infinity;
    anyRan = true;
    if (entry.countMatch) matched.push(entry.route);
    noteMethods(entry);
  }

  function noteMethods({ countMatch, methods = [] }: RouteEntry): void {
    if (countMatch) for (const name of methods) if (!methodsMatched.includes(name)) methodsMatched.push(name);
  }

  return runFrom(0);
}

/** Gives the `Halt` by which the handler left, if any. */
function runUntilHalt(exchange: Exchange, entry: RouteEntry): MaybePromise<Halt | undefined> {
  try {
    return (callRoute(exchange, entry) as PromiseLike<undefined> | undefined)?.then(undefined, onlyHalt);
  } catch (thrown) {
    return onlyHalt(thrown);
  }
}

function onlyHalt(thrown: unknown): Halt {
  if (thrown instanceof Halt) return thrown;
  throw thrown;
}

function refuseUnmatched({ incoming, out, methodsMatched }: Exchange): void {
  if (methodsMatched.length === 0) throw new HttpError(404);
  const implied = methodsMatched.includes('GET') ? ['HEAD', 'OPTIONS'] : ['OPTIONS'];
  out.setHeader('allow', [...new Set([...methodsMatched, ...implied])].join(', '));
  if (incoming.method !== 'OPTIONS') throw new HttpError(405);
}

/** Calls a route's handler, and applies what it returns. */
export function callRoute(exchange: Exchange, entry: RouteEntry): MaybePromise<void> {
  const { site, incoming, out, request, response, service, app, matched, methodsMatched } = exchange;
  const handler = entry.handler as Hook;
  return site.cache.around(entry, incoming, out, () => {
    stateOf(service).lastRendered = undefined;
    const result = handler(request, response, service, app, site.klein, matched, methodsMatched);
    return whenSettled(result, (value) => acceptResult(exchange, value));
  });
}

/** Applies what a handler or an error hook returned. */
export function acceptResult({ out, response, service }: Exchange, result: unknown): void {
  if (result === undefined || result === response) return;
  if (result instanceof Response) out.replaceWith(outgoingOf(result));
  else if (out.lockedBy) return;
  else if (typeof result === 'string') {
    // `() => service.render('x')` returns the page that it has already appended.
    if (result !== stateOf(service).lastRendered) out.append(result);
  } else if (typeof result === 'number' || result instanceof Uint8Array) response.append(result);
  else if (Array.isArray(result) || isPlainObject(result)) response.json(result);
  else if (Object.prototype.toString.call(result) === '[object Response]') {
    throw new TypeError("A handler returned fetch's Response. Import Response from 'klein-ts', or return its text.");
  }
}

export function runAfterDispatch(exchange: Exchange): MaybePromise<void> {
  if (exchange.hooks.afterDispatch.length === 0) return;
  exchange.incoming.leave();
  // A redirect's lock guards against a handler that goes on by mistake. These hooks are there to have the last word.
  if (exchange.out.lockedBy !== 'lock') exchange.out.lock(undefined);
  // A hook may add another.
  const runFrom = (index: number): MaybePromise<void> => {
    const hook = exchange.hooks.afterDispatch[index];
    if (hook) return whenSettled(hook(exchange.site.klein), () => runFrom(index + 1));
  };
  return runFrom(0);
}
