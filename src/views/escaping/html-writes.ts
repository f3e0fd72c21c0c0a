import type { AnyNode, CallExpression } from 'acorn';
import load from '../../support/libraries.cjs';
import { attempt } from '../../support/objects.js';
import { Bindings, childrenOf, isFunction } from './bindings.js';

/** Calls and properties with which a script writes HTML into the page. */
const WRITES_HTML = /\b(?:(?:inner|outer|insertAdjacent)HTML|document\.write(?:ln)?)\b|\.html\b/;

const SCRIPTS = /<script\b[^>]*>(.*?)(?:<\/script|$)|\son[a-z]+\s*=\s*(?:"([^"]*)"|'([^']*)')/gis;
const MARK = /zq(\d+)zq/g;
/** Methods whose result has text of the string or list that they are called on, and none of their arguments. */
const KEEPS_TEXT = /^(?:at|filter|find|flat|join|pop|reverse|shift|slice|sort|split|substring|to[A-Z]\w+|trim\w*)$/;
const ESCAPES = /^esc|escape|sanit|encode|purif/i;
/** An element's own properties, which say nothing of another element's. */
const OF_ELEMENT = /^(?:value|href|src|textContent|innerText|title|id|className)$/;

/**
 * Follows what a view's scripts write as HTML back to the values in it, through variables, lists, members and
 * functions. The view is given as its texts, with a number for each value, and the result has those numbers.
 */
export function valuesWrittenAsHtml(view: readonly (string | number)[]): Set<number> {
  const text = view.map((it) => (typeof it === 'number' ? `zq${it}zq` : it)).join('');
  const code = [...text.matchAll(SCRIPTS)].map((it) => it.slice(1).join('')).join('\n;');
  if (!WRITES_HTML.test(code)) return new Set();
  // With all of the view's branches in it at once, the code may not be valid.
  const found = attempt(() => new Trace(load.acornLoose().parse(code, { ecmaVersion: 'latest' })).found);
  // Code that is too deep to follow may write any of them.
  return found ?? new Set(view.filter((it) => typeof it === 'number'));
}

class Trace {
  readonly found = new Set<number>();
  readonly #bindings: Bindings;
  readonly #seen = new Set<AnyNode>();
  readonly #written: AnyNode[] = [];

  constructor(program: AnyNode) {
    this.#bindings = new Bindings(program);
    this.#survey(program);
    // The list grows as it is read.
    for (const node of this.#written)
      for (const value of this.#bindings.valuesOf(node, this.#seen)) this.#follow(value);
  }

  /** Notes what is written as HTML, and the ways other than `=` in which a name gets a value. */
  #survey(node: AnyNode): void {
    if (node.type === 'AssignmentExpression') {
      if (/^(?:inner|outer)HTML$/.test(memberName(node.left))) this.#written.push(node.right);
      else if (OF_ELEMENT.test(memberName(node.left))) this.#seen.add(node.right);
    } else if (node.type === 'ForOfStatement') {
      const item = node.left.type === 'VariableDeclaration' ? node.left.declarations[0]?.id : node.left;
      if (item) this.#bindings.give(item, node.right);
    } else if (node.type === 'CallExpression') this.#surveyCall(node);
    for (const child of childrenOf(node)) this.#survey(child);
  }

  #surveyCall({ callee, arguments: given }: CallExpression): void {
    const name = memberName(callee);
    if (/^(?:html|insertAdjacentHTML|write|writeln)$/.test(name)) this.#written.push(...given);
    for (const [at, argument] of given.entries()) {
      for (const { params } of this.#bindings.functionsFor(callee))
        if (params[at]) this.#bindings.give(params[at], argument);
      if (callee.type !== 'MemberExpression') continue;
      if (name === 'push' || name === 'unshift') this.#bindings.give(callee.object, argument);
      if (name !== 'forEach' && name !== 'map') continue;
      for (const { params } of this.#bindings.functionsFor(argument))
        if (params[0]) this.#bindings.give(params[0], callee.object);
    }
  }

  #follow(node: AnyNode): void {
    if (node.type === 'Literal' || node.type === 'TemplateElement') {
      const text = node.type === 'Literal' ? node.raw : node.value.raw;
      for (const [, number] of text?.matchAll(MARK) ?? []) this.found.add(Number(number));
    } else if (/^(?:Template|Binary|Array|Spread|Chain)/.test(node.type)) this.#written.push(...childrenOf(node));
    else if (node.type === 'MemberExpression') this.#written.push(node.object);
    else if (node.type === 'CallExpression') {
      const { callee } = node;
      const name = callee.type === 'Identifier' ? callee.name : memberName(callee);
      if (ESCAPES.test(name)) return;
      const own = (name === 'map' ? node.arguments : [callee]).flatMap((it) => this.#bindings.functionsFor(it));
      // A function from elsewhere is taken to give back what it is given.
      if (own.length === 0 && callee.type === 'MemberExpression') this.#written.push(callee.object);
      if (own.length === 0 && !KEEPS_TEXT.test(name)) this.#written.push(...node.arguments);
      for (const { body } of own) this.#written.push(...(body.type === 'BlockStatement' ? returnedBy(body) : [body]));
    }
  }
}

function returnedBy(node: AnyNode): AnyNode[] {
  if (node.type === 'ReturnStatement') return childrenOf(node);
  return isFunction(node) ? [] : childrenOf(node).flatMap(returnedBy);
}

function memberName(node: AnyNode): string {
  return node.type === 'MemberExpression' && node.property.type === 'Identifier' ? node.property.name : '';
}
