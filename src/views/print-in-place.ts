import type { AnyNode } from 'acorn';
import load from '../support/libraries.cjs';

/**
 * Passes the result of each `this.something()` that the code throws away to the function `print`. That is how
 * `<% this.partial('x') %>` prints in place, while `<% const html = this.partial('x') %>` does not.
 * Throws acorn's error, which has the line, for code that is not valid.
 */
export function printDiscarded(code: string, print: string): string {
  const insertions: [offset: number, text: string][] = [];
  load.acornWalk().simple(load.acorn().parse(code, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }), {
    ExpressionStatement({ expression }) {
      for (const call of discardedCalls(expression)) insertions.push([call.start, `${print}(`], [call.end, ')']);
    },
  });
  return insertions
    .sort(([a], [b]) => b - a)
    .reduce((result, [offset, text]) => result.slice(0, offset) + text + result.slice(offset), code);
}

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
