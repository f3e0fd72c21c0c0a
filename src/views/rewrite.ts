import type { AnyNode } from 'acorn';
import load from '../support/libraries.cjs';

/** Each `<%= %>` and `<%~ %>` is first compiled as an assignment to one of these, since its code may end in a later tag. */
export const ESCAPED = '__escaped';
export const RAW = '__raw';

export interface Rewriting {
  /** The code that goes before and after a printed value. */
  print(kind: typeof ESCAPED | typeof RAW): readonly [before: string, after: string];
  /** Whether only one block is wanted, so that what is printed outside it need not be worked out. */
  readonly forBlock: boolean;
}

/**
 * Finishes a view's code. The result of each `this.something()` that it throws away goes to `__print`. That is how
 * `<% this.partial('x') %>` prints in place, while `<% const html = this.partial('x') %>` does not.
 * Throws acorn's error, which has the line, for code that is not valid.
 */
export function rewrite(code: string, { print, forBlock }: Rewriting): string {
  const edits: [start: number, end: number, text: string][] = [];
  const guard = (node: AnyNode): string =>
    forBlock && !BLOCK_CALL.test(code.slice(node.start, node.end)) ? '__muted() || ' : '';
  load.acornWalk().simple(load.acorn().parse(code, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }), {
    ExpressionStatement({ expression }) {
      for (const call of discardedCalls(expression)) {
        edits.push([call.start, call.start, `__print(${guard(call)}`], [call.end, call.end, ')']);
      }
    },
    AssignmentExpression(node) {
      const kind = node.left.type === 'Identifier' && node.left.name;
      if (kind !== ESCAPED && kind !== RAW) return;
      const [before, after] = print(kind);
      const skip = guard(node);
      edits.push([node.start, node.left.end + 1, `${skip && `${skip}(`}__eta.res+=${before}`]);
      edits.push([node.end, node.end, after + (skip && ')')]);
    },
  });
  return edits
    .sort(([a], [b]) => b - a)
    .reduce((result, [start, end, text]) => result.slice(0, start) + text + result.slice(end), code);
}

const BLOCK_CALL = /\bblock\s*\(/;

function discardedCalls(node: AnyNode): AnyNode[] {
  switch (node.type) {
    case 'ChainExpression':
      return discardedCalls(node.expression);
    case 'LogicalExpression':
      return discardedCalls(node.right);
    case 'ConditionalExpression':
      return [node.consequent, node.alternate].flatMap(discardedCalls);
    case 'SequenceExpression':
      return node.expressions.flatMap(discardedCalls);
    case 'CallExpression': {
      const { callee } = node;
      if (callee.type !== 'MemberExpression') return [];
      if (callee.object.type === 'ThisExpression') return [node];
      const [callback] = node.arguments;
      const isLoop = callee.property.type === 'Identifier' && ['forEach', 'map'].includes(callee.property.name);
      return isLoop && callback?.type === 'ArrowFunctionExpression' ? discardedCalls(callback.body) : [];
    }
    default:
      return [];
  }
}
