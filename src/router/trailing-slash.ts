import type { Incoming } from '../http/request/incoming.js';
import { localUrl, withoutQuery } from '../http/request/url.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Feature } from '../http/server/feature.js';
import type { RouteEntry } from './route.js';
import type { Router } from './router.js';

export type TrailingSlash = 'strict' | 'add' | 'remove' | 'ignore';

/** Redirects to the path's other spelling, or for `'ignore'` routes by it, if that is the one the routes know. */
export function trailingSlash(mode: TrailingSlash, router: Router): Feature {
  if (mode === 'strict') return {};
  return {
    route({ incoming, out }) {
      const isAsWanted = incoming.path === '/' || mode === (incoming.path.endsWith('/') ? 'add' : 'remove');
      return isAsWanted ? undefined : respell(mode, router, incoming, out);
    },
  };
}

async function respell(mode: TrailingSlash, router: Router, incoming: Incoming, out: Outgoing): Promise<void> {
  const { path, method, url, search } = incoming;
  const toggle = (it: string): string => (path.endsWith('/') ? it.slice(0, -1) : `${it}/`);
  /** Whether the other spelling has all of this one's routes, guards too, and more. `undefined` if the same. */
  const compare = async (wanted: (entry: RouteEntry) => boolean): Promise<boolean | undefined> => {
    const here = await router.find(path, wanted);
    const there = await router.find(toggle(path), wanted);
    if ([...here.keys()].some((entry) => !there.has(entry))) return false;
    return there.size > here.size ? true : undefined;
  };
  const isBetter =
    (await compare((it) => it.countMatch && it.accepts(method))) ?? (await compare((it) => it.countMatch));
  if (!isBetter) return;

  const sentPath = withoutQuery(url);
  const cameByUriParam = sentPath.length <= incoming.base.length + 1;
  if (mode === 'ignore' || cameByUriParam) {
    incoming.path = toggle(path);
    return;
  }
  out.setStatus(incoming.isSafe ? 301 : 308);
  out.setHeader('location', localUrl(toggle(sentPath) + (search && `?${search}`)));
  out.complete();
}
