import { type Dictionary, dictionary } from '../../support/objects.js';
import type { Cookie } from './cookies.js';
import { LockedResponseError } from './errors.js';

export type HeaderValue = string | number | string[];

/** The way to the client. A response made with `new Response()` has none. */
export interface Channel {
  /** Sends the headers if they have not gone, and then the body so far. */
  flush(): Promise<boolean>;
  reportLateChange(what: string): void;
}

/** The headers that describe one particular body, and are wrong for any other. */
const BODY_HEADERS = [
  'cache-control',
  'content-disposition',
  'content-encoding',
  'content-length',
  'content-range',
  'content-type',
  'etag',
  'expires',
  'last-modified',
  'location',
  'pragma',
];

/** The response as it is being built. `Response` is its public face. */
export class Outgoing {
  code = 200;
  reason: string | undefined;
  protocolVersion = '1.1';
  body: string | Buffer = '';
  /** A file that is streamed in place of `body`. */
  file: string | undefined;
  /** By lower-case name. Made on first use, like `cookies`. */
  headers: Dictionary<HeaderValue> | undefined;
  cookies: Dictionary<Cookie> | undefined;
  /** What locked the response, such as `redirect()`. */
  lockedBy: string | undefined;
  /** Whether the response is complete, so that no more routes run. */
  complete = false;
  /** Whether `send()` or one of its kind was called. */
  sent = false;
  streaming = false;
  /** Whether the request is over. */
  closed = false;
  channel: Channel | undefined;
  /** A body of bytes, and the larger buffer that it starts, so that each append does not copy it all. */
  #growing: { body: Buffer; room: Buffer } | undefined;

  headerValues(): Dictionary<HeaderValue> {
    this.headers ??= dictionary();
    return this.headers;
  }

  cookieValues(): Dictionary<Cookie> {
    this.cookies ??= dictionary();
    return this.cookies;
  }

  get isRedirect(): boolean {
    return this.code >= 300 && this.code < 400 && this.headers?.location !== undefined;
  }

  get isHtml(): boolean {
    return !this.file && /html/.test(String(this.headers?.['content-type'] ?? 'html'));
  }

  append(content: string | Buffer): void {
    const { body } = this;
    if (typeof body === 'string' && typeof content === 'string') this.body = body + content;
    else this.#appendBytes(content);
  }

  prepend(content: string | Buffer): void {
    const { body } = this;
    this.body = content;
    this.append(body);
  }

  #appendBytes(content: string | Buffer): void {
    const used = Buffer.byteLength(this.body);
    const size = used + Buffer.byteLength(content);
    let room = this.#growing?.body === this.body ? this.#growing.room : undefined;
    if (!room || room.length < size) {
      room = Buffer.alloc(size + used);
      room.set(Buffer.from(this.body));
    }
    room.set(Buffer.from(content), used);
    this.body = room.subarray(0, size);
    this.#growing = { body: this.body, room };
  }

  /** Throws unless the body may be changed. */
  checkBody(): void {
    // This is a stray timer or callback, where a throw would end the process.
    if (this.closed) this.channel?.reportLateChange('response');
    else if (this.lockedBy) {
      throw new LockedResponseError(
        `The response was locked by ${this.lockedBy} and cannot be changed. Make the change first, or return after it.`,
      );
    }
  }

  /** Throws unless the status, headers and cookies may be changed. */
  checkHead(): void {
    this.checkBody();
    if (this.streaming && !this.closed) {
      throw new LockedResponseError('The status, headers and cookies have been sent. Set them before chunk().');
    }
  }

  finish(by: string): void {
    this.lockedBy = by;
    this.complete = true;
  }

  /** Throws away a body that will not be sent, to make room for an error page. */
  restart(code: number): void {
    this.code = code;
    this.body = '';
    this.reason = this.file = this.lockedBy = undefined;
    this.complete = this.sent = false;
    if (this.headers) for (const name of BODY_HEADERS) delete this.headers[name];
  }

  /** Becomes a copy of `other`, which may be a constant that many requests return. */
  replaceWith(other: Outgoing): void {
    this.checkHead();
    const { code, reason, protocolVersion, body, file, complete } = other;
    Object.assign(this, { code, reason, protocolVersion, body, file, complete });
    this.headers = Object.assign(dictionary<HeaderValue>(), other.headers);
    // A response from dispatch() has its cookies as a header too.
    this.cookies = Object.assign(
      dictionary<Cookie>(),
      other.headers?.['set-cookie'] && other.sent ? {} : other.cookies,
    );
  }
}
