import { addsHtmxFilter, HTMX_SCRIPT, htmxName, isHtmxTrigger, withoutHtmxScript } from '../../htmx/attributes.js';
import { Escaped, Html } from '../../support/html.js';
import { toText } from '../../support/text.js';
import type { JsonPlace } from './json.js';
import { nameFilter } from './names.js';
import { GAP, type Notes, type Output, plainText } from './output.js';
import { isInTag, isInUrl, isNoted, type Place, UNKNOWN_PART } from './place.js';
import { toJson, unicodeEscape } from './script.js';
import { encodeParameter, holdsUrl, isInParameter, keepHost, runsCode, safeRefresh, urlSoFar } from './url.js';

/** Keeps a value to its part of a tag, a URL or JSON. It gives a value, which is then escaped like any other. */
export type Filter = (value: unknown, notes: Notes) => unknown;

const JSON_SPECIAL = { '"': /["\\\p{Cc}]/gu, "'": /['\\\p{Cc}]/gu };
const OWN_CODE = "Print your site's own code with <%~ %>.";

/** The filter for a tag that can stand in these places, if it needs one. */
export function filterFor(outer: readonly Place[], isRaw: boolean, output: Output): Filter | undefined {
  const places = outer.map((it) => (it.inner?.language === 'html' ? it.inner.place : it));
  const [first] = places;
  if (!first) return undefined;
  /** Whether the view's author wrote it, or asked for it as it is. */
  const isTrusted = (value: unknown): boolean =>
    !(value instanceof Escaped) && (isRaw || (typeof value === 'string' && output.literals.includes(value)));

  if (places.some(isInTag)) {
    const fit = nameFilter(places.filter(isInTag), output.following, () =>
      output.warn(`This value would add to its tag something that can run, so that part is left out. ${OWN_CODE}`),
    );
    return (value, notes) => {
      if (!isTrusted(value) && !isHelpersHtml(value)) return changed(value, (text) => fit(text, notes));
      notes.name = toText(value).split(/\s/).at(-1);
      return value;
    };
  }
  // An attribute whose name ends in a value may turn out to be a URL, or one of htmx's.
  if (places.some((it) => it.attribute?.endsWith(UNKNOWN_PART) && it.json?.mode === 'start')) {
    const use = first.tag === 'img' ? 'media' : 'page';
    return (value, { name = '' }) =>
      isTrusted(value) || !(holdsUrl('object', name) || htmxName(name))
        ? value
        : changed(value, (text) => (runsCode(text, use) ? 'about:invalid' : text));
  }

  const json = places.find((it) => it.json?.mode === '"' || it.json?.mode === "'")?.json ?? first.json;
  if (json && json.mode !== 'start' && json.mode !== 'open' && places.every((it) => it.json)) {
    return (value) =>
      isTrusted(value) || (json.mode === 'code' && isHelpersHtml(value))
        ? value
        : changed(value, (text) => fitJson(json, text, Escaped.unwrap(value), output));
  }
  if (!outer.every(isNoted)) return undefined;

  const fit = attributeFilter(places, output);
  return (value, notes) => {
    const before = notes.attribute ?? '';
    const isKept = typeof value === 'number' || isTrusted(value);
    const fitted = isKept ? value : changed(value, (text) => fit(before, text, isHelpersHtml(value), notes));
    notes.encoded = undefined;
    output.guesses?.noteValue(notes);
    notes.attribute = before + toText(Escaped.unwrap(fitted));
    return fitted;
  };
}

/** For a URL or an attribute of htmx. `before` is the attribute so far. */
function attributeFilter(
  places: readonly Place[],
  output: Output,
): (before: string, text: string, isHtml: boolean, notes: Notes) => string {
  const { following, guesses, warn } = output;
  const isUrl = places.every(isInUrl);
  const htmx = places.map((it) => it.attribute ?? '').find(htmxName);
  const isTrigger = isHtmxTrigger(htmx ?? '');
  const next = following.replaceAll(GAP, '').slice(0, 11);
  return (whole, text, isHtml, notes) => {
    // What a helper gives may stand in a filter that the view has opened.
    if (isTrigger && addsHtmxFilter(whole, text) && !(isHtml && /\[[^\]]*$/.test(whole))) {
      warn(`This value would add a filter to hx-trigger, which htmx runs, so it is left out. ${OWN_CODE}`);
      return 'invalid';
    }
    if (htmx && HTMX_SCRIPT.test(whole + text + next) && !HTMX_SCRIPT.test(whole) && (whole + text).trim() !== '')
      return withoutHtmxScript(htmx, text);
    const safe = places.some((it) => it.attribute === 'content') ? safeRefresh(whole, text, output) : text;
    if (safe !== text) return safe;
    const before = isUrl ? urlSoFar(places[0]?.attribute, whole) : '';
    if (before === '') return text;
    const local = keepHost(before, text, output);
    if (isHtml || !isInParameter(before)) return local;
    return guesses?.encodeParameter(before, local, notes, output) ?? encodeParameter(local, notes.encoded);
  };
}

/** In a string, `x","role":"admin` stays in that string. Outside one, a value is a JSON literal. */
function fitJson(place: JsonPlace, text: string, value: unknown, output: Output): string {
  if (place.mode === '"' || place.mode === "'") return text.replace(JSON_SPECIAL[place.mode], unicodeEscape);
  if (typeof value === 'bigint') return text;
  return output.guesses?.keptJson(place, text, output) ?? hideQuotes(toJson(value));
}

/** `"a\"b"` becomes `"a\u0022b"`, since htmx 4 reads `q:"…"` up to the next quote, whatever is before it. */
export const hideQuotes = (json: string): string =>
  json.replace(/\\./g, (it) => (it === '\\"' ? unicodeEscape('"') : it));

const isHelpersHtml = (value: unknown): boolean => value instanceof Html && !(value instanceof Escaped);

/** What `fit` makes of the value's text. If that is the same, it is the value itself, which may be `Html` or a date. */
function changed(value: unknown, fit: (text: string) => string): unknown {
  const text = plainText(value);
  const fitted = fit(text);
  return fitted === text ? value : fitted;
}
