import { IncomingMessage, type ServerOptions, ServerResponse } from 'node:http';
import { parse } from 'node:querystring';
import encodeUrl from 'encodeurl';
import load from '../../support/libraries.cjs';
import { type Dictionary, defineValue } from '../../support/objects.js';
import type { Incoming } from '../request/incoming.js';
import { findClient, type Trust } from '../request/proxy.js';
import { withoutQuery } from '../request/url.js';

type Value = string | number | readonly string[];

/** What middleware most often takes from Express to answer a request itself. */
const RESPONSE = {
  status(this: ServerResponse, code: number): ServerResponse {
    this.statusCode = code;
    return this;
  },
  set(this: ServerResponse, name: string | Dictionary<Value>, value: Value = ''): ServerResponse {
    for (const entry of Object.entries(typeof name === 'string' ? { [name]: value } : name)) this.setHeader(...entry);
    return this;
  },
  append(this: ServerResponse, name: string, value: string | readonly string[]): ServerResponse {
    return this.appendHeader(name, value);
  },
  json(this: ServerResponse, value: unknown): ServerResponse {
    return end(this, 'json', JSON.stringify(value));
  },
  send(this: ServerResponse, body: unknown): ServerResponse {
    if (body instanceof Uint8Array) return end(this, 'bin', body);
    return typeof (body ?? '') === 'string'
      ? end(this, 'html', body as string)
      : end(this, 'json', JSON.stringify(body));
  },
  redirect(this: ServerResponse, ...args: [url: string] | [code: number, url: string]): ServerResponse {
    const [code, url] = args.length === 1 ? [302, ...args] : args;
    this.statusCode = code;
    return end(this.setHeader('location', encodeUrl(url)), 'text', '');
  },
};

function end(res: ServerResponse, kind: string, body: string | Uint8Array | undefined): ServerResponse {
  if (!res.hasHeader('content-type')) res.setHeader('content-type', load.mimeTypes().contentType(kind) as string);
  return res.setHeader('x-content-type-options', 'nosniff').end(body ?? '');
}

const TRUST = Symbol('trust');
const QUERY = Symbol('query');
type Marked = IncomingMessage & { [TRUST]?: Trust; [QUERY]?: { search: string; values: object } };

/** The same object until the URL's query is rewritten, so that what one middleware puts in it reaches the next. */
function queryOf(req: Marked): object {
  const { url = '/' } = req;
  const search = url.slice(withoutQuery(url).length + 1);
  if (req[QUERY]?.search !== search) req[QUERY] = { search, values: parse(search) };
  return req[QUERY].values;
}

const REQUEST: Dictionary<(req: Marked) => unknown> = {
  ip: (req) => findClient(req, req[TRUST]).ip,
  path: ({ url = '/' }) => withoutQuery(url),
  query: queryOf,
  get:
    ({ headers }) =>
    (name: string) =>
      headers[name.toLowerCase().replace('referrer', 'referer')],
  // Middleware asks only whether forwarded addresses are believed: `true` would mean that all are.
  app: (req) => ({ get: (name: string) => (name === 'trust proxy' ? req[TRUST] !== undefined && 1 : undefined) }),
};

// These are on prototypes, which an Express app that is used as middleware replaces by its own.
function withRequestMembers(prototype: object): object {
  for (const [name, read] of Object.entries(REQUEST)) {
    Object.defineProperty(prototype, name, {
      get() {
        return read(this);
      },
      set(value) {
        defineValue(this, name, value);
      },
    });
  }
  return prototype;
}

class OwnRequest extends IncomingMessage {}
class OwnResponse<Req extends IncomingMessage> extends ServerResponse<Req> {}
withRequestMembers(OwnRequest.prototype);
Object.assign(OwnResponse.prototype, RESPONSE);

/** For a server of our own, whose requests then have the members at no cost. */
export const WITH_EXPRESS_MEMBERS: ServerOptions = { IncomingMessage: OwnRequest, ServerResponse: OwnResponse };

const extended = new WeakMap<object, object>();

function extend(object: object, addTo: (prototype: object) => object): void {
  const parent = Object.getPrototypeOf(object);
  if (!extended.has(parent)) extended.set(parent, addTo(Object.create(parent)));
  Object.setPrototypeOf(object, extended.get(parent) as object);
}

/** Gives Node's request and response the members of Express's that common middleware needs, unless they have them. */
export function addExpressMembers({ req, settings }: Incoming, res: ServerResponse): void {
  (req as Marked)[TRUST] = settings.trust;
  if (!('path' in req)) extend(req, withRequestMembers);
  if (!('status' in res)) extend(res, (prototype) => Object.assign(prototype, RESPONSE));
}

/** `request.user` looks like what Passport set, and is whatever the visitor sent. */
export function hintAboutMiddleware({ req, named, settings }: Incoming, name: string): void {
  const isAdded = Object.hasOwn(req, name) || (name === 'user' && 'isAuthenticated' in req);
  if (!isAdded || name in named.values) return;
  if (name in new IncomingMessage(req.socket)) return;
  settings.log.warnOnce(
    `request.${name} is the parameter "${name}", which any visitor can send. For what middleware set, use klein.nodeRequest().${name}.`,
  );
}
