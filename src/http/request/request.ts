import { parseCookie } from 'cookie';
import { type Dictionary, onUnknownMember } from '../../support/objects.js';
import { printAs, refuseAsText } from '../../support/printing.js';
import { hintAboutMiddleware } from '../server/express-members.js';
import type { Upload } from './body/upload.js';
import { type Collection, collectionOf, headerKey } from './collection.js';
import type { Incoming } from './incoming.js';
import { changeQuery } from './url.js';

/** A parameter as sent: text, any JSON value, or a list or object from brackets. */
export type Param = string | number | boolean | null | Param[] | { [key: string]: Param };

/** `request.id()`: the request's ID, or with `false` the UUID that it is made from. */
export type RequestIdMethod = (hash?: boolean) => string;

let incomingOf: (request: Request) => Incoming | undefined;

/** One HTTP request. `request.name` reads or sets the parameter `name`. */
// biome-ignore lint/suspicious/noExplicitAny: a plain `Request` must accept the request of any route
export class Request<Id = any> {
  [parameter: string]: unknown;

  readonly #incoming: Incoming;
  #cookies: Dictionary<string> | undefined;
  #server: Dictionary<string> | undefined;

  /** @internal */
  constructor(incoming: Incoming) {
    this.#incoming = incoming;
  }

  /** The capture `id` where the route's own pattern has one. Elsewhere, a method that gives the request's ID. */
  get id(): Id {
    const incoming = this.#incoming;
    if ('id' in incoming.captures.named) return incoming.named.values.id as Id;
    return notAParameter('id', (hash = true) => (hash ? this.requestId() : incoming.id)) as Id;
  }

  set id(value: Id) {
    this.#incoming.named.values.id = value;
  }

  /** A random ID for this request, the same as in the log. */
  requestId(): string {
    return this.#incoming.requestId;
  }

