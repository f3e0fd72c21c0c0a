// Files in an S3 bucket. Requests go only to the URL that was set, and follow no redirect.

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import * as http from 'node:http';
import * as https from 'node:https';
import { pipeline, type Readable } from 'node:stream';
import { HttpError, type Request, type Response } from 'klein-ts';
import type { Bucket } from './bucket-url.js';
import type { Storage } from './storage.js';

const RETRY_AFTER = 10;
const LONGEST_ERROR = 4096;
const CONDITIONS = ['range', 'if-range', 'if-none-match', 'if-modified-since'];
const PASSED_ON = ['content-length', 'content-range', 'etag', 'last-modified'];

interface Call {
  method: string;
  path: string;
  headers?: Record<string, string>;
  body?: () => Buffer | Readable;
  /** The statuses above 299 that are an answer, and no failure. */
  expected?: number[];
}

export class BucketStorage implements Storage {
  readonly #bucket: Bucket;
  readonly #signingKeys = new Map<string, ArrayBuffer>();

  /** `request` gives the visitor's request, for its range and conditions. */
  constructor(
    bucket: Bucket,
    private readonly request: () => Request,
  ) {
    this.#bucket = bucket;
  }

  async put(path: string, content: Parameters<Storage['put']>[1]): Promise<void> {
    const size = 'bytes' in content ? content.bytes.length : (await stat(content.path)).size;
    const body = () => ('bytes' in content ? content.bytes : createReadStream(content.path));
    // The record has the type. A bucket that was made public by mistake then serves no page.
    const headers = { 'content-length': `${size}`, 'content-type': 'application/octet-stream' };
    (await this.#call({ method: 'PUT', path, headers, body })).resume();
  }

  async remove(path: string): Promise<void> {
    await this.#call({ method: 'DELETE', path }).then(
      (answer) => answer.resume(),
      (error) => (error.code === 404 ? undefined : Promise.reject(error)),
    );
  }

  async send(response: Response, path: string, { name, type }: { name: string; type: string }): Promise<void> {
    const sent = this.request().headers();
    const headers = Object.fromEntries(CONDITIONS.flatMap((it) => (sent.get(it) ? [[it, `${sent.get(it)}`]] : [])));
    const { default: contentDisposition } = await import('content-disposition');
    const answer = await this.#call({ method: 'GET', path, headers, expected: [304, 416] });
    try {
      response.code(answer.statusCode as number).body('');
      if (answer.statusCode === 416) return void response.send();
      for (const it of PASSED_ON) response.header(it, answer.headers[it] ?? null);
      const printable = name.toWellFormed().replace(/[\p{Cc}/\\]/gu, '-') || 'download';
      const disposition = contentDisposition(printable, { fallback: printable.replace(/[^ -~]/g, '_') });
      const own = { 'cache-control': 'private, no-cache', 'content-disposition': disposition };
      for (const [header, value] of Object.entries(own)) response.header(header, response.header(header) ?? value);
      response.header('content-type', type).header('accept-ranges', 'bytes');
      await this.#relay(answer, response).catch((error) => {
        if (error !== answer.errored) throw error;
        throw new Error(`The bucket of STORAGE_URL broke off while it sent ${path}.`, { cause: error });
      });
      response.send();
    } finally {
      answer.destroy();
    }
  }

  async #relay(answer: http.IncomingMessage, response: Response): Promise<void> {
    // While the visitor is slow, the bucket is silent through no fault of its own. A whole answer has left its socket.
    const allow = (ms: number): unknown => answer.complete || answer.socket.setTimeout(ms);
    for await (const piece of answer) {
      allow(0);
      await response.chunk(piece);
      allow(this.#bucket.timeout);
    }
  }

  /** Fails with a 404 for a missing file, and otherwise with a 503, with which a form comes back as it was typed. */
  async #call(call: Call, mayRepeat = true): Promise<http.IncomingMessage> {
    let fault: string;
    let isPassing: boolean;
    try {
      const answer = await this.#ask(call);
      const status = answer.statusCode as number;
      if (status < 300 || call.expected?.includes(status)) return answer;
      const code = await errorCodeIn(answer);
      [fault, isPassing] = [`It answered ${status} ${code}`.trim(), status >= 500];
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      // It may have closed a connection that was idle.
      [fault, isPassing] = [message || `${code}`, code === 'ECONNRESET' || code === 'EPIPE'];
    }
    if (isPassing && mayRepeat) return this.#call(call, false);
    if (fault.endsWith('NoSuchKey') && call.method !== 'PUT') throw new HttpError(404);
    const cause = new Error(`The bucket of STORAGE_URL failed at ${call.method} ${this.#urlOf(call)}. ${fault}.`);
    throw new HttpError(503, undefined, { retryAfter: RETRY_AFTER, cause });
  }

  async #ask(call: Call): Promise<http.IncomingMessage> {
    const { AwsV4Signer } = await import('aws4fetch');
    const { timeout, ...keys } = this.#bucket;
    const { method, body } = call;
    const unsigned = { ...keys, url: this.#urlOf(call), method, headers: call.headers };
    const { url, headers } = await new AwsV4Signer({ ...unsigned, service: 's3', cache: this.#signingKeys }).sign();
    return new Promise((resolve, reject) => {
      const client = url.protocol === 'https:' ? https : http;
      const asking = client.request(url, { method, headers: Object.fromEntries(headers), timeout }, resolve);
      asking.on('error', reject);
      asking.on('timeout', () => asking.destroy(new Error(`It was silent for ${timeout / 1000} s`)));
      const content = body?.();
      if (content && 'pipe' in content) pipeline(content, asking, (error) => error && reject(error));
      else asking.end(content);
    });
  }

  #urlOf({ path }: Call): string {
    return `${this.#bucket.url}/${path.split('/').map(encodeURIComponent).join('/')}`;
  }
}

/** Only the code, such as `NoSuchBucket`. The rest of an error may quote the key and the signature. */
async function errorCodeIn(answer: http.IncomingMessage): Promise<string> {
  let text = '';
  for await (const piece of answer) {
    text += piece;
    if (text.length > LONGEST_ERROR) break;
  }
  return /<Code>(\w+)</.exec(text)?.[1] ?? '';
}
