import { STATUS_CODES, validateHeaderName } from 'node:http';
import { basename, extname } from 'node:path';
import { inspect } from 'node:util';
import encodeUrl from 'encodeurl';
import escapeHtml from 'escape-html';
import load from '../../support/libraries.cjs';
import type { Dictionary } from '../../support/objects.js';
import { isFile, toPath } from '../../support/paths.js';
import { printAs } from '../../support/printing.js';
import { toText } from '../../support/text.js';
import { Collection, headerKey } from '../request/collection.js';
import { type Cookie, type CookieOptions, checkCookie, fromPhp, makeCookie, type PhpAttributes } from './cookies.js';
import { type CsvRows, toCsv } from './csv.js';
import { checkStatus, HttpError } from './errors.js';
import { createOutgoing, type HeaderValue, type Lock, type Outgoing } from './outgoing.js';

type Content = string | number | Uint8Array;

const JSONP_PREFIX = /^[a-z_$][\w$]*(?:\.[a-z_$][\w$]*|\[\d+\])*$/i;

export let outgoingOf: (response: Response) => Outgoing;

/** One HTTP response. It is written when dispatch ends, unless `chunk()` starts it early. */
export class Response {
  [helper: string]: unknown;

  readonly #out = createOutgoing();

  constructor(body?: Content | null, code?: number | null, headers?: Dictionary<HeaderValue> | null) {
    if (isGiven(body)) this.body(body);
    if (isGiven(code)) this.code(code);
    if (headers) this.headers().merge(headers);
  }

  /** Gets or sets the HTTP version. `'1.0'` turns off keep-alive and chunked framing. */
  protocolVersion(): string;
  protocolVersion(version: '1.0' | '1.1'): this;
  protocolVersion(version?: string): string | this {
    if (!isGiven(version)) return this.#out.protocolVersion;
    this.#out.forHead().setProtocolVersion(version);
    return this;
  }

  /** Gets or replaces the buffered body. `body('')` discards it. */
  body(): string;
  body(content: Content): this;
  body(content?: Content): string | this {
    if (!isGiven(content)) return this.#out.body.toString();
    this.#out.forBody().setBody(toBody(content));
    return this;
  }

