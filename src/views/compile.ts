import { compileFunction } from 'node:vm';
import { Eta, type EtaConfig } from 'eta';
import { Html, toHtml } from '../support/html.js';
import { withoutUndefined } from '../support/objects.js';
import { toText } from '../support/text.js';
import { ESCAPED, RAW, rewrite } from './rewrite.js';
import { markLine, sourceLine, ViewSource } from './source.js';

export type EtaOptions = Partial<Omit<EtaConfig, 'views' | 'cache' | 'cacheFilepaths' | 'debug'>>;

/** A compiled view. `this` is what Eta's own code takes for the Eta instance, and it has the service. */
export type Template = (this: object, data: object, options: object) => string;

type Node = ReturnType<Eta['parse']>[number];

/** What `partial`, `render` and `yieldView` give inside a view. */
export class Fragment extends Html {}

/** Code that must directly follow the tag before it. */
const CONTINUATION = /^(?:else|case|default|catch|finally)\b/;

/** Turns Eta text into a function in which `this` is the service. */
export class ViewCompiler {
  /** What compiled views read as `this.config`. */
  readonly config: EtaConfig & { raw(value: unknown): string; fragment(value: unknown): string };
  readonly #eta: Eta;
  /** Eta gives line numbers only in its debug mode, which would also make the compiled code slower. */
  readonly #parser: Eta;

  constructor(options: EtaOptions = {}) {
    const { escapeFunction: ownEscape, filterFunction: ownFilter = toText, functionHeader = '' } = options;
    this.#eta = new Eta({
      // By default Eta drops the line break after a tag, which breaks <pre> and <textarea>.
      autoTrim: false,
      ...withoutUndefined(options),
      escapeFunction: ownEscape ? (value) => (value instanceof Html ? toText(value) : ownEscape(value ?? '')) : toHtml,
      filterFunction: (value) => (value instanceof Html ? (value as unknown as string) : ownFilter(value)),
      functionHeader: `const __config = this.config; ${functionHeader}`,
    });
    this.#parser = new Eta({ ...this.#eta.config, debug: true });
    this.config = { ...this.#eta.config, raw: toText, fragment: (it) => (it instanceof Fragment ? it.valueOf() : '') };
  }

  /** With `block`, the function gives only what that block prints. */
  compile(file: string, text: string, block?: string): { template: Template; source: ViewSource } {
    let code = '';
    try {
      this.#eta.parse = () => this.#adapt(this.#parser.parse(text), text, block);
      code = this.#eta.compileToString(text);
      code = rewrite(code, { print: (kind) => this.#printing(kind), forBlock: block !== undefined });
    } catch (cause) {
      const { message, loc } = cause as Error & { loc?: { line: number } };
      const line = loc ? sourceLine(code, loc.line) : Number(/ at line (\d+)/.exec(message)?.[1]) || undefined;
      const problem = message.replace(/ \(\d+:\d+\)$| at line \d+.*/s, '');
      const advice = /\bawait\b/.test(text.split('\n')[(line ?? 0) - 1] ?? '')
        ? ' Views cannot await: do that in the handler.'
        : '';
      const error = new SyntaxError(
        `The view ${file} has a syntax error${line ? ` on line ${line}` : ''}: ${problem}.${advice}`,
      );
      throw new ViewSource(file, text, code).blame(error, line);
    }
    const source = new ViewSource(file, text, code);
    const parameters = [this.config.varName, 'options'];
    return { template: compileFunction(code, parameters, { filename: source.compiledName }) as Template, source };
  }

  #printing(kind: typeof ESCAPED | typeof RAW): [string, string] {
    const { autoEscape, autoFilter } = this.config;
    const print = kind === ESCAPED && autoEscape ? '__eta.e(' : '__config.raw(';
    return autoFilter ? [`${print}__eta.f(`, '))'] : [print, ')'];
  }

  #adapt(nodes: Node[], text: string, block: string | undefined): Node[] {
    const lines = text.split('\n');
    const adapted = nodes.flatMap((node, index): Node[] => {
      if (typeof node === 'string') {
        const next = nodes[index + 1];
        const isGap = typeof next === 'object' && next.t === 'e' && CONTINUATION.test(next.val);
        const previous = nodes[index - 1];
        const afterBrace = typeof previous === 'object' && previous.t === 'e' && /[{}]$/.test(previous.val);
        return isGap && afterBrace && /^(?:\s|\\n)*$/.test(node) ? [] : [node];
      }
      // Eta gives the line on which the tag opens, and the code may start on a later one.
      const opening = node.lineNo ?? 1;
      const first = node.val.split('\n', 1)[0] as string;
      const line = Math.max(opening, lines.findIndex((it, at) => at + 1 >= opening && it.includes(first)) + 1);
      return [this.#adaptTag(node.t, node.val, markLine(line))];
    });
    // Strict, so that an undeclared variable is an error and not a global that all visitors share.
    const open = `const __print = (it) => { __eta.res += __config.fragment(it); };\n(function () { 'use strict';`;
    const [before, after] = block === undefined ? ['', ''] : aroundBlock(block);
    return [{ t: 'e', val: before + open }, ...adapted, { t: 'e', val: `}).call(this.service);${after}` }];
  }

  #adaptTag(type: string, code: string, mark: string): Node {
    const { customTags, varName } = this.config;
    if (Object.hasOwn(customTags, type)) {
      const call = `__config.customTags[${JSON.stringify(type)}](${JSON.stringify(code)}, ${varName})`;
      return { t: 'r', val: mark + call };
    }
    if (type === 'e') return { t: 'e', val: mark + code };
    return { t: 'e', val: `${type === 'i' ? ESCAPED : RAW}=${mark}${code};` };
  }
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
