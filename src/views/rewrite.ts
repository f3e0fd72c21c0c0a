import type { AnyNode, AssignmentExpression, Function as FunctionNode, Program } from 'acorn';
import { ViewGuesses } from '../compat/views.js';
import type { InlineCheck } from '../http/response/csp.js';
import { Escaped, Fragment, Html, toHtml } from '../support/html.js';
import load from '../support/libraries.cjs';
import { toText } from '../support/text.js';
import { Edits } from './edits.js';
import { chooseEscaper } from './escaping/choose.js';
import { isOpenAfter, keptInside, mayFinishMark } from './escaping/end-tags.js';
import { withinString } from './escaping/escapers.js';
import { Flow, type Printed } from './escaping/flow.js';
import { doubtAboutRaw, isOwnText, isPartialCall, startOfPartial } from './escaping/nested.js';
import { withNonces } from './escaping/nonces.js';
import { type Escaper, GAP, Surroundings } from './escaping/output.js';
import { innermost, isInUrl, isNoted, isQuoted, type Place, TEXT, type XmlPlace } from './escaping/place.js';
import { lastUrlIn } from './escaping/style.js';
import { ROOT, urlSoFar } from './escaping/url.js';
import { checkStatement, checkText, checkValue, type Finding, isData, unclosed } from './mistakes.js';
import { discardedCalls, isHelperCall, literalsOf, parseScript } from './syntax.js';

/** Each `<%= %>` and `<%~ %>` is first compiled as an assignment to one of these, since its code may end in a later tag. */
export const ESCAPED = '__escaped';
export const RAW = '__raw';

/** The helpers that give way to data. Where one is read and not called, only the data is meant. */
const OVERRIDABLE =
  /^(?:locale|formatDate|formatNumber|json|renderToString|signedPathFor|requireSignature|pathDefaults)$/;
