import type { Incoming } from '../http/request/incoming.js';
import { localUrl, withoutQuery } from '../http/request/url.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Steps } from '../support/steps.js';
import { findRoutes } from './dispatch.js';
import type { RouteEntry } from './route.js';
import type { RouteTable } from './router.js';

export type TrailingSlash = 'strict' | 'add' | 'remove' | 'ignore';

/** Redirects to the path's other spelling, or for `'ignore'` routes by it, if that is the one the routes know. */
export function* applyTrailingSlash(mode: TrailingSlash, table: RouteTable, incoming: Incoming, out: Outgoing): Steps {
  const { path, method, url, search } = incoming;
  const hasSlash = path.endsWith('/');
  if (path === '/' || mode === (hasSlash ? 'add' : 'remove')) return;
  const other = hasSlash ? path.slice(0, -1) : `${path}/`;
  const isBetter =
    (yield* compare(table, path, other, (entry) => entry.countMatch && entry.accepts(method))) ??
    (yield* compare(table, path, other, (entry) => entry.countMatch));
  if (!isBetter) return;

  const sentPath = withoutQuery(url);
  const cameByUriParam = sentPath.length <= incoming.base.length + 1;
  if (mode === 'ignore' || cameByUriParam) {
    incoming.path = other;
    return;
  }
  out.setStatus(incoming.isSafe ? 301 : 308);
  out.setHeader('location', localUrl((hasSlash ? sentPath.slice(0, -1) : `${sentPath}/`) + (search && `?${search}`)));
  out.complete();
}

/**
 * Whether `other` has all the routes of `path`, guards among them, and more.
 * `undefined` if the two have the same ones.
 */
function* compare(
  table: RouteTable,
  path: string,
  other: string,
  wanted: (entry: RouteEntry) => boolean,
): Steps<boolean | undefined> {
  const here = yield* findRoutes(table, path, wanted);
  const there = yield* findRoutes(table, other, wanted);
  if ([...here.keys()].some((entry) => !there.has(entry))) return false;
  return there.size > here.size ? true : undefined;
}
