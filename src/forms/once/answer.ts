import { isFromHtmx, loadsPage, targetsBody } from '../../htmx/request.js';
import { type Cookie, serializeCookie } from '../../http/response/cookies.js';
import type { HeaderValue, Outgoing } from '../../http/response/outgoing.js';
import type { Flash } from '../../service/flashes.js';
import type { RequestParts } from '../../service/state.js';
import type { Dictionary } from '../../support/objects.js';

const LARGEST = 256 * 1024;

/** What a post was answered with, for its repeats. A stream, or a body that is too large to keep, has no `response`. */
export interface Answer {
  readonly response?: {
    readonly code: number;
    readonly headers: Dictionary<HeaderValue>;
    readonly body: string;
    readonly isBytes: boolean;
    readonly file: string | undefined;
    readonly session: Outgoing['session'];
  };
  /** The lines of `Set-Cookie`. */
  readonly cookies: string[];
  /** The session that the browser has afterwards, and the flashes that the post left in it. */
  readonly sessionId: string | undefined;
  readonly flashes: readonly Flash[];
  readonly owner?: string;
}

export function answerOf({ incoming, out, session, flashes }: RequestParts): Answer {
  const { code, body, file, policy } = out;
  const { 'set-cookie': lines = [], ...headers }: Dictionary<HeaderValue> = out.headers;
  const cookies = [lines as string[]].flat();
  for (const name in out.cookies) cookies.push(serializeCookie(name, out.cookies[name] as Cookie, incoming));
  // The page's scripts have this policy's nonce.
  if (policy && out.isHtml && body.length > 0) headers['content-security-policy'] ??= policy.header;
  const isBytes = typeof body !== 'string';
  const response =
    out.stream || body.length > LARGEST
      ? undefined
      : { code, headers, body: isBytes ? body.toString('base64') : body, isBytes, file, session: out.session };
  return { response, cookies, sessionId: session.storedId, flashes: flashes.addedAndUnread(), owner: session.owner };
}

/** Gives whether it had a response to give. */
export function replay({ response, cookies, sessionId, flashes }: Answer, request: RequestParts): boolean {
  const { out, session } = request;
  if (cookies.length > 0) out.setHeader('set-cookie', cookies);
  out.noteSession(response?.session ?? 'used');
  // The browser may have followed the first redirect, and thrown that page away with the flash on it.
  if (session.isStored && session.storedId === sessionId) request.flashes.renew(flashes);
  if (!response) return false;
  out.setStatus(response.code);
  for (const [name, value] of Object.entries(response.headers)) out.setHeader(name, value);
  out.setBody(response.isBytes ? Buffer.from(response.body, 'base64') : response.body);
  if (response.file !== undefined) out.setFile(response.file);
  return true;
}

/** Whether the form may still be there once its answer has come, so that to send it again is meant. */
export function staysOnPage({ incoming, out }: RequestParts): boolean {
  const { req } = incoming;
  if (isFromHtmx(req)) return !loadsPage(out.headers) && !(out.isRedirect && targetsBody(req));
  if (out.code === 204 || incoming.isFragment || incoming.wantsJson) return true;
  if (/turbo-stream/.test(incoming.header('accept') ?? '')) return !out.isRedirect;
  if (incoming.header('sec-fetch-dest') === 'empty' || incoming.header('x-requested-with') === 'XMLHttpRequest')
    return true;
  // Over plain HTTP a browser names no destination, but only for a script does it accept anything.
  return incoming.header('origin') !== undefined && incoming.header('accept') === '*/*';
}
