import { randomFillSync } from 'node:crypto';
import { describe } from '../../support/text.js';
import type { PageLibrary } from '../page-library.js';
import type { Feature } from '../server/feature.js';
import type { Outgoing, Policy } from './outgoing.js';

/** Sources to add, by directive. `true` is a directive with no value, and `false` takes one of the defaults away. */
export type CspDirectives = Readonly<Record<string, string | readonly string[] | boolean | undefined>>;

/** Each page puts its own nonce in place of the zero. */
const NONCE = "'nonce-\0'";
/** Stands in a policy for the origins of the scripts that a page's views name. */
const ORIGINS = '\x01';
const ORIGIN = /^\s*(?:(data:|blob:)|(?:(https?:\/\/)|\/\/)([\w.-]{1,253}(?::\d{1,5})?))/i;
/** A script's code may hold a visitor's text, which must not fill the header. */
const MAX_ORIGINS_IN_CODE = 30;
const DEFAULTS: Record<string, string[]> = {
  'default-src': ["'self'"],
  'script-src': [NONCE],
  'style-src': ["'self'", NONCE],
  'img-src': ["'self'", 'data:'],
  'worker-src': ["'self'"],
  'object-src': ["'none'"],
  'base-uri': ["'none'"],
  'frame-ancestors': ["'self'"],
};
const DIRECTIVE =
  /^(?:(?:default|child|connect|font|frame|img|manifest|media|object|worker)-src|(?:script|style)-src(?:-elem|-attr)?|base-uri|form-action|frame-ancestors|sandbox|report-(?:to|uri)|(?:require-)?trusted-types(?:-for)?|upgrade-insecure-requests)$/;