const ADVICE = 'Write the whole tag or script in each branch, or print it with <%~ %> and escape it yourself.';
const BLOCK_CALL = /\bblock\s*\(/;

export interface Rewriting {
  /** Where the view starts. Without it the view is no HTML, and each value is escaped alike. */
  readonly start: Place | undefined;
  /** Where it starts in XML, if it is XML or is printed there. */
  readonly xml: XmlPlace | undefined;
  /** How `<%= %>` escapes text. Without it, it does not. */
  readonly escape: ((value: unknown) => string) | undefined;
  readonly hasFilter: boolean;
  readonly outputFunction: string;
  /** Whether only one block is wanted, so that what is printed outside it need not be worked out. */
  readonly forBlock: boolean;
  /** Whether the view names htmx or Turbo. */
  readonly mayLoadLibrary: boolean;
  /** With it, scripts and styles get a nonce. */
  readonly csp: InlineCheck | undefined;
  readonly strict: number;
  /** Reports something about the code at this offset: at once, or when the view has such a value to print. */
  report(offset: number, finding: Finding): void;
}

/** Finishes a view's code: each value gets the escaping of its place. Throws acorn's error for code that is not valid. */
export class Rewriter {
  /** What the code calls as `__escapers[n]`. */
  readonly escapers: Escaper[] = [];
  readonly #edits = new Edits();
  /** The calls that print in place, as `<% this.partial('x') %>` does and `<% const html = this.partial('x') %>` does not. */
  readonly #discarded = new Set<AnyNode>();
  readonly #program: Program;
  readonly #flow: Flow | undefined;
  readonly #surroundings: Surroundings;
  readonly #guesses: ViewGuesses | undefined;

  constructor(
    private readonly code: string,
    private readonly options: Rewriting,
  ) {
    this.#program = parseScript(code);
    let view: FunctionNode | undefined;
    const texts: [offset: number, text: string][] = [];
    const values: number[] = [];
    load.acornWalk().simple(this.#program, {
      AssignmentExpression: (node) => {
        const text = this.#textOf(node);
        if (text !== undefined) texts.push([node.start, text]);
        else if ([ESCAPED, RAW].includes(this.#source(node.left))) values.push(node.start);
      },
      ExpressionStatement: ({ expression }) => {
        for (const call of discardedCalls(expression)) this.#discarded.add(call);
      },
      FunctionExpression(node) {
        if (code.startsWith(').call(this.service)', node.end)) view = node;
      },
    });
    const { start, strict } = options;
    this.#surroundings = new Surroundings(texts);
    this.#guesses = strict < 2 ? new ViewGuesses(strict, texts, values, start) : undefined;
    if (view && this.#guesses) this.#edits.wrap(view, this.#guesses.prelude);
    this.#flow = view && start && new Flow(view, start, (node) => this.#outputOf(node), this.#guesses);
  }

  rewrite(): string {
    load.acornWalk().fullAncestor(this.#program, (node, _state, ancestors) => {
      const parent = ancestors.at(-2) as AnyNode;
      const output = this.#outputArgument(node);
      if (output) {
        const print = this.#escaperAt(node, output, true);
        if (print) this.#edits.wrap(output, `${print}(`, ', __eta)');
      }
      // In `<a href="/a"><% const url = capture(…) %>`, the captured URL does not go on from `/a`.
      if (this.#flow?.keptCaptures.has(node)) this.#edits.wrap(node, "(__eta.url = __eta.attribute = '', ", ')');
      if (node.type === 'ExpressionStatement')
        this.#report(node, checkStatement(node.expression, this.#source(node.expression)));
      if (node.type === 'AssignmentExpression') this.#rewriteAssignment(node);
      else if (this.#discarded.has(node)) {
        const print = this.#escaperAt(node, node, true);
        this.#edits.wrap(node, `__print(${this.#guard(node)}`, print ? `, ${print})` : ')');
      } else if (node.type === 'MemberExpression' && node.object.type === 'ThisExpression' && !node.computed) {
        const isCalled = parent.type === 'CallExpression' && parent.callee === node;
        const isSet = parent.type === 'AssignmentExpression' && parent.left === node;
        if (!isCalled && !isSet && OVERRIDABLE.test(this.#source(node.property)))
          this.#edits.wrap(node, '__config.data(', ')');
      }
    });
    const [end, ...others] = this.options.start === TEXT ? (this.#flow?.ends ?? []) : [];
    if (end && [end, ...others].every(isQuoted))
      this.options.report(this.code.length, unclosed(end, `${end.attribute}=`));
    let [code, done] = ['', 0];
    for (const [at, replaced, text] of this.#edits.inOrder()) {
      code += this.code.slice(done, at) + text;
      done = Math.max(done, at + replaced);
    }
    return code + this.code.slice(done);
  }

  #outputOf(node: AnyNode): Printed | undefined {
    if (node.type === 'AssignmentExpression') {
      const target = this.#source(node.left);
      if (target === ESCAPED) return { escaped: node.right };
      if (target === RAW || target === '__eta.res') return { raw: node.right };
    }
    const raw = this.#outputArgument(node);
    return raw || this.#discarded.has(node) ? { raw } : undefined;
  }

  /** What is printed, if this is a call of Eta's `output`. */
  #outputArgument(node: AnyNode): AnyNode | undefined {
    const isOutput = node.type === 'CallExpression' && this.#source(node.callee) === this.options.outputFunction;
    return isOutput ? node.arguments[0] : undefined;
  }

  /** The view's own text, if this adds a stretch of it. */
  #textOf({ left, right }: AssignmentExpression): string | undefined {
    return right.type === 'Literal' && typeof right.value === 'string' && this.#source(left) === '__eta.res'
      ? right.value
      : undefined;
  }

  #rewriteAssignment(node: AssignmentExpression): void {
    const { left, right } = node;
    const target = this.#source(left);
    const text = this.#textOf(node);
    if (text !== undefined && this.#flow) this.#rewriteText(node, text, this.#flow);
    if (target !== ESCAPED && target !== RAW) return;
    const { escape: escapeText, hasFilter } = this.options;
    // `<%~ this.escape(x) %>` is the other way to write `<%= x %>`.
    const isRaw = (target === RAW || !escapeText) && !(escapeText && isHelperCall(right, /^escape$/));
    const escaper = this.#escaperAt(node, right, isRaw);
    const [guard, filter] = [this.#guard(node), hasFilter ? '__eta.f(' : '('];
    const print = escaper ?? (isRaw ? '__config.raw' : '__eta.e');
    const before = `${guard && `${guard}(`}__eta.res+=${print}(${filter}`;
    this.#edits.wrap(node, before, `${escaper ? '), __eta)' : '))'}${guard && ')'}`, `${target}=`.length);
  }

  /** The code for the escaper of a value, unless it is as in text. A partial is compiled for the place too. */
  #escaperAt(node: AnyNode, value: AnyNode, isRaw: boolean): string | undefined {
    const { escape: escapeText = toHtml, start } = this.options;
    const guesses = this.#guesses;
    const places = this.#flow?.placesAt(node) ?? [];
    const [preceding, following] = this.#surroundings.around(node.start);
    const onMistake = (reason: string): void =>
      this.#report(value, [1, `This value cannot be escaped for its place, because ${reason}. ${ADVICE}`]);
    const warned = new Set<string>();
    const output = {
      guesses,
      warn: (problem: string): void => {
        if (!warned.has(problem)) this.#report(value, ['warning', problem]);
        warned.add(problem);
      },
      escape: escapeText,
      preceding,
      following: /^;?\n__eta\.res\+='/.test(this.code.slice(node.end, node.end + 15)) ? following : GAP + following,
      literals: literalsOf(value),
      offset: node.start,
      onMistake,
    };
    const tagNames = isRaw ? undefined : this.#flow?.tagNamesOf(value);
    const { escaper: own, doubt } = chooseEscaper(places, isRaw, output, tagNames);
    const plain: Escaper = isRaw ? toText : (it) => escapeText(it);
    let escaper = start?.outer && !isRaw ? withinString(start.outer, own ?? escapeText, output) : own;
    for (const [element, isSure] of this.#elementsAt(node))
      escaper = keptInside(element, escaper ?? plain, isSure, (it) => isRaw && isOwnText(it, value, element));
    const xml = this.options.xml && load.xml().advanceXml(this.options.xml, this.#surroundings.before(node.start));
    if (xml) escaper = load.xml().xmlEscaper(xml, isRaw, escaper ?? plain, { Escaped, Fragment, Html, toHtml });
    const code = this.#source(value);
    const inner = places.map(innermost);
    const reason = isRaw ? doubtAboutRaw(value, code, places) : doubt;
    if (reason) onMistake(reason);
    else if (!isRaw && isData(value, output)) {
      this.#report(value, guesses ? guesses.checkValue(inner, output) : checkValue(code, inner, output));
    }
    if (!guesses && inner.length > 0 && inner.every(isNoted)) this.#noteEncoding(value);
    const within =
      startOfPartial(value, places, isRaw, start) ?? (xml && isPartialCall(value) ? { ...TEXT, xml } : undefined);
    if (within) this.#edits.wrap(value, `__within(${JSON.stringify(JSON.stringify(within))}, () => `, ')');
    return escaper && this.#register(escaper);
  }

  /** The elements without tags that this may be in, and whether it surely is. To a browser, `<noscript>` may be one. */
  #elementsAt(node: AnyNode): [Place, boolean][] {
    const places = this.#flow?.placesAt(node) ?? [];
    const byTag = new Map(places.map((it) => [it.in === 'content' && it.tag, it]));
    const isSure = byTag.size === 1;
    if (isOpenAfter(this.#surroundings.before(node.start), 'noscript'))
      byTag.set('noscript', { ...TEXT, tag: 'noscript' });
    return [...byTag].flatMap(([tag, it]) => (tag ? [[it, isSure && tag !== 'noscript']] : []));
  }

  /** Gives the code that stands for this escaper. */
  #register(escaper: Escaper): string {
    return `__escapers[${this.escapers.push(escaper) - 1}]`;
  }

  /** Has each `encodeURIComponent` in a tag note what it gives, so that it is not encoded again. */
  #noteEncoding(value: AnyNode): void {
    load.acornWalk().simple(value, {
      CallExpression: ({ callee, arguments: given }) => {
        for (const it of [callee, ...given])
          if (this.#source(it) === 'encodeURIComponent') this.#edits.wrap(it, '__noting(', ')');
      },
    });
  }

  #report(node: AnyNode, finding: Finding | undefined): void {
    if (finding) this.options.report(node.start, finding);
  }

  /** A stretch of the view's own text gets nonces and notes, and is checked for mistakes. */
  #rewriteText(node: AssignmentExpression, text: string, flow: Flow): void {
    const { start, csp, mayLoadLibrary } = this.options;
    const places = flow.placesAt(node);
    if (csp && !start?.outer) {
      const [, following] = this.#surroundings.around(node.end);
      const placesAfter = (part: string): Place[] => places.map((from) => flow.advance(from, part).place);
      const code = withNonces(text, GAP + following, mayLoadLibrary, placesAfter);
      if (code) this.#edits.wrap(node.right, code, '', node.right.end - node.right.start);
    }
    // With an empty value, `<<%= x %>/title>` would be an end tag.
    for (const [element, isSure] of this.#elementsAt(node)) {
      if (!mayFinishMark(element, text)) continue;
      this.#edits.wrap(node.right, `${this.#register(keptInside(element, toText, isSure, () => true))}(`, ', __eta)');
    }
    this.#takeNotes(node, text, flow);
    if (places[0] && start === TEXT) for (const it of checkText(flow, places[0], text, csp)) this.#report(node, it);
  }

  /** Has the view's own text keep up the notes that its values need: `<a href="/?q=` notes `attribute="/?q="`. */
  #takeNotes(node: AssignmentExpression, text: string, flow: Flow): void {
    const notes = new Set<string>();
    let endsUnquoted = false;
    let beforeSlash: Place | undefined;
    for (const from of flow.placesAt(node)) {
      const { place, value } = flow.advance(from, text);
      // With an empty value, `class=@ id=a` would make `id=a` the class.
      endsUnquoted ||= from.quote === 'open' && /^[\s>]/.test(text);
      if (from.quote === 'ahead' || from.quote === 'open' || place.quote === 'ahead')
        notes.add(`isBlank=${place.quote === 'ahead'}`);
      if (isNoted(place)) {
        const own = value?.text ?? text;
        const start = place.inner?.language === 'style' ? lastUrlIn(own) : value?.isWhole ? own : undefined;
        notes.add(`attribute=${start === undefined ? "(__eta.attribute??'')+" : ''}${quoted(start ?? own)}`);
        if (this.#guesses) notes.add(this.#guesses.textNote);
      }
      if (isInUrl(from) && /^[/\\]/.test(text)) beforeSlash = from;
      if (value && (place.inner?.language === 'url' || from.inner?.language === 'url')) {
        notes.add(`url${value.isWhole ? '' : '+'}=${quoted(value.text)}`);
      }
    }
    if (endsUnquoted) this.#edits.wrap(node.right, `(__eta.isBlank ? '""' : '') + `);
    if (beforeSlash) {
      const { attribute } = beforeSlash;
      // With an empty value, `/<%= x %>/page` would be `//page`, which is another host. `/./page` is this one.
      const dot = this.#register((_, notes) => (ROOT.test(urlSoFar(attribute, notes.attribute ?? '')) ? '.' : ''));
      this.#edits.wrap(node.right, `${dot}('', __eta) + `);
    }
    this.#edits.wrap(node, '', [...notes].map((note) => `, __eta.${note}`).join(''));
  }

  #guard(node: AnyNode): string {
    return this.options.forBlock && !BLOCK_CALL.test(this.#source(node)) ? '__muted() || ' : '';
  }

  #source({ start, end }: AnyNode): string {
    return this.code.slice(start, end);
  }
}

/** A string literal that stays on one line of the code. */
const quoted = (text: string): string => JSON.stringify(text).replace(/[\u2028\u2029]/g, ' ');
