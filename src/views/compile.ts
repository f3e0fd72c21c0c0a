import { compileFunction } from 'node:vm';
import type { Eta, EtaConfig } from 'eta';
import type { InlineCheck } from '../http/response/csp.js';
import { Fragment, Html, toHtml } from '../support/html.js';
import load from '../support/libraries.cjs';
import { isOverridable, withoutUndefined } from '../support/objects.js';
import { toText } from '../support/text.js';
import { type Place, TEXT } from './escaping/place.js';
import type { Finding, Severity } from './mistakes.js';
import { ESCAPED, RAW, Rewriter } from './rewrite.js';
import { blame, compiledName, markLine, sourceLine } from './source.js';
import { hasCode, positionIn, splitView, type Tag } from './tags.js';

export type EtaOptions = Partial<Omit<EtaConfig, 'views' | 'cache' | 'cacheFilepaths' | 'debug'>>;

export interface Compiled {
  /** `this` is what Eta's own code takes for the Eta instance, and it has the service. */
  readonly template: (this: object, data: object, options: object) => string;
  readonly file: string;
  readonly text: string;
  readonly code: string;
  /** Whether it is XML, and whether it has the start of a document. */
  readonly xml: 'document' | 'part' | undefined;
}

/** A way to compile a view other than the usual one. */
export interface Variant {
  /** Gives only what this block prints. */
  readonly block?: string;
  /** The place that it is printed in, as JSON, if that is not text. */
  readonly within?: string;
  /** Escapes nothing. */
  readonly isPlain?: boolean;
}

/** Something that is wrong in a view, or may be. */
export interface Doubt {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
  readonly severity: Severity;
}

type Node = ReturnType<Eta['parse']>[number];

const XML = /^\s*(?:<\?xml|<(?:rss|feed|urlset|sitemapindex|opml)[\s>])/;
const XML_NAME = /\.(?:xml|rss|atom)(?:\.\w+)?$/;
/** A page that starts as XML does is still sent as HTML. */
const XHTML = /^\s*(?:<[?!][^>]*>\s*)*<html/i;
const OTHER_FORMAT = /\.(?:xml|rss|atom|txt|csv|md|ics|js|json|css)(?:\.\w+)?$/;

/** Turns Eta text into a function in which `this` is the service. */
export class ViewCompiler {
  /** What compiled views read as `this.config`. */
  readonly config: EtaConfig & Record<'raw' | 'isFragment' | 'data', (value: unknown) => unknown>;
  /** The site's own `functionHeader`. */
  readonly header: string;
  readonly #eta: Eta;

