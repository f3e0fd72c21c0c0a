import { parseOwnUrl } from '../http/request/cross-site.js';
import { type Incoming, isUnder } from '../http/request/incoming.js';
import { localUrl } from '../http/request/url.js';
import { HttpError } from '../http/response/errors.js';
import { attempt } from '../support/objects.js';

/** The page that the request came from, as a path, if it is on this site. */
export function referrerOf(incoming: Incoming): string | undefined {
  const header = incoming.header('referer');
  if (!header) return undefined;
  const whole = header.startsWith('/') ? attempt(() => new URL(header, `http://${incoming.client.host}`).href) : header;
  const url = parseOwnUrl(whole ?? '', incoming);
  if (!url || url.pathname.startsWith('//') || !isUnder(incoming.base, url.pathname)) return undefined;
  return url.pathname + url.search;
}

/** Where `back()` goes. `hasPage` tells whether a GET of a path would find a route. */
export function backUrl(incoming: Incoming, fallback: string | undefined, hasPage: (path: string) => boolean): string {
  const target = referrerOf(incoming) ?? fallback;
  if (target !== undefined) return target;
  // Under a no-referrer policy, a button that posts to /notes/5/delete must not land its browser on a 405.
  const isDeadEnd = incoming.header('origin') !== undefined && !hasPage(incoming.path) && hasPage('/');
  return incoming.isSafe || isDeadEnd ? `${incoming.base}/` : localUrl(incoming.url);
}

export function secureUrl({ client, url }: Incoming): string {
  if (!/^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i.test(client.host))
    throw new HttpError(400, 'The Host header is not valid.');
  return `https://${client.host.replace(/:80$/, '')}${localUrl(url)}`;
}
