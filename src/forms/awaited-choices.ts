import { isThenable, type MaybePromise } from '../support/async.js';
import { attempt, merged } from '../support/objects.js';
import type { Definition } from './definition.js';
import type { ChoiceSource } from './kinds/kind.js';
import type { Scope } from './scope.js';
import type { ChoiceSearch } from './types.js';

/**
 * Whether each function for choices gives a promise, which only calling it can tell. One that does not is called when
 * its field needs it, since it may depend on what a handler does in between.
 */
const givesPromise = new WeakMap<object, boolean>();

/** Gives the scope, once it has the choices that take waiting. With `isUsedNow`, no handler runs before their use. */
export function awaitChoices(
  { choiceSources, searchKeys }: Pick<Definition, 'choiceSources'> & Partial<Definition>,
  scope: Scope,
  isUsedNow = true,
  searchFor?: (key: string) => ChoiceSearch,
): MaybePromise<Scope> {
  const waiting: PromiseLike<unknown>[] = [];
  for (const source of choiceSources) {
    if (givesPromise.get(source) === false || scope.has(source)) continue;
    const key = searchKeys?.get(source);
    const context = key && searchFor ? merged(scope.context, { search: searchFor(key) }) : scope.context;
    const result = attempt(() => source(context));
    if (result === undefined) continue;
    if (!givesPromise.has(source)) givesPromise.set(source, isThenable(result));
    const keep = (choices: unknown): void => {
      scope.once(source, () => choices);
      scope.hasSearch ||= Object(choices).hint !== undefined;
    };
    if (givesPromise.get(source)) waiting.push(Promise.resolve(result).then(keep));
    else if (isUsedNow) keep(result);
  }
  return waiting.length > 0 ? Promise.all(waiting).then(() => scope) : scope;
}

/** A field's choices at the moment of their use, when nothing can wait for them any more. */
export function choicesNow(source: ChoiceSource, scope: Scope, key: string): unknown {
  const choices = scope.resolve(source);
  if (isThenable(choices) || !givesPromise.has(source)) givesPromise.set(source, isThenable(choices));
  if (!isThenable(choices)) return choices;
  choices.then(undefined, () => {});
  throw new TypeError(
    `The choices of "${key}" are a promise, which show() cannot wait for. Use klein.form(), or await them in a guard. A function that gives a promise only sometimes must be async.`,
  );
}
