import type { AnyNode, CallExpression, Function as FunctionNode } from 'acorn';
import { type Advance, advance, afterValue, type Place, TEXT } from './place.js';

/** What a node of a view's code adds to the page: one of these texts, where `undefined` stands for any value. */
export type Output = (node: AnyNode) => readonly (string | undefined)[] | undefined;

/** Places as JSON, so that equal ones are one. It is empty where the code cannot be reached. */
type Places = ReadonlySet<string>;

interface Jumps {
  readonly isLoop: boolean;
  readonly breaks: Set<string>;
  readonly continues: Set<string>;
}

const MAX_PLACES = 24;
const NOWHERE: Places = new Set();
const ANYWHERE = JSON.stringify({ in: 'unknown' });

/** Follows a view's branches, loops and functions, to find every place in which each of its outputs can stand. */
export class Flow {
  readonly #placesAt = new Map<AnyNode, Set<string>>();
  readonly #advances = new Map<string, Advance>();
  /** By name, without regard to scope: two of one name are both taken to be called. */
  readonly #functions = new Map<string, FunctionNode[]>();
  /** The names that the view gives to members of its own objects. */
  readonly #members = new Set<string | undefined>();
  readonly #results = new Map<FunctionNode, Map<string, Places>>();
  /** Calls of `capture` and `block` whose result is printed where they stand. */
  readonly #inPlace = new Set<AnyNode>();
  /** A function that calls itself is taken to end where it began. */
  readonly #running = new Set<FunctionNode>();
  #jumps: Jumps[] = [];
  #returns = new Set<string>();

  constructor(
    view: FunctionNode,
    start: Place,
    private readonly outputOf: Output,
  ) {
    const all: FunctionNode[] = [];
    this.#findFunctions(view.body, undefined, all);
    this.#call(view, new Set([JSON.stringify(start)]));
    // One that is handed to other code is most likely called between tags.
    for (const it of all) if (!this.#results.has(it)) this.#call(it, new Set([JSON.stringify(TEXT)]));
  }

  placesAt(node: AnyNode): Place[] {
    return [...(this.#placesAt.get(node) ?? [])].map((place) => JSON.parse(place));
  }

  advance(place: Place, text: string): Advance {
    const key = JSON.stringify(place) + text;
    if (!this.#advances.has(key)) this.#advances.set(key, advance(place, text));
    return this.#advances.get(key) as Advance;
  }

  #findFunctions(node: AnyNode, name: string | undefined, all: FunctionNode[]): void {
    if (isFunction(node)) {
      all.push(node);
      const own = name ?? node.id?.name;
      if (own) this.#functions.set(own, [...(this.#functions.get(own) ?? []), node]);
    }
    const named =
      node.type === 'VariableDeclarator'
        ? node.id
        : node.type === 'AssignmentExpression'
          ? node.left
          : 'key' in node
            ? node.key
            : undefined;
    if (named && ('key' in node || named.type === 'MemberExpression')) this.#members.add(nameOf(named));
    for (const child of childrenOf(node)) this.#findFunctions(child, named && nameOf(named), all);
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
        return this.#visit(
          node.finalizer,
          union(tried, node.handler ? this.#visit(node.handler.body, union(before, tried)) : NOWHERE),
        );
      }
    }
    const output = this.outputOf(node);
    if (output && node.type === 'AssignmentExpression') this.#inPlace.add(node.right);
    const inside = this.#visitAll(childrenOf(node), before);
    const called = node.type === 'CallExpression' ? this.#visitCall(node, inside) : inside;
    return output ? this.#print(node, output, called) : called;
  }

  #visitAll(nodes: readonly AnyNode[], before: Places): Places {
    return nodes.reduce((places, node) => this.#visit(node, places), before);
  }

  #visitCall(node: CallExpression, before: Places): Places {
    const { callee } = node;
    const isIndirect = callee.type === 'MemberExpression' && /^(?:call|apply)$/.test(nameOf(callee) ?? '');
    const own = this.#functionsFor(isIndirect ? callee.object : callee);
    const isHelper = callee.type === 'MemberExpression' && callee.object.type === 'ThisExpression';
    const handed = node.arguments.flatMap((argument) =>
      isHelper && !isFunction(argument) ? [] : this.#handed(argument),
    );
    if (own.length === 0 && callee.type === 'Identifier' && /^(?:capture|block)$/.test(callee.name)) {
      for (const it of handed) this.#call(it, this.#inPlace.has(node) ? before : new Set([JSON.stringify(TEXT)]));
      return before;
    }
    if (own.length === 0) return repeat(before, (start) => union(...handed.map((it) => this.#call(it, start))));
    // A function of the view's own calls what it is handed by its parameter's name.
    for (const { params } of own) {
      for (const [at, argument] of node.arguments.entries()) {
        const [name = '', given] = [params[at] && nameOf(params[at]), this.#handed(argument)];
        if (given.length > 0) this.#functions.set(name, [...new Set([...(this.#functions.get(name) ?? []), ...given])]);
      }
    }
    if (handed.length > 0) for (const it of own) this.#results.delete(it);
    return union(...own.map((it) => this.#call(it, before)));
  }

  /** As an argument, `it.row` is data, though the view has a function `row`. */
  #handed(node: AnyNode): FunctionNode[] {
    return node.type === 'MemberExpression' && !this.#members.has(nameOf(node)) ? [] : this.#functionsFor(node);
  }

  #functionsFor(node: AnyNode): FunctionNode[] {
    return isFunction(node) ? [node] : (this.#functions.get(nameOf(node) ?? '') ?? []);
  }

  #call(it: FunctionNode, before: Places): Places {
    if (this.#running.has(it)) return before;
    const results = this.#results.get(it) ?? new Map<string, Places>();
    this.#results.set(it, results);
    for (const place of before) {
      if (results.has(place)) continue;
      const outer = [this.#jumps, this.#returns] as const;
      [this.#jumps, this.#returns] = [[], new Set()];
      this.#running.add(it);
      results.set(place, union(this.#visit(it.body, new Set([place])), this.#returns));
      this.#running.delete(it);
      [this.#jumps, this.#returns] = outer;
    }
    return union(...[...before].map((place) => results.get(place) as Places));
  }

  #breakable(isLoop: boolean, visit: (jumps: Jumps) => Places): Places {
    const jumps = { isLoop, breaks: new Set<string>(), continues: new Set<string>() };
    this.#jumps.push(jumps);
    const after = visit(jumps);
    this.#jumps.pop();
    return union(after, jumps.breaks);
  }

  #print(node: AnyNode, output: readonly (string | undefined)[], before: Places): Places {
    this.#placesAt.set(node, new Set([...(this.#placesAt.get(node) ?? []), ...before]));
    const after = [...before].flatMap((json) => {
      const place: Place = JSON.parse(json);
      return output.map((text) =>
        text === '' ? json : JSON.stringify(text ? this.advance(place, text).place : afterValue(place)),
      );
    });
    return union(new Set(after));
  }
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

function isFunction(node: AnyNode): node is AnyNode & FunctionNode {
  return (
    node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration'
  );
}

function nameOf(node: AnyNode): string | undefined {
  return node.type === 'Identifier'
    ? node.name
    : node.type === 'MemberExpression' && !node.computed
      ? nameOf(node.property)
      : undefined;
}

function childrenOf(node: AnyNode): AnyNode[] {
  const children = Object.values(node)
    .flat()
    .filter((child): child is AnyNode => typeof child?.type === 'string');
  return children.sort((a, b) => a.start - b.start);
}
