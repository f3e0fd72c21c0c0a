import type { Captures, Incoming } from '../http/request/incoming.js';
import { Halt, HttpError } from '../http/response/errors.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { isThenable, type MaybePromise, type Steps } from '../support/steps.js';
import type { Route, RouteEntry } from './route.js';
import type { RouteTable } from './router.js';

/** The request that routes are run for. */
export interface Dispatch {
  readonly incoming: Incoming;
  readonly out: Outgoing;
  /** The routes that ran and count as a match. */
  readonly matched: Route[];
  /** The methods of the routes whose path matched. */
  readonly methodsMatched: string[];
  /** Calls a route's handler, and applies what it returns. Gives a promise if that takes waiting. */
  invoke(entry: RouteEntry): MaybePromise<void>;
}

/** Runs every matching route in order. Throws a 404 or 405 if none of them counts as a match. */
export function* dispatchRoutes(table: RouteTable, dispatch: Dispatch): Steps {
  const { incoming, out, matched, methodsMatched } = dispatch;
  const { path, method } = incoming;
  let skipThrough = -1;
  let anyRan = false;

  for (const position of table.index.find(path)) {
    const entry = table.entries[position] as RouteEntry;
    const runs = entry.accepts(method);
    if (position <= skipThrough || entry.errorCode || (!runs && !entry.countMatch)) continue;
    const matching = entry.path.match(path);
    const captures: Captures | undefined = isThenable(matching) ? yield matching : matching;
    if (!captures) continue;
    if (runs) {
      incoming.enter(captures);
      try {
        const running = dispatch.invoke(entry);
        if (running) yield running;
      } catch (thrown) {
        if (!(thrown instanceof Halt)) throw thrown;
        if (thrown.kind === 'skipThis') {
          if (out.isComplete) return;
          continue;
        }
        if (thrown.kind === 'stop') out.complete();
        skipThrough = thrown.kind === 'skipNext' ? position + thrown.count : Infinity;
      }
      anyRan = true;
      if (entry.countMatch) matched.push(entry.route);
    }
    if (entry.countMatch && entry.methods) {
      for (const name of entry.methods) if (!methodsMatched.includes(name)) methodsMatched.push(name);
    }
    if (out.isComplete) return;
  }

  if (matched.length > 0 || out.isStreaming || (anyRan && table.onlyCatchAlls)) return;
  if (methodsMatched.length === 0) throw new HttpError(404);
  const implied = methodsMatched.includes('GET') ? ['HEAD', 'OPTIONS'] : ['OPTIONS'];
  out.setHeader('allow', [...new Set([...methodsMatched, ...implied])].join(', '));
  if (method !== 'OPTIONS') throw new HttpError(405);
}

/** The routes whose path matches and that `wanted` accepts, found without running any handler. */
export function* findRoutes(
  table: RouteTable,
  path: string,
  wanted: (entry: RouteEntry) => boolean,
): Steps<Map<RouteEntry, Captures>> {
  const found = new Map<RouteEntry, Captures>();
  for (const position of table.index.find(path)) {
    const entry = table.entries[position] as RouteEntry;
    const captures: Captures | undefined = wanted(entry) ? yield entry.path.match(path) : undefined;
    if (captures) found.set(entry, captures);
  }
  return found;
}
