import type { Eta } from 'eta';

/** One of Eta's tags. `type` is `e` for code, `i` for an escaped value, `r` for a raw one, or a custom tag's prefix. */
export interface Tag {
  readonly type: string;
  readonly code: string;
  /** Where its code starts in the view. */
  readonly offset: number;
}

/** Code that must directly follow the tag before it. */
const CONTINUATION = /^(?:else|case|default|catch|finally)\b/;

/** A view as its tags, and between them its texts, which are as they stand in a string in single quotes. */
export function splitView(eta: Eta, text: string): (string | Tag)[] {
  const [opening, closing] = eta.config.tags;
  const nodes = eta.parse(text);
  let cursor = 0;
  return nodes.flatMap((node, index): (string | Tag)[] => {
    if (typeof node !== 'string') {
      // A plugin may have changed the code, so that it cannot be found.
      const start = Math.max(cursor, text.indexOf(opening, cursor)) + opening.length;
      const found = text.indexOf(node.val, start);
      cursor = found === -1 ? start : Math.max(start, text.indexOf(closing, found + node.val.length) + closing.length);
      return [{ type: node.t, code: node.val, offset: Math.max(found, start) }];
    }
    const [previous, next] = [nodes[index - 1], nodes[index + 1]];
    const isGap = typeof next === 'object' && next.t === 'e' && CONTINUATION.test(next.val);
    const afterBrace = typeof previous === 'object' && previous.t === 'e' && /[{}]$/.test(previous.val);
    return isGap && afterBrace && /^(?:\s|\\n)*$/.test(node) ? [] : [node];
  });
}

/** Whether there is anything in it but comments. */
export const hasCode = ({ code }: Tag): boolean => /\S/.test(code.replace(/^(?:\s|\/\*.*?\*\/|\/\/[^\n]*)*/s, ''));

/** The line and column of an offset, from 1. */
export function positionIn(text: string, offset: number): [line: number, column: number] {
  const lines = text.slice(0, offset).split('\n');
  return [lines.length, (lines.at(-1) as string).length + 1];
}

/** The names of a view's blocks, with `undefined` for one that is only known at run time. */
export function blocksIn(view: string): (string | undefined)[] {
  const calls = view.matchAll(/\bblock\s*\(\s*(?:(["'`])((?:(?!\1|\$\{).)*)\1\s*[,)/]|[^\s)])/g);
  return [...calls].map((call) => call[2]);
}
