import { Fragment } from '../../support/html.js';
import { toText } from '../../support/text.js';

/** `start` is where a declaration or a rule may begin, and `within` is anywhere else outside strings and the like. */
type Mode = 'start' | 'within' | "'" | '"' | 'url' | 'comment';

/** A point in CSS. */
export interface StylePlace {
  readonly language: 'style';
  readonly mode: Mode;
  readonly isInAttribute?: boolean;
  /** Whether it is in an address, with or without quotes. */
  readonly isUrl?: boolean;
}

const TOKEN = /\\.?|\/\*|\*\/|url\((?!\s*['"])|./gis;

/** `see` is given each token that is outside strings, comments and addresses. */
function scan(start: Mode, text: string, see?: (token: string) => void): Mode {
  let mode = start;
  let outer: Mode = 'within';
  for (const [token] of text.matchAll(TOKEN)) {
    if (mode === 'comment') mode = token === '*/' ? outer : mode;
    else if (mode === 'url') mode = token === ')' ? 'within' : mode;
    else if (mode === '"' || mode === "'") {
      if (/^[\n\r\f]$/.test(token)) see?.('\\');
      if (token === mode || token === '\n') mode = 'within';
    } else if (token === '/*') [outer, mode] = [mode, 'comment'];
    else if (token === '"' || token === "'") mode = token;
    else if (/^url/i.test(token)) mode = 'url';
    else {
      see?.(token);
      if (/\S/.test(token)) mode = /^[;{}]$/.test(token) ? 'start' : 'within';
    }
  }
  return mode;
}

export function advanceStyle(place: StylePlace, text: string): StylePlace {
  const mode = scan(place.mode, text);
  const isInString = mode === '"' || mode === "'";
  const isUrl = mode === 'url' || (isInString && (text.includes(mode) ? lastUrlIn(text) !== undefined : place.isUrl));
  return { ...place, mode, isUrl: isUrl || undefined };
}

/** `/img/` for `a { background: url("/img/`. */
export const lastUrlIn = (css: string): string | undefined =>
  /(?:url\(\s*["']?|@import\s*["'])([^"')]*)$/i.exec(css)?.[1];

export const cssEscape = (character: string): string => `\\${(character.codePointAt(0) as number).toString(16)} `;

/** Gives the function that makes a value fit this place. An attribute's own escaping comes afterwards. */
export function styleEscaper({ mode, isInAttribute }: StylePlace, following: string): (value: unknown) => string {
  const markup = (css: string): string => (isInAttribute ? css : css.replace(/<(?![ =])|&(?=#|\w+;)/g, cssEscape));
  if (mode === 'comment') return (value) => markup(toText(value).replace(/(?<=\*|^)\/|\*$/g, cssEscape));
  if (mode === 'start' || mode === 'within') {
    return (value) => {
      const text = toText(value);
      // A partial was compiled for this place.
      if (value instanceof Fragment && !isInAttribute) return text;
      const declaration = text.trimEnd().slice(0, -1);
      // `#dc3545;` may end its declaration, unless another value could then start one.
      if (mode === 'within' && text.trimEnd().endsWith(';') && isSelfContained(declaration, mode))
        return markup(/^\s*\0/.test(following) ? declaration : text);
      return markup(isSelfContained(text, mode) ? text : text.replace(/[^\w #%.,-]/gu, cssEscape));
    };
  }
  const special = mode === 'url' ? /[\s\p{Cc}"'()\\]/gu : new RegExp(`[${mode}\\\\\\n\\r\\f]`, 'g');
  return (value) => markup(toText(value).replace(special, cssEscape));
}

/** Whether it closes all that it opens and nothing else. Inside a declaration, it must not end that either. */
function isSelfContained(text: string, mode: Mode): boolean {
  // Only in a real url() does a browser read quotes as plain characters.
  if (/[\w\\\P{ASCII}#@-]url\(|url\([^'")]+['"(]|\\(?![\w:/.])|\\.*\(|^\*|\/$/isu.test(text)) return false;
  const open: string[] = [];
  let isBroken = false;
  const end = scan(mode, text, (token) => {
    if (token === '\\' || (mode === 'within' && /^[;{}]$/.test(token))) isBroken = true;
    else if ('([{'.includes(token)) open.push(token);
    else if (')]}'.includes(token) && open.pop() !== '([{'[')]}'.indexOf(token)]) isBroken = true;
  });
  return !isBroken && open.length === 0 && (end === 'start' || end === 'within');
}
