import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { type Dictionary, dictionary } from '../../support/objects.js';
import type { PageLibrary } from '../page-library.js';
import { HttpError } from '../response/errors.js';
import { readAccept } from './accept.js';
import type { BodyMemory, Share } from './body/memory.js';
import { Upload } from './body/upload.js';
import { parseQuery } from './body/urlencoded.js';
import { Fields } from './fields.js';
import type { KeptUploadOptions, Limits } from './limits.js';
import { type Client, findClient, type Trust } from './proxy.js';
import { encodeNonAscii, localUrl, normalizeLiteral, normalizePath } from './url.js';

export interface HttpSettings {
  readonly limits: Limits;
  readonly bodyMemory: BodyMemory;
  readonly keptUploads: KeptUploadOptions;
  readonly basePath: string;
  readonly options: { readonly cookiePrefix?: string };
  readonly uriParam: string | undefined;
  readonly trust: Trust | undefined;
  readonly pageLibrary: PageLibrary;
  readonly debug: boolean;
  readonly log: { warnOnce(message: string): void };
}

/** What a route's pattern took from the path. */
export interface Captures {
  /** Every name in the pattern, with `undefined` for a block that matched nothing. */
  readonly named: Dictionary;
  readonly positional: readonly unknown[];
  /** How much of the path a namespace took. */
  readonly length?: number;
  /** The value of the table entry that matched. */
  readonly data?: unknown;
}

export const NO_CAPTURES: Captures = { named: dictionary(), positional: [] };

export interface Body {
  readonly fields: Fields;
  readonly files?: Fields;
  /** The file fields that passed a limit, in a form that was read to its end all the same. */
  readonly refused?: ReadonlyMap<string, 'fileSize' | 'files'>;
  /** The files that were too large. */
  readonly oversized?: readonly { field: string; name: string }[];
  readonly temporary?: { write(source: Readable): Promise<{ path: string; size: number }>; remove(): Promise<void> };
  readonly bytes?: Buffer;
  text?(): string;
}

/** On a request with no socket: whether the site made it to look at one of its own pages. */
export const PROBE = Symbol('probe');

/** Express adds the named members to a request that it passes to a mounted handler. */
export type NodeRequest = IncomingMessage & {
  baseUrl?: string;
  originalUrl?: string;
  body?: unknown;
  [PROBE]?: boolean;
};