  /** The query's parameters. */
  paramsGet(): Collection<Param> {
    return collectionOf(this.#incoming.query.values as Dictionary<Param>);
  }

  /** The fields of a form or JSON body. */
  paramsPost(): Collection<Param> {
    return collectionOf(this.#incoming.post.values as Dictionary<Param>);
  }

  /** The captures of the routes so far. Positions can be read with `get`, but are not listed. */
  paramsNamed(): Collection<string> {
    const { named, positional } = this.#incoming;
    const byPosition = (index: number) => ({ get: () => this.#incoming.positional[index], configurable: true });
    for (const index of positional.keys()) Object.defineProperty(named.values, index, byPosition(index));
    return collectionOf(named.values as Dictionary<string>);
  }

  /** The cookies that the client sent. */
  cookies(): Collection<string> {
    this.#cookies ??= parseCookie(this.#incoming.header('cookie') ?? '') as Dictionary<string>;
    return collectionOf(this.#cookies);
  }

  /** The request under its CGI names: `REQUEST_URI`, `REMOTE_ADDR`, `HTTP_HOST` and so on. */
  server(): Collection<string> {
    this.#server ??= cgiVariables(this.#incoming);
    return collectionOf(this.#server);
  }

  /** The headers. Names ignore case, and `USER_AGENT` finds `User-Agent`. */
  headers(): Collection<string> {
    const headers = this.#incoming.req.headers as Dictionary<string>;
    return collectionOf(headers, (name) => headerKey(headers, name));
  }

  /** The uploads, by field. For a field with several files, use `fileList`. */
  files(): Collection<Upload> {
    return collectionOf(this.#incoming.body?.files?.values as Dictionary<Upload> | undefined);
  }

  /** Every upload of one field. */
  fileList(key: string): Upload[] {
    return this.#incoming.uploads(key);
  }

  /** The body as text. Empty for a multipart form. */
  body(): string {
    return this.#incoming.body?.text?.() ?? '';
  }

  /** The body's bytes, decompressed. Empty for a multipart form. */
  rawBody(): Buffer {
    return this.#incoming.body?.bytes ?? Buffer.alloc(0);
  }

  /** Captures, body and query in one object. With a mask: exactly those keys, and `null` for a missing one. */
  params(mask?: null): Dictionary<Param>;
  params<Name extends string>(mask: readonly Name[], fillWithNulls?: true): Record<Name, Param>;
  params<Name extends string>(mask: readonly Name[], fillWithNulls: boolean): Partial<Record<Name, Param>>;
  params(mask?: readonly string[] | null, fillWithNulls = true): Dictionary {
    if (!mask) return this.#incoming.params();
    const keys = [mask].flat().filter((key) => fillWithNulls || this.#incoming.param(key) !== undefined);
    return Object.fromEntries(keys.map((key) => [key, this.param(key, null)]));
  }

  /**
   * A capture, else a body field, else a query parameter. It is typed as text, but until it is validated it is
   * whatever the visitor sent: it may be missing, an array or an object.
   */
  param<Value = string>(key: string | number): Value;
  param<Fallback>(key: string | number, fallback: Fallback): string | Fallback;
  param(key: string | number, fallback?: unknown): unknown {
    return this.#incoming.param(String(key)) ?? fallback;
  }

  /** Every value of a parameter, for `a=1&a=2` as for `a[]=1&a[]=2`. */
  paramList<Value = string>(key: string): Value[] {
    return this.#incoming.sourceOf(key).list(key) as Value[];
  }

  /** In a `bulk` or `tree` handler, the value of the entry that matched. */
  routeData<Value = unknown>(): Value {
    return this.#incoming.captures.data as Value;
  }

  /** Whether the visitor is on HTTPS. Behind a proxy this needs `trustProxy`. */
  isSecure(): boolean {
    return this.#incoming.client.secure;
  }

  /** The visitor's address. Behind a proxy this needs `trustProxy`. */
  ip(): string {
    return this.#incoming.client.ip;
  }

  /** The `User-Agent` header. */
  userAgent(): string | undefined {
    return this.#incoming.header('user-agent');
  }

  /** The path and query as they were sent, with any base path. */
  uri(): string {
    return this.#incoming.url;
  }

  /** The path that routes are matched against: without the base path or the query. */
  pathname(): string {
    return this.#incoming.path;
  }

  /** The method, or whether it is the given one. It is the one after any override, unless `allowOverride` is false. */
  method(is?: null, allowOverride?: boolean): string;
  method(is: string, allowOverride?: boolean): boolean;
  method(is?: string | null, allowOverride = true): string | boolean {
    const method = allowOverride ? this.#incoming.method : (this.#incoming.req.method as string);
    return is === undefined || is === null ? method : is.toUpperCase() === method;
  }

  /** The current URL with its query changed. `null` removes a key. */
  query(changes?: Dictionary): string;
  query(key: string, value: unknown): string;
  query(key: string | Dictionary = {}, value?: unknown): string {
    const { url, search } = this.#incoming;
    return changeQuery(url, search, typeof key === 'string' ? { [key]: value } : (key ?? {}));
  }

  static {
    incomingOf = (request) => (#incoming in request ? request.#incoming : undefined);
  }
}

function notAParameter<Method extends object>(name: string, method: Method): Method {
  return refuseAsText(method, `request.${name} is a method. For the parameter, use request.param('${name}').`);
}

for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(Request.prototype))) {
  if (typeof value === 'function' && name !== 'constructor') notAParameter(name, value);
}

printAs(Request.prototype, 'Request', (request) => {
  const incoming = incomingOf(request);
  return (
    incoming && { method: incoming.method, uri: incoming.url, params: incoming.params(), headers: incoming.req.headers }
  );
});

onUnknownMember(Request.prototype, {
  get(request, name) {
    const incoming = incomingOf(request);
    if (incoming?.settings.debug) hintAboutMiddleware(incoming, name);
    // An optional block that matched nothing is absent. The query must not fill it with a value of another type.
    return incoming && name in incoming.captures.named ? incoming.named.values[name] : incoming?.param(name);
  },
  set(request, name, value) {
    request.paramsNamed().set(name, value as string);
  },
});

function cgiVariables({ req, url, search, base, path, client }: Incoming): Dictionary<string> {
  const variables: Dictionary<string> = {
    REQUEST_METHOD: req.method ?? 'GET',
    REQUEST_URI: url,
    REQUEST_TIME: String(Math.floor(Date.now() / 1000)),
    QUERY_STRING: search,
    SCRIPT_NAME: base,
    PATH_INFO: path,
    REMOTE_ADDR: client.ip,
    REMOTE_PORT: String(req.socket.remotePort ?? ''),
    SERVER_NAME: client.host.replace(/:\d+$/, ''),
    SERVER_PORT: String(req.socket.localPort ?? ''),
    SERVER_PROTOCOL: `HTTP/${req.httpVersion}`,
  };
  if (client.secure) variables.HTTPS = 'on';
  for (const [name, value] of Object.entries(req.headers)) {
    // X_User would otherwise pass for the X-User that a proxy sets.
    if (name.includes('_')) continue;
    const cgiName = name.toUpperCase().replaceAll('-', '_');
    variables[`HTTP_${cgiName}`] = String(value);
    if (name === 'content-type' || name === 'content-length') variables[cgiName] = String(value);
  }
  variables.HTTP_HOST = client.host;
  return variables;
}
