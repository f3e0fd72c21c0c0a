import escapeHtml from 'escape-html';
import { Escaped, Html, Json, toHtml } from '../../support/html.js';
import load from '../../support/libraries.cjs';
import { toText } from '../../support/text.js';
import { type Inner, type Place, UNKNOWN_PART } from './place.js';
import { scriptEscaper } from './script.js';
import { styleEscaper } from './style.js';
import { runsCode, type UrlPlace } from './url.js';

/** What a running view notes about the tag that it is in, for the few things that cannot be known beforehand. */
export interface Notes {
  /** The URL attribute so far. */
  url?: string;
  /** Whether the attribute with no quotes has nothing in it yet. */
  isBlank?: boolean;
  type?: string;
}

/** Makes a value fit its place. */
export type Printer = (value: unknown, notes: Notes) => string;

export interface Printing {
  /** How text is escaped for HTML. */
  readonly escape: (value: unknown) => string;
  /** The view's own text that follows the value, as far as the end of the tag. */
  readonly following: string;
  /** The strings that the tag's own code can give, as in `<%= isLast ? '' : ',' %>`. */
  readonly literals: readonly (string | undefined)[];
}

const DATE_PARTS: Record<string, [start: number, end?: number]> = {
  date: [0, 10],
  month: [0, 7],
  time: [11],
  'datetime-local': [0],
};

/** The printer for `<%= %>`, or `undefined` where it is plain HTML escaping. */
export function printerFor(place: Place, printing: Printing): Printer | undefined {
  const print = valuePrinter(place, printing);
  const { inner, quote } = place;
  const isCode =
    inner?.language === 'script' ? inner.mode === 'code' && inner.host !== 'json' : inner && inner.language !== 'html';
  const isWhole = place.in === 'content' || quote === '"' || quote === "'";
  const own = printing.literals.filter((it) => it !== undefined);
  if (!print || !isCode || !isWhole || own.length === 0) return print;
  // The author wrote these, so they are code like the rest of the view.
  return (value, notes) => {
    if (typeof value !== 'string' || !own.includes(value)) return print(value, notes);
    notes.url += value;
    return printing.escape(value);
  };
}

function valuePrinter(place: Place, printing: Printing): Printer | undefined {
  const { inner } = place;
  if (place.in === 'comment') return commentPrinter(printing);
  if (place.in === 'content' && inner) return innerEscaper(inner, printing);
  if (place.in !== 'value') return undefined;

  const encode = attributeEncoder(place, printing);
  if (inner?.language === 'url') return urlPrinter(inner, encode, printing);
  if (inner) {
    const escapeInner = innerEscaper(inner, printing);
    return (value, notes) => encode(escapeInner(value, notes), notes);
  }
  if (place.tag !== 'input') return encode;
  if (place.attribute === 'type') {
    return (value, notes) => {
      notes.type = toText(value);
      return encode(value, notes);
    };
  }
  const type = place.type ?? /\stype\s*=\s*["']?([\w-]+)/i.exec(printing.following)?.[1];
  if (place.attribute !== 'value' && place.attribute !== 'min' && place.attribute !== 'max') return encode;
  return (value, notes) => {
    const date = typeof value === 'string' ? undefined : Escaped.unwrap(value);
    return encode(
      date instanceof Date ? (dateFor((type === UNKNOWN_PART ? notes.type : type) ?? '', date) ?? value) : value,
      notes,
    );
  };
}

/** The printer for `<%~ %>`. Text stays as it is, but what a helper made must still keep to its place. */
export function rawPrinterFor(place: Place, printing: Printing): Printer | undefined {
  const print = printerFor(place, printing);
  if (!print) return undefined;
  const isCode = place.inner?.language === 'script' || place.inner?.language === 'style';
  const printHtml = place.in === 'content' ? toText : isCode ? attributeEncoder(place, printing) : print;
  return (value, notes) => {
    if (value instanceof Escaped || value instanceof Json) return print(value, notes);
    if (value instanceof Html || (Array.isArray(value) && value[0] instanceof Html)) return printHtml(value, notes);
    const text = toText(value);
    notes.url += text;
    notes.isBlank &&= text === '';
    return text;
  };
}

/** Two places with the same key have the same printer. */
export function printerKey({ in: where, tag, attribute, type, quote, inner }: Place): string {
  if (where !== 'value' && where !== 'comment' && !inner) return '';
  const language =
    inner?.language === 'html'
      ? printerKey(inner.place)
      : {
          ...inner,
          divides: undefined,
          braces: undefined,
          written: undefined,
          ...(inner?.language === 'script' && inner.mode === 'code' && { markup: undefined }),
        };
  const input = tag === 'input' && /^(?:type|value|min|max)$/.test(attribute ?? '') && [attribute === 'type', type];
  return JSON.stringify([where, quote === '"' || quote === "'" ? quote : '', inner?.language, language, input]);
}

function innerEscaper(inner: Inner, printing: Printing): Printer {
  if (inner.language === 'html') return printerFor(inner.place, printing) ?? printing.escape;
  const escapeCode =
    inner.language === 'script'
      ? scriptEscaper(inner, printing.following)
      : inner.language === 'style'
        ? styleEscaper(inner)
        : toText;
  // `toHtml` refuses those two, and says what to do.
  return (value) =>
    typeof value === 'function' || value instanceof Promise ? toHtml(value) : escapeCode(Escaped.unwrap(value));
}

function attributeEncoder({ quote }: Place, { escape: escapeText }: Printing): Printer {
  if (quote === '"' || quote === "'") {
    const entity = escapeHtml(quote);
    return (value) => (typeof value === 'string' ? escapeText(value) : escapeText(value).replaceAll(quote, entity));
  }
  return (value, notes) => {
    const html = escapeText(value).replace(/[\t\n\f\r >]|^["']/g, (it) => `&#${it.charCodeAt(0)};`);
    notes.isBlank &&= html === '';
    return html;
  };
}

function urlPrinter({ use }: UrlPlace, encode: Printer, { following }: Printing): Printer {
  // In `<%= scheme %>://host`, the value is a scheme without its colon.
  const rest = /^[a-z]*:[^"'\s>]*|^[^"'\s>]*[,;]/i.exec(following)?.[0] ?? '';
  return (value, notes) => {
    const text = typeof value === 'string' ? value : load.entities().decodeHTML(toHtml(value));
    const before = notes.url ?? '';
    const url = before + text;
    const mayRun = url.charCodeAt(0) !== 0x2f && (rest !== '' || url.includes(':'));
    // Once the view or an earlier value has settled the scheme, this value has no say in it.
    const isRefused = mayRun && runsCode(url + rest, use) && !/^[^:]*:[^,;]*[,;]/.test(before);
    notes.url = isRefused ? 'about:' : url;
    return encode(isRefused ? 'about:invalid' : value, notes);
  };
}

function commentPrinter({ escape: escapeText, following }: Printing): Printer {
  const mayEnd = following === '' || /^-?!?>/.test(following);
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
