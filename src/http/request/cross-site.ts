import { attempt } from '../../support/objects.js';
import { HttpError } from '../response/errors.js';
import type { Feature } from '../server/feature.js';
import type { Incoming } from './incoming.js';
import type { Request } from './request.js';

export interface CsrfOptions {
  /** Origins whose pages may post to this site, such as `https://shop.example.com`. */
  trustedOrigins?: readonly string[];
  /** Route patterns that any site may post to, or a function that tests the request. */
  exempt?: string | RegExp | readonly (string | RegExp)[] | ((request: Request) => boolean);
}

/** Refuses an unsafe request from another site, before its body is read. `compile` makes a test of a route pattern. */
export function refuseCrossSite(
  option: boolean | CsrfOptions | undefined,
  compile: (pattern: string | RegExp) => (path: string) => unknown,
): Feature<{ readonly request: Request }> {
  if (option === false) return {};
  const { trustedOrigins = [], exempt = [] } = typeof option === 'object' ? option : {};
  const paths = typeof exempt === 'function' ? [] : [exempt].flat().map(compile);
  return {
    read({ incoming, request }) {
      if (incoming.isSafe || !isCrossSite(incoming, trustedOrigins)) return;
      if (typeof exempt === 'function' ? exempt(request) === true : paths.some((match) => match(incoming.path))) return;
      throw new HttpError(
        403,
        'This request came from another site, so it was refused. If you run this site, see its csrf option, and check that a proxy passes on the Host header.',
      );
    },
  };
}

/** Whether a browser says that a page on another origin made this request. Other clients say nothing. */
export function isCrossSite(incoming: Incoming, trustedOrigins: readonly string[] = []): boolean {
  const origin = incoming.header('origin');
  if (origin !== undefined && trustedOrigins.includes(origin)) return false;
  const site = incoming.header('sec-fetch-site');
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  if (origin === undefined) return false;
  const url = parseOwnUrl(origin, incoming);
  return url === undefined || (url.protocol === 'http:' && incoming.client.secure);
}

/** Whether a browser sent it from a page of this site, and will show the answer. A script's upload is no form. */
export function isOwnForm(incoming: Incoming): boolean {
  const site = incoming.header('sec-fetch-site');
  const from = incoming.header('origin') ?? incoming.header('referer') ?? '';
  const isOwn = site === undefined ? parseOwnUrl(from, incoming) !== undefined : site === 'same-origin';
  return isOwn && (incoming.wantsHtml || (incoming.header('accept') === undefined && incoming.wantsDocument));
}

/** Parses a whole URL, if it is on the host that the request came to. */
export function parseOwnUrl(text: string, { client }: Incoming): URL | undefined {
  const url = attempt(() => new URL(text));
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') return undefined;
  const isOwn = url.host === client.host || url.host === attempt(() => new URL(`${url.protocol}//${client.host}`).host);
  return isOwn ? url : undefined;
}
