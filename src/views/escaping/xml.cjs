// Values in a view that is XML. Few sites have one, so this is CommonJS, to be loaded on first use.

/** @import { Escaper } from './output.js' */
/** @import { XmlPlace } from './place.js' */
/** @typedef {Omit<typeof import('../../support/html.js'), 'Json'>} HtmlTools */

const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const TOKEN = /<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)|<[^<>!?]*>/gs;

/**
 * Where a view stands after its own text so far.
 * @type {(start: XmlPlace, text: string) => XmlPlace}
 */
function advanceXml(start, text) {
  if (start === 'cdata' || start === 'comment') return start;
  let xhtmlDepth = start === 'xhtml' ? Infinity : 0;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token.startsWith('<![') && !token.endsWith(']]>')) return 'cdata';
    if (token.startsWith('<!-') && !token.endsWith('-->')) return 'comment';
    if (token[1] === '!' || token.endsWith('/>')) continue;
    if (xhtmlDepth > 0 || /\sxmlns=.[^"']*\/xhtml["']/.test(token)) xhtmlDepth += token[1] === '/' ? -1 : 1;
  }
  return xhtmlDepth > 0 ? 'xhtml' : 'text';
}

/**
 * Keeps XML well formed. A helper's HTML is text, as feeds want it, unless its tags belong there or are asked for.
 * @type {(place: XmlPlace, isRaw: boolean, print: Escaper, html: HtmlTools) => Escaper}
 */
function xmlEscaper(place, isRaw, print, { Escaped, Fragment, Html, toHtml }) {
  /** @param {string} html */
  const asXhtml = (html) =>
    html
      .replace(/(<(?:br|hr|img|input)\b[^>]*?)\/?>/g, '$1/>')
      .replace(/&#?\w+;/g, (it) => toHtml(require('entities/decode').decodeHTMLStrict(it)));

  /** @type {(text: string, value: unknown) => string} */
  const fit = (text, value) => {
    const isHtml = value instanceof Html && !(value instanceof Escaped);
    if (isRaw && !isHtml) return text;
    if (place === 'comment') return text.replace(/(?<=^|-)-|-$/g, '&#45;');
    if (!isHtml) return text;
    // A section can hold its own ending only as two sections. A partial may have seen to that itself.
    if (place === 'cdata') return text.replace(/\]\]>(?!<!\[CDATA\[)/g, ']]]]><![CDATA[>');
    if (value instanceof Fragment) return text;
    return isRaw || place === 'xhtml' ? asXhtml(text) : toHtml(text);
  };

  return (value, notes) =>
    fit(print(value, notes), Array.isArray(value) ? value[0] : value).replace(FORBIDDEN, (it) =>
      /\s/.test(it) ? ' ' : '\ufffd',
    );
}

module.exports = { advanceXml, xmlEscaper };
