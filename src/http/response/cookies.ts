import { stringifySetCookie } from 'cookie';
import { withoutUndefined } from '../../support/objects.js';
import { BOOLEAN, checkOptions, oneOf, type Shape, TEXT } from '../../support/shape.js';
import type { Incoming } from '../request/incoming.js';
import { encodeComponent } from '../request/url.js';

export interface CookieAttributes {
  /** Default: the site's base path. */
  path?: string;
  domain?: string;
  /** Default: `true`. */
  httpOnly?: boolean;
  /** Default: whether the request came over HTTPS. */
  secure?: boolean | 'auto';
  /** Default: `'lax'`. */
  sameSite?: 'lax' | 'strict' | 'none' | boolean;
  partitioned?: boolean;
  priority?: 'low' | 'medium' | 'high';
}

export interface CookieOptions extends CookieAttributes {
  /** The lifetime in seconds. Default: 30 days. */
  maxAge?: number;
  /** When the cookie ends; `null` for when the browser closes. */
  expires?: Date | null;
}

export interface Cookie extends CookieOptions {
  value: string;
}

export const COOKIE_ATTRIBUTES: Shape = {
  path: TEXT,
  domain: TEXT,
  httpOnly: BOOLEAN,
  secure: oneOf(true, false, 'auto'),
  sameSite: oneOf('lax', 'strict', 'none', true, false),
  partitioned: BOOLEAN,
  priority: oneOf('low', 'medium', 'high'),
};

const COOKIE: Shape = {
  ...COOKIE_ATTRIBUTES,
  value: ['text', (value) => typeof value === 'string'],
  maxAge: ['a whole number of seconds', Number.isInteger],
  expires: ['a Date or null', (value) => value === null || value instanceof Date],
};

/** Those of a response from `dispatch()`, which has each in its Set-Cookie header too. */
export const parsedCookies = new WeakSet<Cookie>();

const THIRTY_DAYS = 30 * 24 * 60 * 60;
const BROWSER_LIMIT = 4096;

/** A cookie that holds `value`, or for `null` one that removes it. */
export function makeCookie(value: string | null, expiry: Date | number | CookieOptions = {}): Cookie {
  const options =
    typeof expiry === 'number' ? fromNumber(expiry) : expiry instanceof Date ? { expires: expiry } : expiry;
  if (value === null) return { ...options, value: '', maxAge: 0, expires: new Date(0) };
  return { ...options, value, maxAge: options.maxAge ?? (options.expires === undefined ? THIRTY_DAYS : undefined) };
}

/** The arguments that follow the expiry in klein.php's `cookie`. */
export type PhpAttributes = [
  path?: string | null,
  domain?: string | null,
  secure?: boolean | null,
  httpOnly?: boolean | null,
];

export function fromPhp([path, domain, ...flags]: PhpAttributes): CookieAttributes {
  const [secure, httpOnly] = flags.map((flag) => (flag === null || flag === undefined ? undefined : Boolean(flag)));
  return withoutUndefined({ path: path || undefined, domain: domain || undefined, secure, httpOnly });
}

/** PHP takes a Unix time. No one means a time before 2001, or after 5138, so the other two habits are plain too. */
function fromNumber(expiry: number): CookieOptions {
  if (expiry === 0) return { expires: null };
  if (expiry < 1e9) return { maxAge: Math.max(0, Math.round(expiry)) };
  return { expires: new Date(expiry < 1e11 ? expiry * 1000 : expiry) };
}

/** Throws now, in the handler, for a cookie that could not be sent or that browsers would drop. */
export function checkCookie(name: string, cookie: Cookie): void {
  checkOptions(cookie, COOKIE, 'cookie');
  serializeCookie(name, cookie, undefined);
  const size = name.length + encodeComponent(cookie.value).length;
  if (size > BROWSER_LIMIT) {
    throw new RangeError(`Cookie "${name}" is ${size} bytes, and browsers drop one over 4,096. Use the session.`);
  }
}

/** The attributes with their defaults filled in. */
export function cookieAttributes(
  given: CookieAttributes,
  incoming: Incoming | undefined,
): CookieAttributes & { secure: boolean } {
  return {
    path: given.path ?? (incoming?.base.replaceAll(';', '%3B') || '/'),
    domain: given.domain,
    httpOnly: given.httpOnly ?? true,
    secure: typeof given.secure === 'boolean' ? given.secure : (incoming?.checkSecure() ?? false),
    sameSite: given.sameSite ?? 'lax',
    partitioned: given.partitioned,
    priority: given.priority,
  };
}

export function cookieName(name: string, incoming: Incoming, given: CookieAttributes = {}): string {
  const own = incoming.settings.options.cookiePrefix;
  if (!own) return name;
  const { secure, path, domain } = cookieAttributes(given, incoming);
  return `${secure ? (path === '/' && !domain ? '__Host-' : '__Secure-') : ''}${own}.${name}`;
}

export function serializeCookie(name: string, cookie: Cookie, incoming: Incoming | undefined): string {
  const { value, maxAge, expires } = cookie;
  const whole = { ...cookieAttributes(cookie, incoming), name, value, maxAge, expires: expires ?? undefined };
  return stringifySetCookie(whole, { encode: encodeComponent });
}
