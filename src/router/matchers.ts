import type { MaybePromise } from '../support/async.js';
import type { Groups } from './captures.js';

/** Decides whether a path matches. It gets the path without its leading slash, and may give captures. */
export type MatchFunction = (path: string) => MaybePromise<boolean | object | null | undefined>;

/** What `equal`, `rexp` and `prexp` give. */
export interface Matcher<Known = unknown> {
  readonly kind: 'equal' | 'rexp' | 'prexp';
  readonly source: string;
  /** Carries the captures' type, and has no value. */
  readonly captures?: Known;
}

/** Anything that can stand for a route's path. */
export type Path = string | RegExp | Matcher | MatchFunction;

/** Matches exactly this path, which is written without its leading slash. */
export function equal(path: string): Matcher {
  return { kind: 'equal', source: path };
}

/** Searches the path, without its leading slash, for a regular expression. */
export function rexp<Source extends string>(source: Source): Matcher<Groups<Source>> {
  return { kind: 'rexp', source };
}

/** Like `rexp`, but everything outside parentheses is literal, except a leading `^` and a trailing `$`. */
export function prexp<Source extends string>(source: Source): Matcher<Groups<Source>> {
  return { kind: 'prexp', source };
}

/** The regular expression that a `prexp` stands for. */
export function quoteOutsideParentheses(source: string): string {
  let depth = 0;
  let quoted = '';
  for (let index = 0; index < source.length; ) {
    const inside = depth > 0 ? /^(?:\\.|\[(?:\\.|[^\]\\])*\])/s.exec(source.slice(index))?.[0] : undefined;
    const part = inside ?? (source[index] as string);
    if (part === '(') depth++;
    const isAnchor = (part === '^' && index === 0) || (part === '$' && index === source.length - 1);
    quoted += depth > 0 || isAnchor ? part : part.replace(/[\\^$.*+?)[\]{}|]/, '\\$&');
    if (part === ')' && depth > 0) depth--;
    index += part.length;
  }
  return quoted;
}
