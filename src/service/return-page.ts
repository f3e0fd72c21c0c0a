// The page that a visitor comes back to after logging in.

import { isFromHtmx } from '../htmx/request.js';
import { localUrl } from '../http/request/url.js';
import { Halt } from '../http/response/errors.js';
import { jsonCopy } from '../support/objects.js';
import { UNSAVED_WAIT_MS } from './failed-form/waiting-forms.js';
import type { RequestParts } from './state.js';

const KEY = '__return';

interface Remembered {
  readonly page: string;
  readonly until: number;
  /** If a form was sent from it, the mark of that form's owner. */
  readonly owner?: string;
}

/** What `klein.rememberPage` does. A session that has no more than this is a stranger's, and so within their budget. */
export function rememberPage(request: RequestParts): void {
  const { incoming, session, form } = request;
  if (incoming.isSpeculative && incoming.req.method === 'GET' && !incoming.isFragment && !isFromHtmx(incoming.req))
    refusePrefetch(request);
  const page = openPage(request);
  form.turnAway();
  if (page === undefined) return;
  const until = Date.now() + UNSAVED_WAIT_MS;
  session.keepUntil(until);
  const remembered: Remembered = jsonCopy({ page, until, owner: form.defined?.sentOwner });
  session.writable().update(KEY, () => remembered);
}

/**
 * A click would be given what was fetched ahead, and the site would never learn that the page was opened. After an error
 * that is no HTML, Turbo and browsers ask for the page again.
 */
function refusePrefetch({ out }: RequestParts): never {
  out.restart(403);
  out.noteSession('once');
  out.setHeader('content-type', 'text/plain; charset=utf-8');
  out.setBody('This page is not fetched ahead.');
  throw new Halt('stop');
}

/** Gives the page once. One with a form that is not saved comes before any that another tab has opened since. */
export function takeRememberedPage(request: RequestParts): string | undefined {
  const { session, navigation, form } = request;
  const page = rememberedPage(request);
  if (session.readable().peek(KEY)) session.writable().update(KEY, () => undefined);
  return navigation.onSite(form.waiting.takeUnsavedPage() ?? page);
}

export function rememberedPage({ session, navigation }: RequestParts): string | undefined {
  const noted = session.readable().peek(KEY) as Remembered | undefined;
  session.noteRead(false);
  if (noted && noted.until > Date.now() && session.isFor(noted.owner)) return navigation.onSite(noted.page);
}

export function hasWaitingForm({ session, form }: RequestParts): boolean {
  const isWaiting = form.waiting.unsaved().length > 0;
  session.noteUse(isWaiting);
  return isWaiting;
}

/** The page that the visitor is opening, or that a form or a fragment is on. An image or a script's fetch has none. */
function openPage({ incoming, navigation }: RequestParts): string | undefined {
  if (incoming.wantsJson) return undefined;
  if (!incoming.isSafe || incoming.isFragment) return navigation.page ?? navigation.referrer;
  if (incoming.isSpeculative) return undefined;
  const destination = incoming.header('sec-fetch-dest');
  // Over plain HTTP a browser names no destination, but asks for HTML by name. Other clients ask for anything.
  const isPlainClient = (incoming.header('accept') ?? '*/*') === '*/*' && !destination && !incoming.header('referer');
  const isPage = destination === 'document' || (incoming.wantsHtml && (destination ?? 'empty') === 'empty');
  return isPage || isPlainClient ? localUrl(incoming.url) : undefined;
}
