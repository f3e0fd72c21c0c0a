import { parseCookie } from 'cookie';
import { sign, unsign } from 'cookie-signature';
import { LRUCache } from 'lru-cache';
import type { Incoming } from '../http/request/incoming.js';
import { decodeComponent } from '../http/request/url.js';
import { type CookieAttributes, cookieAttributes, makeCookie } from '../http/response/cookies.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Dictionary } from '../support/objects.js';
import { DEFAULT_TTL_MS } from './store.js';

export interface SessionCookieOptions extends CookieAttributes {
  /** How long an idle session lasts, in milliseconds as in express-session. Default: 14 days. `null`: until the browser closes. */
  maxAge?: number | null;
}

export interface SignedId {
  readonly id: string;
  /** Whether a secret other than the first one signed it. */
  readonly hasOldSecret: boolean;
}

const AS_SENT = { decode: (value: string): string => value };
const FOURTEEN_DAYS = 14 * DEFAULT_TTL_MS;

/** Reads and writes express-session's cookie. */
export class SessionCookie {
  /** How long a record lasts after it is renewed. */
  readonly lifetime: number;
  readonly #name: string;
  readonly #secrets: readonly string[];
  readonly #attributes: CookieAttributes;
  readonly #maxAge: number | null;
  /** A signature costs more to check than the rest of a session costs to load, and visitors send the same one. */
  readonly #verified = new LRUCache<string, SignedId>({ maxSize: 10_000, sizeCalculation: () => 1 });

  constructor(name: string, secrets: readonly string[], options: SessionCookieOptions) {
    const { maxAge = FOURTEEN_DAYS, ...attributes } = options;
    this.#name = name;
    this.#secrets = secrets;
    this.#attributes = attributes;
    this.#maxAge = maxAge;
    this.lifetime = maxAge ?? DEFAULT_TTL_MS;
  }

  read(incoming: Incoming): SignedId | undefined {
    const header = incoming.header('cookie');
    const sent = header === undefined ? undefined : parseCookie(header, AS_SENT)[this.#name];
    return sent === undefined ? undefined : (this.#verified.get(sent) ?? this.#verify(sent));
  }

  write(id: string, incoming: Incoming, out: Outgoing): void {
    const expires = this.#maxAge === null ? null : new Date(Date.now() + this.#maxAge);
    const value = `s:${sign(id, this.#secrets[0] as string)}`;
    out.setCookie(this.#name, { ...cookieAttributes(this.#attributes, incoming), value, expires });
  }

  expire(out: Outgoing): void {
    out.setCookie(this.#name, makeCookie(null, this.#attributes));
  }

  /** The `cookie` member of a record that is written now. */
  forRecord(incoming: Incoming): Dictionary {
    const expires = new Date(Date.now() + this.lifetime).toISOString();
    return { originalMaxAge: this.#maxAge, expires, ...cookieAttributes(this.#attributes, incoming) };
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
