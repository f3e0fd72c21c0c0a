import { Fragment, Json } from '../../support/html.js';
import { refuseLosses } from '../../support/objects.js';
import { toText } from '../../support/text.js';
import type { Escaper, Output } from './output.js';
import type { ScriptPlace } from './script-place.js';

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const SHORT: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r' };
/** `\p{Cs}` finds only a surrogate that is alone, which UTF-8 cannot carry. */
const ALWAYS = String.raw`\\\r\0\p{Cs}`;

/** JSON that is safe anywhere in a page. */
export function toJson(value: unknown): string {
  return safeJson(JSON.stringify(value, refuseLosses) ?? 'null');
}

const safeJson = (json: string): string => json.replace(/[<>&'\u2028\u2029]|\p{Cs}/gu, unicodeEscape);

/** JSON as a script's literal. As a key there, `"__proto__"` would set the prototype, so it is `["__proto__"]`. */
export function jsonAsCode(json: string, host: ScriptPlace['host']): string {
  return host === 'json' ? safeJson(json) : safeJson(json).replace(/(?<=[{,]\s*)"__proto__"(?=\s*:)/g, '[$&]');
}

/** Between single quotes, `it's` becomes `it\u0027s`. */
export function stringEscaper({ mode, host }: ScriptPlace): (value: unknown) => string {
  const own = mode === '`' ? String.raw`\x60]|\$(?=\{|$)|^\{` : `${mode}\\n${host === 'json' ? '\\x01-\\x1f' : ''}]`;
  const ofHost = host === 'attribute' ? '' : host === 'url' ? '%\t' : '<>&';
  const special = new RegExp(`[${ALWAYS}${ofHost}${own}`, 'gu');
  return (value) => toText(value).replace(special, (it) => SHORT[it] ?? unicodeEscape(it));
}

const escapeMarks = (text: string): string => text.replace(/\W/g, unicodeEscape);

/** `Ada` becomes `"Ada"`, and `[1, 2]` becomes `[1,2]`. */
function asLiteral(value: unknown, { host, filterDepth }: ScriptPlace): string {
  // A partial was compiled for this place.
  if (value instanceof Fragment || typeof value === 'bigint') return String(value);
  const json = value instanceof Json ? value.valueOf() : toJson(value);
  if (!filterDepth) return jsonAsCode(json, host);
  // htmx looks for a trigger's brackets and commas inside its strings too.
  return jsonAsCode(json, host).replace(/"(?:[^"\\]|\\.)*"/g, (it) => `"${escapeMarks(JSON.parse(it))}"`);
}

/** The escaper for a place in a script. An attribute's own escaping comes afterwards. */
export function scriptEscaper(place: ScriptPlace, output: Output): Escaper {
  const own = output.guesses?.scriptEscaper(place, output) ?? ruleFor(place, output);
  const print = place.mode === 'code' ? keptApart(own, output) : own;
  // A browser decodes a `javascript:` URL before it runs it, so `%22` would be a quote.
  if (place.mode === 'code' && place.host === 'url')
    return (value, notes) => print(value, notes).replaceAll('%', '\\u0025');
  return print;
}

/** Keeps a literal from joining the operator next to it: `typeof 1`, `a- -1`, `1 in a`. `item_1` stays one name. */
function keptApart(print: Escaper, { preceding, following }: Output): Escaper {
  const isAfterWord =
    /(?<![\p{ID_Continue}$.])(?:typeof|void|return|throw|case|else|in|of|instanceof|yield|await)$/u.test(preceding);
  const after = /^(?:in|instanceof)\b|^\.(?!e\d)[a-z_$]/i.test(following) ? ' ' : '';
  return (value, notes) => {
    const code = print(value, notes);
    if (!/^(?:-?\d[\d.e+-]*|true|false|null)$/.test(code)) return code;
    return ((code[0] === '-' ? preceding.endsWith('-') : isAfterWord) ? ' ' : '') + code + after;
  };
}

function ruleFor(place: ScriptPlace, { literals }: Output): Escaper {
  if (place.mode === 'code') return (value) => asLiteral(value, place);
  // Outside a JSON script, the compiler lets only a helper's result or a string of the tag get this far.
  if (/^['"`]$/.test(place.mode)) return stringEscaper(place);
  return (value) => (literals.includes(toText(value)) ? toText(value) : escapeMarks(toText(value)));
}
