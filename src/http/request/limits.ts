import { formatBytes } from '../../support/text.js';
import { HttpError } from '../response/errors.js';

export const DEFAULT_LIMITS = {
  /** Bytes in a form or JSON body, after decompression and without its files. Default: 1 MiB. */
  body: 1024 ** 2,
  /** Bytes of memory for all request bodies together. Default: an eighth of the heap, or more for a large `body`. */
  bodies: Infinity,
  /** Bytes in one uploaded file. Default: 10 MiB. */
  fileSize: 10 * 1024 ** 2,
  /** Files in one request. Default: 20. */
  files: 20,
  /** Bytes of a form that are still read after a file is refused, to keep its text. Default: 100 MiB. */
  overflow: 100 * 1024 ** 2,
  /** Fields in a form or a query. Default: 1,000. */
  fields: 1000,
  /** Levels of nesting in a field name or in JSON. Default: 16. */
  depth: 16,
  /** Values in what is validated, counting each item and member. Default: 100,000. */
  values: 100_000,
  /** Milliseconds after which a request that is still running gets a warning. Default: a minute. */
  warnAfter: 60_000,
  /** Bytes of markdown in one call. Default: 256 KiB. */
  markdown: 256 * 1024,
  /** Bytes of flashes and failed forms that a process keeps for anonymous visitors, newest first. Default: 8 MiB. */
  strangers: 8 * 1024 ** 2,
};

export type Limits = typeof DEFAULT_LIMITS;

type Refusal = Exclude<keyof Limits, 'bodies' | 'overflow' | 'warnAfter' | 'strangers'>;

const COMPLAINTS: Record<Refusal, (limit: number) => string> = {
  body: (limit) => `The request body is larger than the limit of ${formatBytes(limit)}`,
  fileSize: (limit) => `An uploaded file is larger than the limit of ${formatBytes(limit)}`,
  files: (limit) => `The request has more than the limit of ${limit} files`,
  fields: (limit) => `The request has more than the limit of ${limit} fields`,
  depth: (limit) => `The request's data is nested deeper than the limit of ${limit} levels`,
  values: (limit) => `The request has more to validate than the limit of ${limit} values`,
  markdown: (limit) => `The markdown text is larger than the limit of ${formatBytes(limit)}`,
};

export function overLimit(limits: Limits, name: Refusal): HttpError {
  return new HttpError(name === 'depth' ? 400 : 413, `${COMPLAINTS[name](limits[name])} (limits.${name}).`);
}

export interface KeptUploadOptions {
  /** Default: a private folder in the system's temporary one. Several machines must share it. */
  directory?: string | URL;
  /** The folder's size limit. The oldest files are removed. Default: 512 MiB. */
  maxBytes?: number;
  /** How long a file waits, in milliseconds. Default: an hour. */
  maxAge?: number;
}