  constructor(
    options: EtaOptions = {},
    private readonly csp?: InlineCheck,
    private readonly strict = 0,
  ) {
    const { escapeFunction: ownEscape, filterFunction: ownFilter, functionHeader = '' } = options;
    this.#eta = new (load.eta().Eta)({
      // By default Eta drops the line break after a tag, which breaks <pre> and <textarea>.
      autoTrim: false,
      ...withoutUndefined(options),
      escapeFunction: ownEscape ? (value) => (value instanceof Html ? toText(value) : ownEscape(value ?? '')) : toHtml,
      filterFunction: (value) => (value instanceof Html || !ownFilter ? (value as string) : ownFilter(value)),
      functionHeader: `const __config = this.config; ${functionHeader}`,
    });
    this.header = functionHeader;
    const data = (value: unknown): unknown => (isOverridable(value) ? undefined : value);
    this.config = { ...this.#eta.config, raw: toText, isFragment: (it) => it instanceof Fragment, data };
  }

  compile(file: string, text: string, variant: Variant, onDoubt: (doubt: Doubt) => void): Compiled {
    const { autoEscape, autoFilter, escapeFunction, outputFunctionName, varName } = this.config;
    let code = '';
    let rewriter: Rewriter;
    let xml: Compiled['xml'];
    const offsets: number[] = [];
    const report = (at: number, [severity, message, near]: Finding): void => {
      const tag = offsets[(code.slice(0, at).match(/\/\*@\d+\*\//g)?.length ?? 0) - 1] ?? 0;
      const found = near === undefined ? tag : at === code.length ? text.lastIndexOf(near) : text.indexOf(near, tag);
      const [line, column] = positionIn(text, found === -1 ? tag : found);
      onDoubt({ file, line, column, message, severity });
    };
    try {
      const parts = splitView(this.#eta, text);
      for (const part of parts) if (typeof part !== 'string') offsets.push(part.offset);
      const parse = (): Node[] => this.#adapt(parts, text, variant.block);
      code = Object.assign(new (load.eta().Eta)(this.#eta.config), { parse }).compileToString(text);
      const isHtml = !XML.test(text) && !OTHER_FORMAT.test(file);
      // Eta has escaped the line breaks of these for its code.
      const own = parts.map((it) => (typeof it === 'string' ? it.replaceAll('\\n', '\n') : '')).join('');
      if (!XHTML.test(own)) xml = XML.test(own) ? 'document' : XML_NAME.test(file) ? 'part' : undefined;
      const within: Place | undefined = variant.within && JSON.parse(variant.within);
      rewriter = new Rewriter(code, {
        start: within && !within.xml ? within : isHtml ? TEXT : undefined,
        xml: within?.xml ?? (xml && 'text'),
        escape: autoEscape && !variant.isPlain ? escapeFunction : undefined,
        hasFilter: autoFilter,
        outputFunction: outputFunctionName,
        forBlock: variant.block !== undefined,
        report,
        csp: this.csp,
        strict: this.strict,
        mayLoadLibrary: /htmx|turbo/i.test(text),
      });
    } catch (cause) {
      throw syntaxError(cause, file, text, code);
    }
    const finished = rewriter.rewrite();
    const body = `return function (${varName}, options) {${finished}\n}`;
    const make = compileFunction(body, ['__escapers'], { filename: compiledName(file) });
    return { template: make(rewriter.escapers), file, text, code: finished, xml };
  }

  #adapt(parts: (string | Tag)[], text: string, block: string | undefined): Node[] {
    const { customTags, varName } = this.config;
    let [line, counted] = [1, 0];
    const adapted = parts.map((part): Node => {
      if (typeof part === 'string') return part;
      const { type, code, offset } = part;
      line += positionIn(text.slice(counted), offset - counted)[0] - 1;
      counted = offset;
      const mark = markLine(line);
      if (isValue(part)) return { t: 'e', val: `${type === 'i' ? ESCAPED : RAW}=${mark}${code};` };
      if (!Object.hasOwn(customTags, type)) return { t: 'e', val: mark + code };
      return {
        t: 'e',
        val: `__eta.res+=${mark}__config.customTags[${JSON.stringify(type)}](${JSON.stringify(code)}, ${varName});`,
      };
    });
    const helpers = `const __within = (place, print) => this.within(place, print);
      ${this.csp ? 'const __open = (start, may) => this.policy?.openTag(start, may) ?? start;' : ''}
      const __noting = (encode) => (it) => { const text = encode(it); (__eta.encoded ??= []).push(text); return text; };
      const __print = (it, print = String) => { if (__config.isFragment(it)) __eta.res += print(it, __eta); };`;
    const [before, after] = block === undefined ? ['', ''] : aroundBlock(block);
    // Strict, so that an undeclared variable is an error and not a global that all visitors share.
    return [
      { t: 'e', val: `${before}${helpers}\n(function () { 'use strict';` },
      ...adapted,
      { t: 'e', val: `}).call(this.service);${after}` },
    ];
  }
}

function isValue(part: string | Tag): part is Tag & { type: 'i' | 'r' } {
  return typeof part !== 'string' && (part.type === 'i' || part.type === 'r') && hasCode(part);
}

function syntaxError(cause: unknown, file: string, text: string, code: string): Error {
  const { message, loc } = cause as Error & { loc?: { line: number } };
  const line = loc ? sourceLine(code, loc.line) : Number(/ at line (\d+)/.exec(message)?.[1]) || undefined;
  const problem = message.replace(/ \(\d+:\d+\)$| at line \d+.*/s, '');
  const advice = /\bawait\b/.test(text.split('\n')[(line ?? 0) - 1] ?? '')
    ? ' Views cannot await: do that in the handler.'
    : '';
  const where = line ? ` on line ${line}` : '';
  const error = new SyntaxError(`The view ${file} has a syntax error${where}: ${problem}.${advice}`);
  return blame(error, { file, text, line });
}

/** Code that runs a view for the sake of one block. All else that it prints, and its layout, is thrown away. */
function aroundBlock(name: string): [string, string] {
  const before = `{ let __found = ''; const __muted = () => this.isMuted; const block = (name, fn) => {
    if (name !== ${JSON.stringify(name)} || !this.isMuted) return fn ? capture(fn) : '';
    this.isMuted = false;
    try { __found += fn ? capture(fn) : ''; return ''; } finally { this.isMuted = true; }
  }; const __wasMuted = this.isMuted; this.isMuted = true; try {`;
  return [before, '} finally { this.isMuted = __wasMuted; } __eta.res = __found; __eta.layout = undefined; }'];
}
