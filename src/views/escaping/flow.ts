import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import escapeHtml from 'escape-html';
import type { ViewGuesses } from '../../compat/views.js';
import { childrenOf, isEtaCall, isFunction, literalsOf, methodOf } from '../syntax.js';
import { Bindings } from './bindings.js';
import { withoutEndTags } from './end-tags.js';
import { type Advance, advance, afterValue, CONTENT_MODES, type Place, TEXT } from './place.js';

/** What a node of a view's code adds to the page. A call that prints in place has no expression. */
export interface Printed {
  /** The expression, if it is printed without escaping. */
  readonly raw?: AnyNode;
  /** The expression, if it is escaped. */
  readonly escaped?: AnyNode;
}

/** Places as JSON, so that equal ones are one. It is empty where the code cannot be reached. */
type Places = ReadonlySet<string>;

interface Jumps {
  readonly isLoop: boolean;
  readonly breaks: Set<string>;
  readonly continues: Set<string>;
}

const MAX_PLACES = 128;
const NOWHERE: Places = new Set();
const ANYWHERE = JSON.stringify({ in: 'unknown' });

const setOf = (places: readonly Place[]): Places => new Set(places.map((it) => JSON.stringify(it)));
const listOf = (places: Places): Place[] => [...places].map((it) => JSON.parse(it));

/** Follows a view's branches, loops and functions, to find every place in which each of its outputs can stand. */
export class Flow {
  /** The calls of `capture` that run before the place in which their result is printed. */
  readonly keptCaptures = new Set<AnyNode>();
  /** Where the view may leave the page. */
  readonly ends: Place[];
  readonly #placesAt = new Map<AnyNode, Set<string>>();
  readonly #advances = new Map<string, Advance>();
  readonly #bindings: Bindings;
  readonly #called = new Set<FunctionNode>();
  #results = new Map<FunctionNode, Map<string, Places>>();
  /** A function that calls itself is taken to end where it began. */
  readonly #running = new Set<FunctionNode | CallExpression>();
  #jumps: Jumps[] = [];
  #returns = new Set<string>();

