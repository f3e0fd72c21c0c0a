import { Escaped, Json } from '../support/html.js';
import type { DataFor, Declared, ParamsFor, RouteName, ViewName } from '../support/names.js';
import { type Dictionary, isPlainObject, markOverridable } from '../support/objects.js';
import { checkOptions } from '../support/shape.js';
import { describe } from '../support/text.js';
import { findLocale, localeFor } from '../validation/locale.js';
import { toJson } from '../views/escaping/script.js';
import { formatDate, formatNumber } from './format.js';
import { renderDetached } from './render.js';
import { asHtml } from './shared-data.js';
import { checkSignature, signPath } from './signed-paths.js';
import { partsOf, stateOf } from './state.js';

export interface TextOptions<Layout extends string = string> {
  /** A layout's name, or `true` for the site's. Default: none. */
  layout?: ViewName<Layout> | boolean | null;
}

/**
 * Helpers whose names a site may already use for its own data, as in `service.locale = 'de'`. A value that you
 * assign or pass to a view under such a name replaces the helper, and so does a type that you declare.
 */
export interface OverridableHelpers<Service> {
  /** Gets or sets the language of the built-in messages, and of the numbers that forms read and show. */
  get locale(): { (): string | undefined; (tag: string | null): Service };
  set locale(value: unknown);
  /** Formats a date for the locale and the site's time zone, by `Intl`'s options. A missing value gives `''`. */
  get formatDate(): (value: Date | number | string | null | undefined, options?: Intl.DateTimeFormatOptions) => string;
  set formatDate(value: unknown);
  /** Formats a number for the locale, by `Intl`'s options. A missing value gives `''`. */
  get formatNumber(): (
    value: number | bigint | string | null | undefined,
    options?: Intl.NumberFormatOptions,
  ) => string;
  set formatNumber(value: unknown);
  /** A value as JSON that is safe in a script, in an attribute and in text. */
  get json(): (value: unknown) => string;
  set json(value: unknown);
  /** A view as text, as for an email. It touches neither the response nor the flashes. A `.txt.eta` is not escaped. */
  get renderToString(): <Name extends string, Layout extends string = string>(
    view: ViewName<Name>,
    ...rest: [...DataFor<Name, Declared<Service>>, options?: TextOptions<Layout>]
  ) => string;
  set renderToString(value: unknown);
  /** Like `pathFor`, for a link that cannot be altered. `expiresIn` is in seconds. It is signed with the session's secret. */
  get signedPathFor(): <Name extends string>(
    name: RouteName<Name>,
    ...rest: ParamsFor<Name, Dictionary | null, [options?: { expiresIn?: number }]>
  ) => string;
  set signedPathFor(value: unknown);
  /** Throws a 403 unless the URL is an unexpired one from `signedPathFor`. `ignore` names added parameters. */
  get requireSignature(): (options?: { ignore?: readonly string[] }) => Service;
  set requireSignature(value: unknown);
  /** Sets values that `pathFor` uses where a pattern has that name and none is given. */
  get pathDefaults(): (values: Dictionary) => Service;
  set pathDefaults(value: unknown);
}

const HELPERS = {
  formatDate(value: unknown, options?: Intl.DateTimeFormatOptions) {
    const { locale, settings } = stateOf(this);
    return formatDate(locale, settings.timeZone, value, options);
  },

  formatNumber(value: unknown, options?: Intl.NumberFormatOptions) {
    return formatNumber(stateOf(this).locale, value, options);
  },

  json(value: unknown) {
    return asHtml(this, toJson(Escaped.unwrap(value)), Json);
  },

  renderToString(view: string, data?: object, options: TextOptions = {}) {
    const isLayout = (it: unknown): boolean => typeof it === 'string' || typeof it === 'boolean' || it === null;
    checkOptions(options, { layout: ["a view's name, or true for the usual one", isLayout] });
    const text = renderDetached(this, view, data ?? undefined, options.layout);
    return /\.txt(?:\.\w+)?$/.test(view) ? text : asHtml(this, text);
  },

  signedPathFor(name: string, params?: Dictionary, options: { expiresIn?: number } = {}) {
    checkOptions(options, { expiresIn: ['a number of seconds', Number.isFinite] });
    const { settings, pathDefaults } = stateOf(this);
    const { base, sessions } = settings;
    if (!sessions.hasOwnSecret)
      settings.log.warnOnce('Signed links will stop working at a restart. Set session.secret.');
    const path = settings.pathFor(name, params, pathDefaults).slice(base.length);
    return base + signPath(path, sessions.secrets[0] as string, options.expiresIn);
  },

  requireSignature(options: { ignore?: readonly string[] } = {}) {
    const isNames = (it: unknown): boolean =>
      Array.isArray(it) && it.every((name) => typeof name === 'string' && name !== '_expires');
    checkOptions(options, { ignore: ['a list of names other than _expires', isNames] });
    const { incoming, out } = partsOf(this, 'requireSignature');
    // A cache would go on showing the page after its link has expired.
    out.noteSession('used');
    checkSignature(incoming, stateOf(this), options.ignore ?? []);
    return this;
  },

  pathDefaults(values: Dictionary) {
    if (!isPlainObject(values))
      throw new TypeError(`pathDefaults() takes an object such as { lang }, not ${describe(values)}.`);
    const state = stateOf(this);
    state.pathDefaults = { ...state.pathDefaults, ...values };
    return this;
  },

  locale(tag?: string | null) {
    const state = stateOf(this);
    if (tag === undefined) return state.locale?.tag;
    if (tag === null) state.locale = undefined;
    // In a request the tag is likely the visitor's, such as the `*` of an Accept-Language header.
    else state.locale = state.parts ? (findLocale(tag) ?? state.locale) : localeFor(tag);
    return this;
  },
};

export function addOverridableHelpers(prototype: object): void {
  for (const [name, helper] of Object.entries(HELPERS)) {
    Object.defineProperty(prototype, name, { value: markOverridable(helper), writable: true, configurable: true });
  }
}
