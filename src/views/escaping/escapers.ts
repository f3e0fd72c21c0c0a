import escapeHtml from 'escape-html';
import { Escaped, Html, Json, toHtml } from '../../support/html.js';
import { toText } from '../../support/text.js';
import { keptInside } from './end-tags.js';
import { type Escaper, GAP, type Output, plainText } from './output.js';
import { type Inner, isQuoted, isScriptCode, type Place, UNKNOWN_PART } from './place.js';
import { scriptEscaper } from './script.js';
import { styleEscaper } from './style.js';
import { runsCode, type UrlPlace } from './url.js';

const DATE_PARTS: Record<string, [start: number, end?: number]> = {
  date: [0, 10],
  month: [0, 7],
  time: [11],
  'datetime-local': [0],
};

/** The escaper for `<%= %>`, or `undefined` where it is plain HTML escaping. */
export function escaperFor(place: Place, output: Output): Escaper | undefined {
  const print = valueEscaper(place, output);
  const { inner } = place;
  const isCode =
    inner?.language === 'script' ? isScriptCode(place) && inner.host !== 'json' : inner && inner.language !== 'html';
  const isWhole = place.in === 'content' || isQuoted(place);
  const own = output.literals.filter((it) => it !== undefined);
  if (!print || !isCode || !isWhole || own.length === 0) return print;
  // The author wrote these, so they are code like the rest of the view.
  return (value, notes) => {
    if (typeof value !== 'string' || !own.includes(value)) return print(value, notes);
    notes.url += value;
    return output.escape(value);
  };
}

function valueEscaper(place: Place, output: Output): Escaper | undefined {
  const { inner } = place;
  if (place.in === 'comment') return commentEscaper(output);
  if (inner?.language === 'url') return urlEscaper(inner, attributeEncoder(place, output), output);
  if (place.in === 'content' && inner) return innerEscaper(inner, output);
  if (place.in !== 'value') return undefined;

  const encode = attributeEncoder(place, output);
  if (inner) {
    const escapeInner = innerEscaper(inner, output);
    return (value, notes) => encode(escapeInner(value, notes), notes);
  }
  if (place.tag !== 'input') return encode;
  if (place.attribute === 'type') {
    return (value, notes) => {
      notes.type = toText(value);
      return encode(value, notes);
    };
  }
  return /^(?:value|min|max)$/.test(place.attribute ?? '') ? dateEscaper(place, encode, output) : encode;
}

/** The type of an input whose branches give it different ones. */
export const VARIOUS_TYPES = 'various';