  constructor(
    view: FunctionNode,
    private readonly start: Place,
    private readonly outputOf: (node: AnyNode) => Printed | undefined,
    private readonly guesses: ViewGuesses | undefined,
  ) {
    this.#bindings = new Bindings(view.body);
    this.ends = listOf(this.#call(view, setOf([start])));
    // One that is handed to other code is most likely called between tags.
    for (const it of this.#bindings.functions) if (!this.#called.has(it)) this.#call(it, setOf([TEXT]));
  }

  placesAt(node: AnyNode): Place[] {
    return listOf(this.#placesAt.get(node) ?? NOWHERE);
  }

  /** The elements that `<<%= c ? 'a' : 'span' %>>` can be, if the view spells them all out and each holds tags. */
  tagNamesOf(node: AnyNode): string[] | undefined {
    const names = this.#bindings.valuesOf(node).map((it) => (it.type === 'Literal' ? String(it.value) : ''));
    const isKnown = names.every((it) => /^[a-z][\w-]*$/i.test(it) && !Object.hasOwn(CONTENT_MODES, it.toLowerCase()));
    return isKnown && names.length > 0 ? names : undefined;
  }

  advance(place: Place, text: string): Advance {
    const key = JSON.stringify(place) + text;
    if (!this.#advances.has(key)) {
      const quote = this.start.encodedQuote;
      // A partial cannot end the element that it is printed in.
      const kept = this.start.in === 'content' ? withoutEndTags(this.start, text) : text;
      this.#advances.set(key, advance(place, quote ? kept.replaceAll(quote, escapeHtml(quote)) : kept, this.guesses));
    }
    return this.#advances.get(key) as Advance;
  }

  #visit(node: AnyNode | null | undefined, before: Places): Places {
    if (!node || isFunction(node) || before.size === 0) return before;
    switch (node.type) {
      case 'IfStatement':
      case 'ConditionalExpression': {
        const tested = this.#visit(node.test, before);
        return union(this.#visit(node.consequent, tested), this.#visit(node.alternate, tested));
      }
      case 'LogicalExpression': {
        const left = this.#visit(node.left, before);
        return union(left, this.#visit(node.right, left));
      }
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.#breakable(true, (jumps) =>
          repeat(before, (start) => union(this.#visitAll(childrenOf(node), start), jumps.continues)),
        );
      case 'SwitchStatement':
        return this.#breakable(false, () => {
          const last = node.cases.reduce((fallen, it) => this.#visitAll(it.consequent, union(before, fallen)), NOWHERE);
          return node.cases.some((it) => !it.test) ? last : union(before, last);
        });
      case 'LabeledStatement':
        return this.#breakable(false, () => this.#visit(node.body, before));
      case 'BreakStatement':
      case 'ContinueStatement': {
        const kind = node.type === 'BreakStatement' ? 'breaks' : 'continues';
        const open = this.#jumps.filter((it) => kind === 'breaks' || it.isLoop);
        for (const jumps of node.label ? open : open.slice(-1)) for (const place of before) jumps[kind].add(place);
        return NOWHERE;
      }
      case 'ReturnStatement':
        for (const place of this.#visit(node.argument, before)) this.#returns.add(place);
        return NOWHERE;
      case 'ThrowStatement':
        return NOWHERE;
      case 'TryStatement': {
        const tried = this.#visit(node.block, before);
        const caught = node.handler ? this.#visit(node.handler.body, union(before, tried)) : NOWHERE;
        return this.#visit(node.finalizer, union(tried, caught));
      }
    }
    const output = this.outputOf(node);
    const inside = this.#visitAll(childrenOf(node), before);
    const called = node.type === 'CallExpression' ? this.#visitCall(node, inside) : inside;
    return output ? this.#print(node, output, called) : called;
  }

  #visitAll(nodes: readonly AnyNode[], before: Places): Places {
    return nodes.reduce((places, node) => this.#visit(node, places), before);
  }

  #visitCall(node: CallExpression, before: Places): Places {
    if (this.#isCapture(node)) return before;
    const { callee } = node;
    const isIndirect = callee.type === 'MemberExpression' && /^(?:call|apply)$/.test(methodOf(node));
    const own = this.#bindings.functionsFor(isIndirect ? callee.object : callee);
    const handed = node.arguments.flatMap((argument) => this.#bindings.functionsFor(argument));
    if (own.length === 0) return repeat(before, (start) => union(...handed.map((it) => this.#call(it, start))));
    if (handed.length === 0) return union(...own.map((it) => this.#call(it, before)));
    if (this.#running.has(node)) return before;
    // What it prints depends on what it is handed, so nothing that is known of other calls holds for this one.
    const given = node.arguments.slice(isIndirect ? 1 : 0);
    const known = this.#results;
    this.#results = new Map();
    this.#running.add(node);
    const after = own.map((it) => this.#bindings.during(it, given, () => this.#run(it, before)));
    this.#running.delete(node);
    this.#results = known;
    return union(...after);
  }

  #isCapture(call: CallExpression): boolean {
    const isOwn = this.#bindings.functionsFor(call.callee).length > 0;
    return !isOwn && ['capture', 'block'].some((name) => isEtaCall(call, name));
  }

  #call(it: FunctionNode, before: Places): Places {
    if (this.#running.has(it)) return before;
    const results = this.#results.get(it) ?? new Map<string, Places>();
    this.#results.set(it, results);
    this.#running.add(it);
    for (const place of before) if (!results.has(place)) results.set(place, this.#run(it, new Set([place])));
    this.#running.delete(it);
    return union(...[...before].map((place) => results.get(place) as Places));
  }

  #run(it: FunctionNode, before: Places): Places {
    const outer = [this.#jumps, this.#returns] as const;
    [this.#jumps, this.#returns] = [[], new Set()];
    this.#called.add(it);
    const after = union(this.#visit(it.body, before), this.#returns);
    [this.#jumps, this.#returns] = outer;
    return after;
  }

  #breakable(isLoop: boolean, visit: (jumps: Jumps) => Places): Places {
    const jumps = { isLoop, breaks: new Set<string>(), continues: new Set<string>() };
    this.#jumps.push(jumps);
    const after = visit(jumps);
    this.#jumps.pop();
    return union(after, jumps.breaks);
  }

  #print(node: AnyNode, { raw, escaped }: Printed, before: Places): Places {
    this.#placesAt.set(node, new Set([...(this.#placesAt.get(node) ?? []), ...before]));
    // What a `capture` or a `block` holds stands wherever its result is printed.
    for (const it of raw ? operandsOf(raw).flatMap((operand) => this.#bindings.valuesOf(operand)) : []) {
      if (it.type !== 'CallExpression' || !this.#isCapture(it)) continue;
      if (it !== raw) this.keptCaptures.add(it);
      for (const content of it.arguments.flatMap((argument) => this.#bindings.functionsFor(argument)))
        this.#call(content, setOf(listOf(before).map((place) => this.guesses?.startOfCapture(place) ?? place)));
    }
    const texts = raw ? literalsOf(raw) : [undefined];
    const after = listOf(before).flatMap((place) => {
      const names = escaped && place.in === 'tagName' && !place.tag ? this.tagNamesOf(escaped) : undefined;
      return (names ?? texts).map((text) =>
        text === '' ? place : text ? this.advance(place, text).place : afterValue(place),
      );
    });
    return union(setOf(after));
  }
}

/** For `a.trim() + b`: `a` and `b`. */
function operandsOf(node: AnyNode): AnyNode[] {
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression') return operandsOf(node.callee.object);
  return /^(?:BinaryExpression|TemplateLiteral)$/.test(node.type) ? childrenOf(node).flatMap(operandsOf) : [node];
}

function union(...all: Places[]): Places {
  const places = new Set(all.flatMap((it) => [...it]));
  return places.size > MAX_PLACES || places.has(ANYWHERE) ? new Set([ANYWHERE]) : places;
}

/** The places after any number of turns. */
function repeat(before: Places, turn: (start: Places) => Places): Places {
  const after = union(before, turn(before));
  return [...after].every((place) => before.has(place)) ? after : repeat(after, turn);
}