const START_TAG = /<[a-z][^\s<>]*(\s(?:"[^"]*"|'[^']*'|[^<>"'])*)>/gi;
const ATTRIBUTE = /([^\s"'=]+)\s*=\s*("[^"]*"|'[^']*'|\S*)/g;
const KEYWORD = /^(?:self|none|strict-dynamic|report-sample|(?:wasm-)?unsafe-\w+|sha\d+-.+)$/;

/** The `csp` option: a Content-Security-Policy for each page, with a nonce for the tags that its views have. */
export function contentSecurity(option: true | CspDirectives, library: PageLibrary, usesLibrary: boolean): Feature {
  const directives = [...directivesOf(option)].map(([name, sources]) => [name, ...sources].join(' '));
  const pieces = directives.join('; ').split('\0');
  const check = inlineCheck(option, library);
  return {
    arrive({ incoming, out }) {
      // Another site cannot make a browser send this header.
      const sent = incoming.header('csp-nonce');
      const borrowed = sent !== undefined && /^[\w-]{24}$/.test(sent) ? sent : undefined;
      out.setPolicy(new PagePolicy(pieces, borrowed, library, usesLibrary, out));
    },
    save({ incoming: { settings }, out }) {
      if (!settings.debug || !out.isHtml) return;
      for (const [, attributes = ''] of `${out.body}`.matchAll(START_TAG)) {
        for (const [, name = '', value = ''] of attributes.matchAll(ATTRIBUTE)) {
          const refusal = check(name.toLowerCase(), value);
          if (refusal) settings.log.warnOnce(refusal);
        }
      }
    },
  };
}

/** Says why a browser will ignore an attribute, if it will. The value is as it is written, with its quote. */
export type InlineCheck = (name: string, value: string) => string | undefined;

export function inlineCheck(option: true | CspDirectives, library: PageLibrary): InlineCheck {
  const directives = directivesOf(option);
  const allows = (name: string, keyword: RegExp): boolean => {
    const inForce = [name, ...fallbacksOf(name)].map((it) => directives.get(it)).find(Boolean);
    return inForce?.some((source) => keyword.test(source)) ?? true;
  };
  const inline = /'unsafe-(?:inline|hashes)'/;
  const start = 'The csp option makes browsers ignore';
  return (name, value) => {
    const kind = name === 'style' ? name : /^on(?!(?:ce|ly|line)$)[a-z]{3,}$/.test(name) && 'script';
    if (kind && !allows(`${kind}-src-attr`, inline))
      return `${start} ${name}="…". Move it to a <${kind}> tag, or add to "${kind}-src-attr".`;
    if (library.handler.test(`${name}:`) && !allows('script-src', /'unsafe-eval'/))
      return `${start} ${name}="…". Move it to a <script> tag, or add 'unsafe-eval' to "script-src".`;
    if (/(?:href|^src|action)$/.test(name) && /^["']?\s*javascript:/i.test(value) && !allows('script-src-elem', inline))
      return `${start} ${name}="javascript:…". Add a listener in a <script> tag.`;
    return undefined;
  };
}

class PagePolicy implements Policy {
  readonly isBorrowed: boolean;
  #nonce: string | undefined;
  #isShared: boolean;

  constructor(
    private readonly pieces: readonly string[],
    borrowed: string | undefined,
    private readonly library: PageLibrary,
    private readonly usesLibrary: boolean,
    private readonly out: Outgoing,
  ) {
    this.#nonce = borrowed;
    this.isBorrowed = this.#isShared = borrowed !== undefined;
  }

  get nonce(): string {
    this.#nonce ??= newNonce();
    return this.#nonce;
  }

  get header(): string {
    return this.pieces.join(this.nonce).replaceAll(` ${ORIGINS}`, () => scriptOrigins(`${this.out.body}`, this.nonce));
  }

  openTag(start: string, mayLoadLibrary: boolean): string {
    const tag = `${start} nonce="${this.nonce}"`;
    if (this.#isShared || !(mayLoadLibrary || this.usesLibrary) || start.toLowerCase() !== '<script') return tag;
    this.#isShared = true;
    return `${tag}>${this.library.nonceScript}</script>${tag}`;
  }
}

/** The sources of each directive: the defaults, and what the option adds. */
function directivesOf(option: true | CspDirectives): Map<string, string[]> {
  const given = new Map<string, string[] | false>();
  for (const [key, value] of Object.entries(option === true ? {} : option)) {
    const name = key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    if (!DIRECTIVE.test(name)) throw new TypeError(`Option "csp" has "${key}", which is no directive.`);
    if (value === false) given.set(name, false);
    else if (value !== undefined)
      given.set(name, [...(given.get(name) || []), ...(value === true ? [] : sourcesOf(key, value))]);
  }
  const names = [...new Set([...Object.keys(DEFAULTS), ...given.keys()])].filter((it) => given.get(it) !== false);

  /** A directive that is named no longer falls back on another, so it starts with what that one has. */
  const inheritedBy = (name: string): string[] => {
    const parent = fallbacksOf(name).find((it) => names.includes(it));
    const sources = parent ? allOf(parent) : [];
    if (name.endsWith('-attr')) return sources.filter((it) => /^'(?:unsafe-(?:inline|hashes)|sha)/.test(it));
    return /-src$|^form-action$/.test(name) ? ["'self'", ...sources] : sources;
  };
  const allOf = (name: string): string[] => {
    const sources = given.get(name) || [];
    if (sources.includes("'none'")) return sources;
    const all = [...new Set([...(DEFAULTS[name] ?? inheritedBy(name)), ...sources])];
    return all.length > 1 ? all.filter((it) => it !== "'none'") : all;
  };
  return new Map(names.map((name) => [name, withInlineInForce(name, allOf(name))]));
}

/** The directives that a browser tries, in order, where a policy lacks this one. */
function fallbacksOf(name: string): string[] {
  if (/-(?:elem|attr)$/.test(name)) return [name.slice(0, -5), 'default-src'];
  if (name === 'worker-src') return ['child-src', 'script-src', 'default-src'];
  if (name === 'frame-src') return ['child-src', 'default-src'];
  return name.endsWith('-src') && name !== 'default-src' ? ['default-src'] : [];
}

/**
 * Beside a nonce or a hash, a browser ignores 'unsafe-inline'. So those go, and the script files that the nonce let in
 * are allowed by origin. With 'strict-dynamic' it is only meant for old browsers, and all stays.
 */
function withInlineInForce(name: string, sources: string[]): string[] {
  const isScript = name.startsWith('script-');
  if (!sources.includes("'unsafe-inline'") || (isScript && sources.includes("'strict-dynamic'"))) return sources;
  const byOrigin = isScript && sources.includes(NONCE) ? ["'self'", ORIGINS] : [];
  return [...new Set([...byOrigin, ...sources.filter((it) => !/^'(?:nonce|sha\d+)-/.test(it))])];
}

/** The other origins that a page's tags with this nonce name as the source of a script, each after a space. */
function scriptOrigins(html: string, nonce: string): string {
  const [inTags, inCode]: [string[], string[]] = [[], []];
  const tags = new RegExp(`<(script|link)(?= nonce="${nonce}")((?:"[^"]*"|'[^']*'|[^>"'])*)>`, 'gi');
  for (const { 0: tag, 1: name, 2: attributes = '', index } of html.matchAll(tags)) {
    for (const [, key = '', value = ''] of attributes.matchAll(ATTRIBUTE))
      if (/^(?:src|(?:xlink:)?href)$/i.test(key)) inTags.push(value.replace(/^["']/, ''));
    const code = name?.toLowerCase() === 'link' ? '' : (html.slice(index + tag.length).split(/<\/script/i, 1)[0] ?? '');
    // A script hands its nonce on to what it imports, and may give it to a tag that it makes.
    if (/importmap/i.test(attributes) || /\b(?:import|export|nonce)\b/.test(code))
      inCode.push(...(code.replaceAll('\\/', '/').match(/(?<=["'`])(?:https?:)?\/\/[\w.:-]+/gi) ?? []).slice(0, 1000));
  }
  const originsOf = (urls: string[]): string[] => [
    ...new Set(urls.flatMap((url) => ORIGIN.exec(url)?.slice(1).join('') ?? [])),
  ];
  const origins = new Set([...originsOf(inTags), ...originsOf(inCode).slice(0, MAX_ORIGINS_IN_CODE)]);
  return [...origins].map((it) => ` ${it}`).join('');
}

function sourcesOf(key: string, value: string | readonly string[]): string[] {
  const given = [value].flat();
  if (!given.every((it) => typeof it === 'string' && !/[^ -~]|[;,]/.test(it))) {
    throw new TypeError(`Option "csp.${key}" must be sources such as "https://example.com", not ${describe(value)}.`);
  }
  return given.flatMap((it) => it.match(/\S+/g) ?? []).map((it) => (KEYWORD.test(it) ? `'${it}'` : it));
}

const NONCE_BYTES = 18;
// Asking the system for each nonce would cost more than all the rest of the policy.
const pool = Buffer.alloc(256 * NONCE_BYTES);
let used = pool.length;

function newNonce(): string {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += NONCE_BYTES;
  return pool.toString('base64url', used - NONCE_BYTES, used);
}
