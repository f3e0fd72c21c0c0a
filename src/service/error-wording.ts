// HTTP errors in the visitor's language.

import { STATUS_CODES } from 'node:http';
import type { Heading } from '../http/response/error-page.js';
import { HttpError } from '../http/response/errors.js';
import { type Catalogue, en } from '../validation/languages/en.js';
import { textFor, type Wording } from '../validation/messages.js';

/** The name of a status, and the language that it is in. */
export function statusHeading(wording: Wording, code: number): Heading {
  const key = `http${code}` as keyof Catalogue;
  const text = textFor(wording, key) ?? STATUS_CODES[code] ?? 'Error';
  return { text, language: text === (en[key] ?? STATUS_CODES[code]) ? 'en' : (wording.locale?.tag ?? 'en') };
}

/** An error with no message of its own, in the visitor's words. It is a copy, as a site may throw one error twice. */
export function translated(wording: Wording, error: HttpError): HttpError {
  if (error.constructor !== HttpError || error.message !== STATUS_CODES[error.code]) return error;
  const text = error.retryAfter === undefined ? statusHeading(wording, error.code).text : textFor(wording, 'busy');
  if (text === error.message) return error;
  return Object.assign(new HttpError(error.code, text, { cause: error.cause }), error, { stack: error.stack });
}
