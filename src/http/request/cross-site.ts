import { HttpError } from '../response/errors.js';
import type { Incoming } from './incoming.js';

/** Whether a browser says that a page on another origin made this request. Other clients say nothing. */
export function isCrossSite(incoming: Incoming, trustedOrigins: readonly string[]): boolean {
  const origin = incoming.header('origin');
  if (origin !== undefined && trustedOrigins.includes(origin)) return false;
  const site = incoming.header('sec-fetch-site');
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  if (origin === undefined) return false;
  const url = parseOwnUrl(origin, incoming);
  return url === undefined || (url.protocol === 'http:' && incoming.client.secure);
}

/** Parses a whole URL, if it is on the host that the request came to. */
export function parseOwnUrl(text: string, { client }: Incoming): URL | undefined {
  try {
    const url = new URL(text);
    if (url.protocol !== 'http:' && url.protocol !== 'https:') return undefined;
    return url.host === client.host || url.host === new URL(`${url.protocol}//${client.host}`).host ? url : undefined;
  } catch {
    return undefined;
  }
}

export function crossSiteError(): HttpError {
  return new HttpError(
    403,
    'This request came from another site, so it was refused. If you run this site, see its csrf option, and check that a proxy passes on the Host header.',
  );
}
