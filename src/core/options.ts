import type { CsrfOptions } from '../http/request/cross-site.js';
import { DEFAULT_LIMITS, type KeptUploadOptions, type Limits } from '../http/request/limits.js';
import type { CspDirectives } from '../http/response/csp.js';
import type { TrailingSlash } from '../router/trailing-slash.js';
import type { ServiceProvider } from '../service/service-provider.js';
import { SESSION_OPTIONS, type SessionOptions } from '../session/setup.js';
import { attempt, isPlainObject } from '../support/objects.js';
import {
  BOOLEAN,
  checkOptions,
  type Expectation,
  FUNCTION,
  LOCATION,
  oneOf,
  type Shape,
  TEXT,
} from '../support/shape.js';
import type { EtaOptions } from '../views/compile.js';
import type { Logger } from './log.js';

export interface KleinOptions {
  /** The folder of `.eta` views. Default: `views`, in the working directory. */
  views?: string | URL;
  /** Settings for Eta, such as `tags`. */
  eta?: EtaOptions;
  /** A folder whose files are served as they are. Default: none. */
  public?: string | URL;
  /** Makes `asset()` add the file's hash, so browsers can cache it for a year. Default: `false`. */
  fingerprint?: boolean;
  /** Sends a strict Content-Security-Policy, with any sources that you add by directive. Default: `false`. */
  csp?: boolean | CspDirectives;
  /** The path under which the site is installed, such as `/blog`. */
  basePath?: string;
  /** What to do when a path would match with its trailing slash added or removed. Default: `'strict'`, nothing. */
  trailingSlash?: TrailingSlash;
  /** A query parameter that holds the path: with `'u'`, `/?u=/foo` is routed as `/foo`. */
  uriParam?: string;
  /** The number of proxies in front of the site, or their addresses. Default: none. */
  trustProxy?: false | number | string | readonly string[];
  session?: SessionOptions;
  /** A prefix for the site's cookie names. On HTTPS, `__Host-` or `__Secure-` goes before it. */
  cookiePrefix?: string;
  /** Gives the HTML for a server error that no `onError` answers. The database or the session store may be down. */
  failurePage?: (service: ServiceProvider, code: number) => string;
  /** Adjusts the refusal of forms from other sites. `false` turns it off. */
  csrf?: boolean | CsrfOptions;
  limits?: Partial<Limits>;
  /** Answers htmx without the layout, and uses `HX-Redirect` to go to another page. Default: `false`. */
  htmx?: boolean;
  /** Where the files of a failed form from `klein-ts/forms` wait for it to be sent again. */
  keptUploads?: KeptUploadOptions;
  /** Use `2`: unsafe mistakes are errors, and ambiguous views are refused. `true` refuses less. Default: `false`. */
  strict?: boolean | 2;
  /** The time zone of `formatDate` and of `dateTime` fields that name none, such as `'Europe/Berlin'`. Default: UTC. */
  timeZone?: string;
  /** Default: `console`. */
  logger?: Logger;
  /** Shows errors in the browser, and reads views afresh. Default: whether `NODE_ENV` is `development`. */
  debug?: boolean;
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isOrigin = (value: unknown): boolean => isText(value) && attempt(() => new URL(value).origin) === value;
const isCount = (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 0;

const OBJECT: Expectation = ['an object', isPlainObject];
const SWITCH_OR_OBJECT: Expectation = [
  'true, false or an object',
  (value) => typeof value === 'boolean' || isPlainObject(value),
];
const LIMIT: Expectation = ['a whole number, 0 or more', (value) => isCount(value) || value === Infinity];

const CSRF: Shape = {
  trustedOrigins: [
    'a list of origins such as "https://example.com", with no path',
    (value) => Array.isArray(value) && value.every(isOrigin),
  ],
  exempt: [
    'route patterns or a function',
    (value) => typeof value === 'function' || [value].flat().every((it) => isText(it) || it instanceof RegExp),
  ],
};

const ETA: Shape = {
  autoEscape: BOOLEAN,
  autoFilter: BOOLEAN,
  autoTrim: [
    "false, 'nl', 'slurp' or a pair",
    (value) => [value].flat().every((it) => it === false || it === 'nl' || it === 'slurp'),
  ],
  customTags: OBJECT,
  defaultExtension: TEXT,
  escapeFunction: FUNCTION,
  filterFunction: FUNCTION,
  functionHeader: ['text', isText],
  outputFunctionName: TEXT,
  parse: OBJECT,
  plugins: ['a list', Array.isArray],
  rmWhitespace: BOOLEAN,
  tags: ['a pair of texts', (value) => Array.isArray(value) && value.length === 2 && value.every(isText)],
  useWith: BOOLEAN,
  varName: TEXT,
};

const OPTIONS: Shape = {
  views: LOCATION,
  eta: ETA,
  public: LOCATION,
  fingerprint: BOOLEAN,
  csp: SWITCH_OR_OBJECT,
  basePath: ['a path such as "/blog"', (value) => isText(value) && /^(?:\/[^/\\?#]+)*\/?$/.test(value)],
  trailingSlash: oneOf('strict', 'add', 'remove', 'ignore'),
  uriParam: TEXT,
  trustProxy: [
    'the number of proxies, or their addresses (trusting all would let visitors choose their own)',
    (value) => value === false || isCount(value) || [value].flat().every(isText),
  ],
  session: SESSION_OPTIONS,
  cookiePrefix: TEXT,
  failurePage: FUNCTION,
  csrf: SWITCH_OR_OBJECT,
  limits: Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, LIMIT])),
  logger: [
    'an object with error() and warn(), such as console',
    (value) => typeof Object(value).error === 'function' && typeof Object(value).warn === 'function',
  ],
  timeZone: [
    'a time zone such as "Europe/Berlin"',
    (value) => isText(value) && attempt(() => new Intl.DateTimeFormat('en', { timeZone: value })) !== undefined,
  ],
  debug: BOOLEAN,
  strict: ['true, false or 2', (value) => typeof value === 'boolean' || value === 2],
  htmx: BOOLEAN,
  keptUploads: { directory: LOCATION, maxBytes: LIMIT, maxAge: LIMIT },
};

export function checkKleinOptions(options: KleinOptions): void {
  checkOptions(options, OPTIONS);
  if (typeof options.csrf === 'object') checkOptions(options.csrf, CSRF, 'csrf');
}
