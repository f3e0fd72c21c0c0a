// What the compiler finds wrong in a view, apart from a value whose place cannot be known.

import type { AnyNode } from 'acorn';
import type { InlineCheck } from '../http/response/csp.js';
import load from '../support/libraries.cjs';
import type { Flow } from './escaping/flow.js';
import { GAP, type Output } from './escaping/output.js';
import { isNoted, isScriptCode, type Place } from './escaping/place.js';
import { isEtaCall, isHelperCall, methodOf } from './syntax.js';

/**
 * A number is the level of `strict` from which it is an error, and a `warning` is never one. The others are only for
 * `klein check`: a `check` fails it, an `advice` does not, and an `upgrade` is listed when that is asked for.
 */
export type Severity = 1 | 2 | 'warning' | 'check' | 'advice' | 'upgrade';
/** `near` is the text that it is about, if that is not a tag. */
export type Finding = [severity: Severity, message: string, near?: string];

const HELPER = /^(?:json|partial|render|yieldView|markdown|markdownBlock)$/;

/** Whether a tag may print data, and not only its own strings or what a helper has finished. */
export const isData = (value: AnyNode, { literals }: Output): boolean =>
  literals.includes(undefined) && !isHelperCall(value, HELPER);

/** What there is to say of data in these places. `code` is that of its tag. */
export function checkValue(code: string, places: readonly Place[], output: Output): Finding | undefined {
  for (const { inner } of places) {
    if (inner?.language === 'script' && inner.mode !== 'code' && !(inner.host === 'json' && inner.mode === '"'))
      return [2, load.scriptAdvice()(inner, `<%= ${code} %>`, output.preceding, output.following).replaceAll(GAP, '…')];
  }
  if (places.some((it) => isScriptCode(it) || it.json?.mode === 'code'))
    return ['upgrade', 'This value is a JSON literal, so text is always a string. Print code with <%~ %>.'];
  if (places.some(isNoted) && /[?&][^"'<>]*=[^"'<>&]*$/.test(output.preceding) && !code.includes('encodeURIComponent'))
    return ['upgrade', 'This value is encoded as one parameter, with its + and %. Do not encode it beforehand.'];
  return undefined;
}

/** Finds a statement that only gives a value, as `<%- it.html %>` does, which prints in EJS and not in Eta. */
export function checkStatement(expression: AnyNode, code: string): Finding | undefined {
  if (!isOnlyValue(expression)) return undefined;
  return [2, `This tag prints nothing. Write <%= ${code} %>, or <%~ ${code} %> for HTML, which is <%- %> in EJS.`];
}

function isOnlyValue(node: AnyNode): boolean {
  if (node.type === 'ChainExpression') return isOnlyValue(node.expression);
  if (node.type === 'LogicalExpression')
    return isOnlyValue(node.right) || (node.right.type === 'Literal' && isOnlyValue(node.left));
  if (node.type === 'ConditionalExpression')
    return [node.consequent, node.alternate].every((it) => it.type === 'Literal' || isOnlyValue(it));
  if (node.type !== 'CallExpression')
    return /^(?:Identifier|MemberExpression|TemplateLiteral|BinaryExpression)$/.test(node.type);
  const { callee } = node;
  if (callee.type !== 'MemberExpression') return isEtaCall(node, 'include');
  if (callee.object.type === 'ThisExpression') return isHelperCall(node, /^(?:json|escape|markdown|markdownBlock)$/);
  return /^(?:stringify|join|trim|toString)$/.test(methodOf(node));
}

export const unclosed = ({ attribute, quote }: Place, near?: string): Finding => [
  2,
  `The attribute ${attribute}=${quote} is not closed, so it takes in the markup after it. Add the ${quote}.`,
  near,
];

/** Goes through the view's own text from one `name=` to the next, for an open quote and for what `csp` refuses. */
export function* checkText(flow: Flow, from: Place, text: string, csp: InlineCheck | undefined): Generator<Finding> {
  let [place, done] = [from, 0];
  for (const { 0: name, index } of text.matchAll(/(?<=^|[\s"'])[^\s"'<>=]+\s*=\s*/g)) {
    const end = index + name.length;
    const rest = text.slice(end, end + 40);
    const near = name + rest.split('\n')[0];
    place = flow.advance(place, text.slice(done, end)).place;
    done = end;
    if (place.in !== 'value') continue;
    // In `<a href="/a>A</a> <a href="/b">`, the quote that ends the value is plainly the start of another.
    if (place.quote === rest[0] && /\s/.test(text.charAt(index - 1)) && !/^.(?:\s|\/?>)/.test(rest))
      yield unclosed(place, near);
    const refusal = place.quote === 'ahead' && csp?.(place.attribute ?? '', rest);
    // A view with styles may be an email, which has no policy.
    if (refusal) yield [place.attribute === 'style' ? 'advice' : 'check', refusal, near];
  }
}
