import { isHtmxUrl } from '../../htmx/attributes.js';
import type { Output } from './output.js';

/** The start of a URL attribute, as long as its scheme may still be to come. */
export interface UrlPlace {
  readonly language: 'url';
  /** What the view itself has written so far. */
  readonly written: string;
  /** Whether a `data:` URL is shown as a picture or the like, is run as a script, or may be opened as a page. */
  readonly use: 'media' | 'script' | 'page';
}

export const URL_ATTRIBUTE =
  /^(?:(?:xlink:)?href|src|(?:form)?action|data|poster|cite|background|manifest|longdesc|codebase)$/;

export function urlPlaceIn(tag: string): UrlPlace {
  const use =
    tag === 'script' ? tag : /^(?:img|image|source|video|audio|track|input|link)$/.test(tag) ? 'media' : 'page';
  return { language: 'url', written: '', use };
}

/** A browser ignores spaces and controls at the start, and tabs and line breaks anywhere. */
export function asBrowserReads(url: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: see above
  return url.replace(/^[\x00- ]+|[\t\n\r]/g, '').toLowerCase();
}

export function isSchemeOpen(written: string): boolean {
  return /^[a-z]{0,10}$|^data:[^,;]{0,40}$/.test(written);
}

/** Whether a URL that starts like this runs code. */
export function runsCode(start: string, use: UrlPlace['use']): boolean {
  const [, scheme, type = '', end] = /^(javascript|js|vbscript|data):([^,;]*)([,;])?/.exec(asBrowserReads(start)) ?? [];
  if (scheme !== 'data') return scheme !== undefined;
  return use === 'script' || (use === 'page' && (!end || /html|[/+]xml|xsl|svg|script|multipart/.test(type)));
}

const URL_LIST = /^(?:(?:image)?srcset|ping)$/;

export function holdsUrl(tag: string | undefined, attribute: string): boolean {
  if (attribute === 'data') return tag === 'object';
  if (attribute === 'content') return tag === 'meta';
  return isHtmxUrl(attribute) || URL_ATTRIBUTE.test(attribute) || URL_LIST.test(attribute);
}

const REFRESH = /^\s*[\d.]+\s*[;,]\s*(?:url\s*=\s*['"]?|(?=\/|https?:))/i;

/** For a `<meta>`'s content, of which `before` is printed: `0;url=javascript:go()` becomes `0;url=about:invalid`. */
export function safeRefresh(before: string, text: string, { preceding, following }: Output): string {
  const whole = before + text + (/^[^"'\s>\0]*/.exec(following)?.[0] ?? '');
  const [start, isNamed] = /^\s*[\d.]+(?:\s*[;,]|\s)\s*(url\s*=\s*)?['"]?/i.exec(whole) ?? [];
  if (!start || !runsCode(whole.slice(start.length), 'page')) return text;
  // A description may start with a number too.
  const isRefresh = isNamed || /http-equiv/i.test(`${preceding.split('<').at(-1)}${following.split('>')[0]}`);
  return isRefresh ? `${text.slice(0, Math.max(0, start.length - before.length))}about:invalid` : text;
}

/** The URL that an attribute has so far: `/b` in the list `/a 1x, /b`, and in a `<meta>`'s `0;url=/b`. */
export function urlSoFar(attribute: string | undefined, text: string): string {
  if (attribute === 'content') return REFRESH.test(text) ? text.replace(REFRESH, '') : '';
  return URL_LIST.test(attribute ?? '') ? (text.split(/\s/).at(-1) as string) : text;
}

/** One more slash after this would start a host's name. A browser takes a backslash for a slash. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a browser ignores these
export const ROOT = /^[\x00- ]*[/\\][\t\n\r]*$/;
/** A URL that has got no further than its host and port. */
const AUTHORITY = /^\s*(?:[a-z]+:)?\/\/([^/\\?#]*)$/i;
/** `example.com`, `127.0.0.1` or `db:5432`, but not `api.` or `www.example`, which a value has yet to finish. */
const WHOLE_HOST = /^(?:(?!www\.[^.]*$)(?:[\w-]+\.)+[a-z]{2,}|localhost|(?:\d+\.){3}\d+|\[.*\]|[^@]+:\d*)$/i;

/** Keeps a value from changing the host that the URL has so far. `following` is the view's text after it. */
export function keepHost(before: string, text: string, { following, warn }: Output): string {
  if (ROOT.test(before)) return text.replace(/^[/\\\t\n\r]+/, '');
  const host = AUTHORITY.exec(before)?.[1];
  if (host === undefined) return text;
  // In `https://<%= x %>.example.com` and `https://user:<%= x %>@example.com`, the view names the host later.
  if (/^(?:\.[\w-]+\.\w|@)/.test(following)) return text.replace(/[/\\?#@]/g, encodeURIComponent);
  // All that comes before an `@` would be a user's name.
  if (!WHOLE_HOST.test(host)) return host === '' ? text : text.replace(/^[^/\\?#]*/, (it) => it.replaceAll('@', '%40'));
  const added = text.split(/[/\\?#]/, 1)[0] as string;
  const isPort = (/:\d*$/.test(host) ? /^\d*$/ : /^(?::\d+)?$/).test(added);
  if (isPort || (/^\0*[\w.-]/.test(following) && /^[\w-]+$/.test(text))) return text;
  warn("This value would change its URL's host, so it starts the path instead. To name a host, print all of it.");
  return `/${text}`;
}

/** Whether a URL that starts like this is in the value of a query's parameter, as `/s?q=` is and `/s?` is not. */
export function isInParameter(before: string): boolean {
  const start = Math.max(before.lastIndexOf('&'), before.indexOf('?', before.lastIndexOf('#') + 1));
  return start !== -1 && !before.includes('#', start) && before.includes('=', start);
}

/** `C++ & C` becomes `C%2B%2B%20%26%20C`. The pieces that the tag itself has `encoded` stay as they are. */
export function encodeParameter(text: string, encoded: readonly string[] = []): string {
  let [result, rest] = ['', text];
  for (const piece of encoded) {
    const at = rest.indexOf(piece);
    if (at !== -1)
      [result, rest] = [result + encodeParameter(rest.slice(0, at)) + piece, rest.slice(at + piece.length)];
  }
  return result + encodeURIComponent(rest.toWellFormed());
}
