import type { AnyNode } from 'acorn';

/** The calls of `this.something()` whose result an expression throws away, if it is a statement of its own. */
export function discardedCalls(node: AnyNode): AnyNode[] {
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
