// How to rewrite a script that has a value in a string. Only a view with that mistake loads this, so it is CommonJS.

/** @import { ScriptPlace } from './escaping/script-place.js' */

const { decodeHTML } = require('entities/decode');

/**
 * For `'/notes/<%= id %>'`, it shows `'/notes/' + <%= id %>`.
 * @type {(place: ScriptPlace, tag: string, preceding: string, following: string) => string}
 */
function rewriteFor({ mode, host }, tag, preceding, following) {
  const start = "A value cannot stand in a script's";
  if (mode === '//' || mode === '/*') return `${start} comment. Take it out, or put it in code: ${tag}`;
  if (mode === 'regex' || mode === 'class') return `${start} pattern. Build the pattern in code: new RegExp(${tag})`;
  const isInAttribute = host === 'attribute' || host === 'url';
  /**
   * In an attribute a quote may be written as `&quot;`, and the advice must write it so too.
   * @param {string} text
   */
  const quotesIn = (text) =>
    [...text.matchAll(/\\(?:&#?\w+;|.)|&#?\w+;|['"`]/g)].filter(
      ([it]) => (isInAttribute ? decodeHTML(it) : it) === mode,
    );
  const opening = quotesIn(preceding).at(-1);
  const quote = opening?.[0] ?? mode;
  const before = preceding.slice(opening ? opening.index + quote.length : 0);
  const after = following.slice(0, quotesIn(following)[0]?.index);
  const sum = [before && quote + before + quote, tag, after && quote + after + quote].filter(Boolean).join(' + ');
  const code = mode === '`' ? `${quote}${before}\${${tag}}${after}${quote}` : sum;
  return `${start} string. In code it brings its own quotes, so write: ${code}`;
}

module.exports = { rewriteFor };
