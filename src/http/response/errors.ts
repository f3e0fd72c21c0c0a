import { STATUS_CODES } from 'node:http';

/** Ends a request with an HTTP status. The message is shown to the visitor. */
export class HttpError extends Error {
  override name = 'HttpError';
  /** The HTTP status. */
  readonly code: number;
  /** The seconds for a `Retry-After` header. If set, a `klein.form` comes back as it was typed. */
  declare retryAfter?: number;

  constructor(code: number, message?: string, options?: ErrorOptions & { retryAfter?: number }) {
    super(message ?? STATUS_CODES[code] ?? `Status ${code}`, options);
    this.code = checkStatus(code);
    const seconds = options?.retryAfter;
    if (seconds === undefined) return;
    if (!Number.isSafeInteger(seconds) || seconds < 0)
      throw new RangeError(`retryAfter must be a whole number of seconds, not ${JSON.stringify(seconds)}.`);
    this.retryAfter = seconds;
  }
}

/** Thrown by a change to a response that is locked, or whose headers have been sent. */
export class LockedResponseError extends Error {
  override name = 'LockedResponseError';
}

/** Thrown to leave a handler. It is no `Error`, because nothing failed and a stack trace is costly. */
export class Halt {
  constructor(
    readonly kind: 'skipThis' | 'skipNext' | 'skipRemaining' | 'stop',
    readonly count = 0,
  ) {}
}

export function checkStatus(code: number | string): number {
  if (/^[2-5]\d\d$/.test(String(code))) return Number(code);
  throw new RangeError(`An HTTP status must be a whole number from 200 to 599, not ${JSON.stringify(code)}.`);
}
