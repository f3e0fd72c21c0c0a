import type { Incoming } from '../http/request/incoming.js';
import { HttpError } from '../http/response/errors.js';
import { messageOf } from '../support/text.js';

/** `console`, pino, or anything with their `error` and `warn`. */
export interface Logger {
  error(details: object, message: string): unknown;
  warn(message: string): unknown;
}

/** What `klein.log()` gives. Line breaks in a message become spaces. */
export interface SiteLog {
  error(error: unknown): void;
  warn(message: string): void;
}

export class Log {
  readonly #warned = new Set<string>();

  constructor(private readonly logger: Logger) {}

  error(error: unknown, incoming?: Incoming): void {
    const request = incoming && {
      requestId: incoming.requestId,
      method: incoming.method,
      path: incoming.base + incoming.path,
    };
    const where = request
      ? `${request.method} ${request.path} failed (request ${request.requestId})`
      : 'Failed outside a request';
    // An HttpError's message is for the visitor, so the reason is in its cause.
    const reason = error instanceof HttpError && error.cause ? ` (${messageOf(error.cause)})` : '';
    const line = oneLine(`${where}: ${messageOf(error)}${reason}`);
    try {
      if (this.logger === console) console.error('%s\n', line, error);
      else this.logger.error({ err: error, ...request }, line);
    } catch (failure) {
      console.error('%s\n', line, error, '\nThe logger failed too:', failure);
    }
  }

  warn(message: string): void {
    this.logger.warn(oneLine(message));
  }

  warnOnce(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.logger.warn(message);
  }
}

/** A line break in the text would let a visitor write a line of the log. */
const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
