import type { ServerResponse } from 'node:http';
import { htmxPage } from '../htmx/request.js';
import { parseOwnUrl } from '../http/request/cross-site.js';
import { type Incoming, isUnder } from '../http/request/incoming.js';
import { localUrl, normalizePath, withoutQuery } from '../http/request/url.js';
import { HttpError } from '../http/response/errors.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Response } from '../http/response/response.js';
import type { InjectOptions } from '../http/server/inject.js';
import type { PagePresence } from '../router/router.js';
import { attempt } from '../support/objects.js';
import { describe } from '../support/text.js';

/** A URL that parsing would not change, as most that browsers send are. */
const PLAIN_URL = /^https?:\/\/([^/]+)(\/(?!\/)[\w/-]*(?:\?[\w=&-]+)?)$/;
/** Node takes no longer one in a request. */
const LONGEST_URL = 16_384;

/** What is known of a site's pages. */
export interface Pages {
  presenceOf(path: string): PagePresence;
  readonly strict: number;
  dispatch(options: InjectOptions): Promise<Response>;
}

/** Where one request came from. Each URL here is a path on this site, with its base path and query. */
export class Navigation {
  #page: string | undefined;
  /** The page that the form says it was on, which may be anything. It is `''` for the answer to a post. */
  formPage: string | undefined;
  /** After a failure, the form's page, or `null` if it is known that none can be found. */
  found: string | null | undefined;
  #deadEnd: string | undefined;

  constructor(
    readonly pages: Pages,
    private readonly incoming: Incoming,
    private readonly out: Outgoing,
    private readonly res: ServerResponse,
  ) {}

  /** The page that the handler or the form itself names. It outranks all that the browser says. */
  get page(): string | undefined {
    if (this.#page !== undefined || this.formPage === undefined) return this.#page;
    const page = this.onSite(this.formPage);
    return page === undefined || this.presenceOf(page) === 'none' ? undefined : page;
  }

  get root(): string {
    return `${this.incoming.base}/`;
  }

  /** The page that the browser names, unless that is a dead end, or may be no more than the site's origin. */
  get referrer(): string | undefined {
    const { incoming } = this;
    const fromHtmx = this.onSite(htmxPage(incoming.req));
    const sent = this.onSite(incoming.header('referer'));
    const url = sent === undefined || sent === '/' ? (fromHtmx ?? sent) : sent;
    if (url === undefined || this.presenceOf(url) === 'none') return undefined;
    const isOriginAlone = url === '/' && !fromHtmx && (this.#sendsOriginAlone || !this.hasPage(url));
    return isOriginAlone ? undefined : url;
  }

  /** Takes the page that the handler names, with any fragment. */
  setPage(url: string): void {
    const path = this.onSite(url);
    if (path === undefined) {
      throw new TypeError(`"back" must be a page of this site, such as pathFor() gives, not ${describe(url)}.`);
    }
    this.#page = path + (/#.*/s.exec(url)?.[0] ?? '');
  }

  /** Where `back()` goes. */
  back(fallback: string | undefined): string {
    const { incoming, page, found } = this;
    if (page !== undefined) return page;
    const { referrer } = this;
    // After a failure, the Referer counts only if it was found to be the form's page.
    const target = (found === undefined || found === referrer ? referrer : undefined) ?? fallback ?? found;
    if (typeof target === 'string') return target;
    if (incoming.isSafe) return this.root;
    const own = localUrl(incoming.url);
    // A button that posts to /notes/5/delete must not land its browser on a 405.
    if (!this.isFromPage || (found !== null && this.hasPage(own))) return own;
    if (this.hasPage(this.root)) return this.root;
    this.#deadEnd = incoming.header('referer') ? this.root : own;
    return this.#deadEnd;
  }

  /** Whether the answer redirects to where `back()` went for want of any page. */
  get leadsNowhere(): boolean {
    return this.#deadEnd !== undefined && this.out.headers.location === this.#deadEnd;
  }

  /** Whether the client names a page that it came from, however vaguely. */
  get isFromPage(): boolean {
    return this.incoming.header('origin') !== undefined || this.onSite(this.incoming.header('referer')) !== undefined;
  }

  presenceOf(url: string): PagePresence {
    const { base, path, settings, url: own } = this.incoming;
    if (url === own) return this.pages.presenceOf(path);
    const routed = attempt(() => normalizePath(withoutQuery(url).slice(base.length) || '/'));
    const isInQuery = routed === '/' && settings.uriParam !== undefined && url.includes('?');
    return routed === undefined || isInQuery || !isUnder(base, withoutQuery(url))
      ? 'unknown'
      : this.pages.presenceOf(routed);
  }

  hasPage(url: string): boolean {
    const presence = this.presenceOf(url);
    return presence === 'sure' || presence === 'doubtful';
  }

  /** A path or a whole URL as a path, if it is on this site. */
  onSite(text: string | undefined): string | undefined {
    // Reading a very long host name takes quadratic time.
    if (!text || text.length > LONGEST_URL) return undefined;
    const { incoming } = this;
    const [, host, plain] = PLAIN_URL.exec(text) ?? [];
    if (plain && host === incoming.client.host && incoming.base === '') return plain;
    const whole = text.startsWith('/') ? attempt(() => new URL(text, `http://${incoming.client.host}`).href) : text;
    const url = parseOwnUrl(whole ?? '', incoming);
    if (!url || url.pathname.startsWith('//') || !isUnder(incoming.base, url.pathname)) return undefined;
    // Encoding may have made it nine times as long.
    return url.href.length > LONGEST_URL ? undefined : url.pathname + url.search;
  }

  get #sendsOriginAlone(): boolean {
    const policy = this.out.headers['referrer-policy'] ?? this.res.getHeader('referrer-policy') ?? '';
    // Of several policies, the last one counts.
    return /(?:^|,)\s*(?:strict-)?origin\s*$/i.test(String(policy));
  }
}

export function secureUrl({ client, url }: Incoming): string {
  if (!/^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i.test(client.host))
    throw new HttpError(400, 'The Host header is not valid.');
  return `https://${client.host.replace(/:80$/, '')}${localUrl(url)}`;
}