function dateEscaper(place: Place, encode: Escaper, { following, onMistake }: Output): Escaper {
  const later = [...(following.split('>')[0] as string).matchAll(/[\s\0]type\s*=\s*["']?([\w-]*)/gi)].map(
    (it) => it[1],
  );
  const type = place.type ?? (later.length > 1 || later[0] === '' ? VARIOUS_TYPES : later[0]);
  return (value, notes) => {
    const date = typeof value === 'string' ? undefined : Escaped.unwrap(value);
    if (!(date instanceof Date)) return encode(value, notes);
    if (type === VARIOUS_TYPES) onMistake("its input's type differs between branches, or is a value that comes later");
    return encode(dateFor((type === UNKNOWN_PART ? notes.type : type) ?? '', date) ?? value, notes);
  };
}

/** The escaper for `<%~ %>`. Text stays as it is, but what a helper made must still keep to its place. */
export function rawEscaperFor(place: Place, output: Output): Escaper | undefined {
  const print = escaperFor(place, output);
  if (!print) return undefined;
  const isCode = place.inner?.language === 'script' || place.inner?.language === 'style';
  const printHtml = place.in === 'content' ? toText : isCode ? attributeEncoder(place, output) : print;
  return (value, notes) => {
    if (value instanceof Escaped || value instanceof Json) return print(value, notes);
    if (value instanceof Html || (Array.isArray(value) && value[0] instanceof Html)) return printHtml(value, notes);
    const text = toText(value);
    notes.url += text;
    notes.isBlank &&= text === '';
    return text;
  };
}

/** For a partial in a script's string: what `print` makes of a value for the partial's HTML, made to fit that string. */
export function withinString(string: Place, print: Escaper, output: Output): Escaper {
  // A script's element needs no more escaping of `<` and `&`, which HTML has had.
  const inner = { ...string.inner, ...(string.in === 'content' && { host: 'attribute' }) } as Inner;
  const fit = valueEscaper({ ...string, inner }, { ...output, guesses: undefined }) as Escaper;
  return (value, notes) => fit(print(value, notes), {});
}

function innerEscaper(inner: Exclude<Inner, UrlPlace>, output: Output): Escaper {
  if (inner.language === 'html') {
    const print = escaperFor(inner.place, output) ?? output.escape;
    return inner.place.in === 'content' ? keptInside(inner.place, print) : print;
  }
  const escapeCode = inner.language === 'script' ? scriptEscaper(inner, output) : styleEscaper(inner, output.following);
  // `toHtml` refuses those two, and says what to do.
  return (value, notes) =>
    typeof value === 'function' || value instanceof Promise ? toHtml(value) : escapeCode(Escaped.unwrap(value), notes);
}

/** In quotes, a helper's `<a href="/">` keeps all but that quote. With none, `a b` becomes `a&#32;b`. */
function attributeEncoder(place: Place, { escape: escapeText }: Output): Escaper {
  if (isQuoted(place)) {
    const quote = place.quote as string;
    const entity = escapeHtml(quote);
    return (value) => (typeof value === 'string' ? escapeText(value) : escapeText(value).replaceAll(quote, entity));
  }
  return (value, notes) => {
    const html = escapeText(value).replace(/[\t\n\f\r >]|^["']/g, (it) => `&#${it.charCodeAt(0)};`);
    notes.isBlank &&= html === '';
    return html;
  };
}

/** For the start of a URL: `javascript:go()` becomes `about:invalid`, also if it comes in pieces. */
function urlEscaper({ use }: UrlPlace, encode: Escaper, { following }: Output): Escaper {
  // In `<%= scheme %>://host`, the value is a scheme without its colon.
  const rest = /^[a-z]*:[^"'\s>]*|^[^"'\s>]*[,;]/i.exec(following.split(GAP)[0] as string)?.[0] ?? '';
  return (value, notes) => {
    const before = notes.url ?? '';
    const url = before + plainText(value);
    const mayRun = url.charCodeAt(0) !== 0x2f && (rest !== '' || url.includes(':'));
    // Once the view or an earlier value has settled the scheme, this value has no say in it.
    const isRefused = mayRun && runsCode(url + rest, use) && !/^[^:]*:[^,;]*[,;]/.test(before);
    notes.url = isRefused ? 'about:' : url;
    return encode(isRefused ? 'about:invalid' : value, notes);
  };
}

/** In `<!-- <%= x %>>`, `--` becomes `-&#45;`, since it would end the comment. */
function commentEscaper({ escape: escapeText, following }: Output): Escaper {
  const mayEnd = following === '' || following[0] === GAP || /^-?!?>/.test(following);
  return (value) => {
    const html = escapeText(value).replace(/(?<=^|^-|--|--!)>/g, '&gt;');
    return mayEnd ? html.replace(/[-!]$/, (it) => `&#${it.charCodeAt(0)};`) : html;
  };
}

/** A date as an input of this type wants it, in UTC. */
function dateFor(inputType: string, date: Date): string | undefined {
  const type = inputType.toLowerCase();
  if (type !== 'week' && !Object.hasOwn(DATE_PARTS, type)) return undefined;
  if (Number.isNaN(date.getTime())) return '';
  if (type !== 'week')
    return date
      .toISOString()
      .replace(/(?::00)?\.000Z$|Z$/, '')
      .slice(...(DATE_PARTS[type] as [number]));
  // A week belongs to the year that its Thursday is in.
  const thursday = new Date(date);
  thursday.setUTCDate(date.getUTCDate() + 4 - (date.getUTCDay() || 7));
  const year = thursday.getUTCFullYear();
  return `${year}-W${String(Math.floor((thursday.getTime() - Date.UTC(year)) / 6.048e8) + 1).padStart(2, '0')}`;
}