  /** The buffered body as bytes. */
  rawBody(): Buffer {
    return Buffer.from(this.#out.body);
  }

  /** Gets or sets the status code with its reason phrase. */
  status(): { code: number; message: string };
  status(code: number, message?: string): this;
  status(code?: number, message?: string): { code: number; message: string } | this {
    const out = this.#out;
    if (!isGiven(code)) return { code: out.code, message: out.reason ?? STATUS_CODES[out.code] ?? '' };
    out.forHead().setStatus(checkStatus(code), message ?? undefined);
    return this;
  }

  /** Gets or sets the status code. */
  code(): number;
  code(code: number | `${number}`): this;
  code(code?: number | string): number | this {
    return isGiven(code) ? this.status(code as number) : this.#out.code;
  }

  /** The headers. Names ignore case. */
  headers(): Collection<HeaderValue> {
    const out = this.#out;
    return new Collection({
      read: (name) => out.headers[headerKey(out.headers, name)],
      write(name, value) {
        validateHeaderName(name);
        out.forHeaders().setHeader(value === undefined ? headerKey(out.headers, name) : nameToSend(name), value);
      },
      keys: () => Object.keys(out.headers),
    });
  }

  /** The cookies to be set, by name. One that is set to a bare value lasts until the browser closes. */
  cookies(): Collection<Cookie, string | number> {
    const out = this.#out;
    return new Collection<Cookie, string | number>({
      read: (name) => out.cookies[name],
      write(name, given) {
        const cookie = typeof given === 'string' || typeof given === 'number' ? { value: toText(given) } : given;
        if (cookie) checkCookie(name, cookie);
        out.forHeaders().setCookie(name, cookie);
      },
      keys: () => Object.keys(out.cookies),
    });
  }

  /** Adds to the start of the body. */
  prepend(content: Content): this {
    this.#out.forBody().prepend(toBody(content));
    return this;
  }

  /** Adds to the end of the body. */
  append(content: Content): this {
    this.#out.forBody().append(toBody(content));
    return this;
  }

  /** Whether changes are refused: after `lock()`, `redirect()`, `send()` and their kind. */
  isLocked(): boolean {
    return this.#out.lockedBy !== undefined;
  }

  /** Throws a `LockedResponseError` if the response is locked. */
  requireUnlocked(): this {
    this.#out.forBody();
    return this;
  }

  /** Makes any further change throw. */
  lock(): this {
    this.#out.lock('lock');
    return this;
  }

  /** Allows changes again. */
  unlock(): this {
    this.#out.lock(undefined);
    return this;
  }

  /** Sends the status, headers and cookies now, and keeps the body buffered. */
  sendHeaders(): this {
    const body = this.#out.takeBody();
    this.sendBody();
    this.#out.append(body);
    return this;
  }

  /** The same as `sendHeaders()`, since cookies are headers. */
  sendCookies(): this {
    return this.sendHeaders();
  }

  /** Sends what is buffered now: `chunk()` without the waiting. */
  sendBody(): this {
    this.#out.flush();
    return this;
  }

  /** Declares the response complete: it is locked, and no more routes run. */
  send(...nothing: []): this {
    if (nothing.length > 0) throw new TypeError('send() takes no body. Return it, or call response.body(text).send().');
    return this.#finish('send');
  }

  /** Whether the response was declared complete, or has gone to the client. */
  isSent(): boolean {
    return this.#out.progress === 'sent' || this.#out.delivery === 'closed';
  }

  /**
   * Streams the buffered body and `content` to the client. Await it to keep pace with a slow client.
   * Once the client has left, awaiting it ends the handler.
   */
  chunk(content?: Content): Promise<boolean> {
    if (content !== undefined) this.append(content);
    return this.#out.flush();
  }

  /** Gets or sets one header. `null` removes it. */
  header(name: string): HeaderValue | undefined;
  header(name: string, value: HeaderValue | null): this;
  header(name: string, value?: HeaderValue | null): HeaderValue | undefined | this {
    if (value === undefined) return this.#out.headers[headerKey(this.#out.headers, name)];
    if (value === null) this.headers().remove(name);
    else this.headers().set(name, value);
    return this;
  }

  /** Sets a cookie, by default for 30 days, `HttpOnly`, `SameSite=Lax`, and `Secure` on HTTPS. `null` removes it. */
  cookie(
    name: string,
    value: string | number | null,
    expiry?: Date | number | CookieOptions | null,
    ...asInPhp: PhpAttributes
  ): this {
    const cookie = makeCookie(value === null ? null : toText(value), expiry ?? undefined);
    this.cookies().set(name, asInPhp.length > 0 ? { ...cookie, ...fromPhp(asInPhp) } : cookie);
    return this;
  }

  /** Tells browsers and proxies not to keep the response. */
  noCache(): this {
    return this.header('pragma', 'no-cache').header('cache-control', 'no-store, no-cache');
  }

  /**
   * Redirects, discards the body, and ends dispatch. The URL is encoded where it is not already. The default code is
   * 302, or 303 after a method that the client would repeat, such as DELETE.
   */
  redirect(url: string | URL, code?: number | null): this {
    if (isGiven(code)) this.code(code);
    else this.#out.forHead().setRedirectStatus();
    this.body('');
    this.#out.forHead().setHeader('location', encodeUrl(toText(url)));
    return this.#finish('redirect');
  }

  /** Appends a readable, escaped picture of any value, for debugging. */
  dump(value: unknown): this {
    return this.append(`<pre>${escapeHtml(typeof value === 'string' ? value : inspect(value, { depth: 6 }))}</pre>`);
  }

  /** Streams a file as a download, and ends dispatch. A missing file is a 404. `path` is trusted: do not let visitors choose it. */
  file(path: string | URL, filename?: string, type?: string): this {
    const file = toPath(path);
    if (!isFile(file)) throw new HttpError(404);
    const name = filename ?? basename(file);
    const extension = extname(name) || extname(file);
    this.#replaceBody('', type ?? (load.mimeTypes().contentType(extension) || 'application/octet-stream'));
    this.#out.forHead().setDefaultCaching('private, no-cache');
    this.#out.forBody().setFile(file);
    return this.#offerAs(name).#finish('file');
  }

  /** Sends a value as JSON, or as JSONP with a prefix, and ends dispatch. */
  json(value: unknown, jsonpPrefix?: string | null): this {
    const json = JSON.stringify(value) ?? 'null';
    if (!jsonpPrefix) this.#replaceBody(json, 'application/json; charset=utf-8');
    else if (typeof jsonpPrefix === 'string' && JSONP_PREFIX.test(jsonpPrefix)) {
      const script = json.replace(/[<\u2028\u2029]/g, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`);
      this.#replaceBody(`${jsonpPrefix}(${script});`, 'text/javascript; charset=utf-8');
    } else throw new HttpError(400, 'The JSONP callback must be a JavaScript name, such as "app.receive".');
    if (this.header('cache-control') === undefined) this.header('pragma', 'no-cache');
    this.#out.forHead().setDefaultCaching('no-store, no-cache');
    return this.#finish('json');
  }

  /** Sends rows as a CSV download, and ends dispatch. Text that a spreadsheet would run as a formula is defused. */
  csv(rows: CsvRows, filename?: string | null): this {
    const text = toCsv(rows);
    // Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
    this.#replaceBody(/\P{ASCII}/u.test(text) ? `\ufeff${text}` : text, 'text/csv; charset=utf-8');
    return this.#offerAs(filename ?? 'export.csv').#finish('csv');
  }

  #replaceBody(body: string, type: string): void {
    this.body(body).header('content-type', type);
  }

  #offerAs(filename: string): this {
    // A name that starts as a path does is one, and its folders are not the visitor's business.
    const last = filename.replace(/^(?:\.{0,2}|[a-z]:)[/\\](?:.*[/\\])?/is, '');
    const printable = last.toWellFormed().replace(/\p{Cc}/gu, '');
    const name = printable.replace(/[/\\]/g, '-') || 'download';
    const fallback = name.replace(/[^ -~]/g, '_');
    const own = this.#out.headers['content-disposition'];
    this.#out.forHead().setHeader('content-disposition', own ?? load.contentDisposition()(name, { fallback }));
    return this;
  }

  #finish(by: Lock): this {
    this.#out.lock(by);
    this.#out.complete(by === 'redirect' ? 'complete' : 'sent');
    return this;
  }

  static {
    outgoingOf = (response) => response.#out;
    printAs(Response.prototype, 'Response', (response) => {
      const { code, headers, cookies, body, file, lockedBy } = response.#out;
      return { code, headers, cookies: Object.keys(cookies), bodyLength: body.length, file, lockedBy };
    });
  }
}

/** klein.php sends `CONTENT_TYPE` as `Content-Type`. A header of the site's own keeps any underscore. */
function nameToSend(name: string): string {
  const lower = name.toLowerCase();
  return /^(?:accept|access|cache|content|last|retry|set|www)_/.test(lower) ? lower.replaceAll('_', '-') : lower;
}

/** In klein.php, `null` is how an argument is left out. */
const isGiven = <Value>(value: Value): value is NonNullable<Value> => value !== undefined && value !== null;

function toBody(content: Content): string | Buffer {
  return content instanceof Uint8Array ? Buffer.from(content) : toText(content);
}
