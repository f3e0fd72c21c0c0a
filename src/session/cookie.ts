import { parseCookie } from 'cookie';
import { sign, unsign } from 'cookie-signature';
import { LRUCache } from 'lru-cache';
import { isCrossSite } from '../http/request/cross-site.js';
import type { Incoming } from '../http/request/incoming.js';
import { decodeComponent } from '../http/request/url.js';
import { type CookieAttributes, cookieAttributes, cookieName, makeCookie } from '../http/response/cookies.js';
import type { Outgoing } from '../http/response/outgoing.js';
import { withValue } from './changes.js';
import { DEFAULT_TTL_MS, expiryOf, isBrief, type SessionRecord } from './store.js';

export interface SessionCookieOptions extends CookieAttributes {
  /** How long an idle session lasts, in milliseconds as in express-session. Default: 14 days. `null`: until the browser closes. */
  maxAge?: number | null;
}

export interface SignedId {
  readonly id: string;
  /** Whether a secret other than the first one signed it. */
  readonly hasOldSecret: boolean;
}

/**
 * A browser keeps the `main` cookie back from another site's post, yet lets the answer replace it. So what such a
 * request stores goes under a `side` cookie, and joins the visitor's session at the next request that has both.
 */
export type Which = 'main' | 'side';

const AS_SENT = { decode: (value: string): string => value };
const NONE: readonly SignedId[] = [];
/** Of one name. Each may cost a signature's check and a read of the store. */
const MOST_COOKIES = 8;
/** A record is renewed once this share of its lifetime has passed, rather than on every request. */
const RENEW_AFTER = 0.1;
const FOURTEEN_DAYS = 14 * DEFAULT_TTL_MS;

/** Reads and writes express-session's cookie. */
export class SessionCookie {
  readonly #names: Record<Which, string>;
  readonly #secrets: readonly string[];
  readonly #attributes: CookieAttributes;
  readonly #maxAge: number | null;
  /** A signature costs more to check than the rest of a session costs to load, and visitors send the same one. */
  readonly #verified = new LRUCache<string, SignedId>({ maxSize: 10_000, sizeCalculation: () => 1 });

  constructor(name: string, secrets: readonly string[], options: SessionCookieOptions) {
    const { maxAge = FOURTEEN_DAYS, ...attributes } = options;
    this.#names = { main: name, side: `${name}.side` };
    this.#secrets = secrets;
    this.#attributes = attributes;
    this.#maxAge = maxAge;
  }

  /** Those that this site signed. A parent domain's site, or an earlier `domain` or `path`, may have left one more. */
  read(incoming: Incoming, which: Which = 'main'): readonly SignedId[] {
    const header = incoming.header('cookie');
    const name = cookieName(this.#names[which], incoming, this.#attributes);
    if (!header?.includes(name)) return NONE;
    const found: SignedId[] = [];
    const pairs = header.indexOf(name) === header.lastIndexOf(name) ? [header] : header.split(';');
    let left = MOST_COOKIES;
    for (const pair of pairs) {
      const sent = parseCookie(pair, AS_SENT)[name];
      if (sent === undefined) continue;
      const signed = this.#verified.get(sent) ?? this.#verify(sent);
      if (signed) found.push(signed);
      if (--left === 0) break;
    }
    return found;
  }

  /** Whether the browser may have a session cookie which it did not send, because the request came from another site. */
  mayBeWithheld(incoming: Incoming): boolean {
    const { sameSite = 'lax' } = this.#attributes;
    const site = incoming.header('sec-fetch-site');
    if (sameSite === 'none' || (incoming.isSafe && (sameSite === 'lax' || sameSite === false))) return false;
    return site === undefined ? isCrossSite(incoming) : site === 'cross-site';
  }

  write(id: string, incoming: Incoming, out: Outgoing, which: Which): void {
    const expires = this.#maxAge === null ? null : new Date(Date.now() + this.#maxAge);
    const value = `s:${sign(id, this.#secrets[0] as string)}`;
    const attributes = cookieAttributes(this.#attributes, incoming);
    // The side cookie must come back with the redirect that follows, which is from another site too.
    if (which === 'side') attributes.sameSite = 'lax';
    out.setCookie(cookieName(this.#names[which], incoming, attributes), { ...attributes, value, expires });
    out.noteSession('used');
  }

  expire(incoming: Incoming, out: Outgoing, which: Which = 'main'): void {
    out.setCookie(cookieName(this.#names[which], incoming, this.#attributes), makeCookie(null, this.#attributes));
    out.noteSession('used');
  }

  /** The record with a new expiry. With no `maxAge` it has none, and lasts as long as the store keeps an idle one. */
  renewed(record: SessionRecord, incoming: Incoming): SessionRecord {
    const maxAge = this.#maxAge;
    const full = maxAge === null ? Infinity : Date.now() + maxAge;
    const until = isBrief(record) ? Math.min(full, Number(record.__brief)) : full;
    const expires = until === Infinity ? null : new Date(until).toISOString();
    const cookie = { originalMaxAge: maxAge, expires, ...cookieAttributes(this.#attributes, incoming) };
    return { ...(isBrief(record) ? record : withValue(record, '__brief', undefined)), cookie };
  }

  needsRenewal(record: SessionRecord): boolean {
    if (record.__brief !== undefined) return !isBrief(record);
    const expires = expiryOf(record);
    return this.#maxAge === null
      ? expires !== undefined
      : (expires ?? 0) - Date.now() < this.#maxAge * (1 - RENEW_AFTER);
  }

  #verify(sent: string): SignedId | undefined {
    // A copy, because a slice of the Cookie header would keep the whole header in memory.
    const copy = Buffer.from(sent).toString();
    const value = decodeComponent(copy);
    if (!value.startsWith('s:')) return undefined;
    for (const [index, secret] of this.#secrets.entries()) {
      const id = unsign(value.slice(2), secret);
      if (id === false) continue;
      const signed = { id, hasOldSecret: index > 0 };
      this.#verified.set(copy, signed);
      return signed;
    }
    return undefined;
  }
}
