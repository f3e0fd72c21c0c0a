import { describe } from '../support/text.js';

// biome-ignore lint/suspicious/noExplicitAny: Klein gives each kind of hook its public type
export type Hook = (...args: any[]) => unknown;

type Kind = 'onError' | 'onHttpError' | 'afterDispatch';

/** The hooks in force, oldest first. It never changes, so a request starts with the set-up ones at no cost. */
export type Hooks = Readonly<Record<Kind, readonly Hook[]>>;

export const NO_HOOKS: Hooks = { onError: [], onHttpError: [], afterDispatch: [] };

export function withHook(hooks: Hooks, kind: Kind, hook: Hook): Hooks {
  if (typeof hook !== 'function') throw new TypeError(`${kind}() takes a function, not ${describe(hook)}.`);
  return { ...hooks, [kind]: [...hooks[kind], hook] };
}
