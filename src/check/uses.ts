import type { AnyNode } from 'acorn';
import load from '../support/libraries.cjs';
import { attempt } from '../support/objects.js';

/** What a view's code does that its module must allow for. */
export interface Uses {
  /** The offset of each `this` whose member is called. */
  readonly calledOn: number[];
  /** The names that it reads as `this.x`, and as `it.x`. */
  readonly sharedNames: Set<string>;
  readonly dataNames: Set<string>;
  /** Every variable that it reads. */
  readonly names: Set<string>;
  /** Where its functions' parameters are. A view is JavaScript, and has no way to give them types. */
  readonly parameters: [start: number, end: number][];
  /** The annotations that plain JavaScript needs to pass as TypeScript, such as for `const groups = {}`. */
  readonly annotations: [at: number, text: string][];
}

/** Code that is being typed may not parse, and then has none of these. */
export function usesIn(code: string, varName: string, hasTypedData: boolean): Uses {
  const uses: Uses = {
    calledOn: [],
    sharedNames: new Set(),
    dataNames: new Set(),
    names: new Set(),
    parameters: [],
    annotations: [],
  };
  const program = attempt(() => load.acorn().parse(code, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }));
  if (!program) return uses;
  const namesOn = (node: AnyNode | null | undefined): Set<string> | undefined =>
    node?.type === 'ThisExpression'
      ? uses.sharedNames
      : node?.type === 'Identifier' && node.name === varName
        ? uses.dataNames
        : undefined;

  load.acornWalk().fullAncestor(program, (node, _state, ancestors) => {
    const parent = ancestors.at(-2);
    uses.annotations.push(...annotationsFor(node, parent));
    if (node.type === 'Identifier') uses.names.add(node.name);
    else if (node.type === 'MemberExpression' && node.property.type === 'Identifier' && !node.computed) {
      const isCalled = parent?.type === 'CallExpression' && parent.callee === node && !parent.optional;
      if (isCalled && node.object.type === 'ThisExpression') uses.calledOn.push(node.object.start);
      else namesOn(node.object)?.add(node.property.name);
    } else if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern') {
      for (const it of node.id.properties)
        if ('key' in it && it.key.type === 'Identifier') namesOn(node.init)?.add(it.key.name);
    } else if ('params' in node) {
      // A pattern in a callback gets its type from the data, and a wrong name in it is worth hearing of.
      const isTyped = hasTypedData && parent?.type === 'CallExpression';
      for (const it of node.params) if (it.type === 'Identifier' || !isTyped) uses.parameters.push([it.start, it.end]);
    }
  });
  uses.parameters.splice(
    0,
    Infinity,
    ...uses.parameters.filter(([start, end], _, all) => !all.some(([a, b]) => a < start && end <= b)),
  );
  return uses;
}

function annotationsFor(node: AnyNode, parent: AnyNode | undefined): Uses['annotations'] {
  if (node.type === 'CatchClause') return node.param ? [[node.param.end, ': any']] : [];
  if (node.type === 'AssignmentPattern') return isOpenValue(node.right) ? [[node.right.end, ' as any']] : [];
  // JavaScript lets a call leave out arguments.
  if (node.type === 'FunctionDeclaration')
    return node.params.filter((it) => it.type === 'Identifier').map((it) => [it.end, ' = 0 as any']);
  if (node.type !== 'VariableDeclaration' || (parent && 'left' in parent && parent.left === node)) return [];
  return node.declarations
    .filter(({ id, init }) => id.type === 'Identifier' && (!init || isOpenValue(init) || 'params' in init))
    .map(({ id }) => [id.end, ': any']);
}

/** A value that code goes on to fill in, or to look things up in. */
function isOpenValue(node: AnyNode): boolean {
  return (
    node.type === 'ObjectExpression' ||
    (node.type === 'ArrayExpression' && node.elements.length === 0) ||
    (node.type === 'Literal' && node.raw === 'null')
  );
}