const UNUSUAL_TARGET = /^[^/]|[#\x80-\uffff]/;

/** What is known about one request. `Request` is its public face. */
export class Incoming {
  /** The path and query, as the browser has them. */
  url = '/';
  /** The path under which the site is installed: `''` or `/like/this`. */
  base = '';
  /** What routes are matched against: normalized, and without `base`. */
  path = '/';
  search = '';
  /** The method after any override. */
  method: string;
  /** The URL before any middleware rewrote it. */
  readonly firstUrl: string;
  body: Body | undefined;
  /** The memory that the body takes. */
  share: Share | undefined;
  /** The captures of the route that is running. */
  captures = NO_CAPTURES;
  positional: readonly unknown[] = NO_CAPTURES.positional;
  readonly named = new Fields();
  query = new Fields();
  post = new Fields();
  #client: Client | undefined;
  #id: string | undefined;

  constructor(
    readonly req: NodeRequest,
    readonly settings: HttpSettings,
  ) {
    this.method = req.method ?? 'GET';
    this.firstUrl = req.originalUrl ?? req.url ?? '/';
  }

  /** Works out `url`, `base`, `path` and the query. Throws for a URL that is malformed or outside the site. */
  locate(): void {
    const { req, settings } = this;
    const target = originForm(req.url ?? '/');
    const mount = req.baseUrl ?? '';
    this.url = mount ? originForm(req.originalUrl ?? mount + target) : target;
    const mark = target.indexOf('?');
    this.search = mark === -1 ? '' : target.slice(mark + 1);
    this.path = mark === -1 ? target : target.slice(0, mark);
    const prefix = mount === settings.basePath ? '' : settings.basePath;
    this.base = mount || prefix ? localUrl(mount + prefix) : '';
    try {
      this.path = normalizePath(this.path);
    } catch {
      throw new HttpError(400, 'The path has a malformed % escape, or one that is not UTF-8.');
    }
    if (prefix) {
      if (!isUnder(prefix, this.path)) throw new HttpError(404);
      this.path = this.path.slice(prefix.length) || '/';
    }
    if (this.search === '') return;
    this.query = parseQuery(this.search, settings.limits);
    const given = settings.uriParam !== undefined && this.path === '/' && this.query.get(settings.uriParam);
    if (typeof given === 'string') this.path = normalizeLiteral(given.replace(/^\/?/, '/').replaceAll('%', '%25'));
  }

  /** Takes the body that was read, and the method that a POST asks to stand for. */
  receive(body: Body | undefined): void {
    this.body = body;
    if (body) this.post = body.fields;
    if (this.method !== 'POST') return;
    const wanted = this.header('x-http-method-override') ?? this.param('_method');
    if (typeof wanted === 'string' && /^[a-z-]{1,32}$/i.test(wanted)) this.method = wanted.toUpperCase();
  }

  /** Adds a route's captures to those of the routes before it. */
  enter(captures: Captures): void {
    this.captures = captures;
    if (captures.positional.length > 0) this.positional = captures.positional;
    for (const name in captures.named) {
      if (captures.named[name] !== undefined) this.named.values[name] = captures.named[name];
    }
  }

  /** Hooks belong to no route. */
  leave(): void {
    this.captures = NO_CAPTURES;
  }

  get client(): Client {
    this.#client ??= findClient(this.req, this.settings.trust);
    return this.#client;
  }

  get id(): string {
    this.#id ??= randomUUID();
    return this.#id;
  }

  get requestId(): string {
    return this.id.replaceAll('-', '');
  }

  /** Whether the request, as it was really sent, only reads. */
  get isSafe(): boolean {
    const { method } = this.req;
    return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
  }

  get hasBody(): boolean {
    const { headers } = this.req;
    return headers['transfer-encoding'] !== undefined || (headers['content-length'] ?? '0') !== '0';
  }

  get wantsJson(): boolean {
    return readAccept(this.header('accept') ?? '').wantsJson ?? this.sentJson;
  }

  get sentJson(): boolean {
    return /^[^;]*[/+]json/i.test(this.header('content-type') ?? '');
  }

  /** Whether a browser sent it, as far as the client says. Only a browser has tabs, and follows every redirect. */
  get isFromBrowser(): boolean {
    return this.header('sec-fetch-dest') !== undefined || this.wantsHtml;
  }

  /** Whether the answer is to be shown as HTML: by a browser, by Turbo or by htmx. */
  get wantsHtml(): boolean {
    return readAccept(this.header('accept') ?? '').wantsHtml || this.settings.pageLibrary.hasSent(this.req);
  }

  /** Whether Turbo or htmx asks for a part of the page that it is on. */
  get isFragment(): boolean {
    return this.settings.pageLibrary.wantsFragment(this.req) || this.header('turbo-frame') !== undefined;
  }

  /** Whether the visitor may never see the answer: it has no body, or it is fetched in case a link is followed. */
  get isSpeculative(): boolean {
    const { method, headers } = this.req;
    if (method !== 'GET') return method === 'HEAD';
    const purpose =
      headers['sec-purpose'] ?? headers['x-sec-purpose'] ?? headers.purpose ?? headers['x-purpose'] ?? headers['x-moz'];
    if (purpose === undefined) return this.settings.pageLibrary.isPreloading(this.req);
    return /pre(?:fetch|render|view)/i.test(`${purpose}`);
  }

  /** Whether the site itself is looking at a page, so that nothing may be stored. */
  get isProbe(): boolean {
    return this.req[PROBE] === true;
  }

  /** Whether this is for a whole page, and not an image or a script's fetch, as far as the client says. */
  get wantsDocument(): boolean {
    return (this.header('sec-fetch-dest') ?? 'document') === 'document';
  }

  header(name: string): string | undefined {
    return this.req.headers[name] as string | undefined;
  }

  param(name: string): unknown {
    return this.named.get(name) ?? this.#byPosition(name) ?? this.post.get(name) ?? this.query.get(name);
  }

  /** The fields that a parameter comes from. */
  sourceOf(name: string): Fields {
    if (this.named.get(name) !== undefined) return this.named;
    return this.post.get(name) === undefined && this.query.get(name) !== undefined ? this.query : this.post;
  }

  /** A field's uploads. Brackets in its name may have made an object of them, which is no upload. */
  uploads(name: string): Upload[] {
    return this.body?.files?.list(name).filter((file) => file instanceof Upload) ?? [];
  }

  params(): Dictionary {
    return { ...this.query.values, ...this.post.values, ...this.named.values };
  }

  /** `client.secure`, for a decision that goes wrong when a proxy's HTTPS is not believed. */
  checkSecure(): boolean {
    if (this.client.secure) return true;
    if (/https/i.test(this.header('x-forwarded-proto') ?? '')) {
      this.settings.log.warnOnce(
        'A proxy says that requests use HTTPS, but it is not trusted, so cookies are not marked Secure and ' +
          'requireSecure() redirects for ever. Set the trustProxy option to the number of proxies, or their addresses.',
      );
    }
    return false;
  }

  #byPosition(name: string): unknown {
    return name.charCodeAt(0) <= 0x39 && /^\d+$/.test(name) ? this.positional[Number(name)] : undefined;
  }
}

export function isUnder(folder: string, path: string): boolean {
  return path.startsWith(folder) && (path.length === folder.length || path[folder.length] === '/');
}

/** A proxy may send a whole URL, and a middleware may rewrite one with characters that are not encoded. */
function originForm(target: string): string {
  if (!UNUSUAL_TARGET.test(target)) return target;
  return encodeNonAscii(target.replace(/^[a-z]+:\/\/[^/?#]*\/?/i, '/').replace(/#.*/s, ''));
}
