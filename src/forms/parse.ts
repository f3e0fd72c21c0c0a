import { Fields } from '../http/request/fields.js';
import { type Dictionary, dictionary, isPlainObject } from '../support/objects.js';
import { describe, toText } from '../support/text.js';
import { awaitChoices } from './awaited-choices.js';
import type { Definition } from './definition.js';
import { collectInputs } from './inputs.js';
import type { Field } from './kinds/kind.js';
import { type FormCheck, FormReader } from './reading/form-reader.js';
import { Source } from './reading/sent.js';
import { Submission } from './reading/submission.js';
import type { Scope } from './scope.js';
import { Snapshot } from './snapshot.js';
import { valueIn } from './spec.js';

/** What `form.parse` gives: the values, or the messages by field. */
export type Parsed<Values> =
  { values: Values; errors?: undefined } | { values?: undefined; errors: Dictionary<string[]> };

/** It has nothing of the form that the request itself may have sent. */
class GivenObject extends Submission {
  override readonly snapshot = new Snapshot(undefined, 0);

  override collect(texts: Fields): void {
    const source = new Source(this.scope, texts, Infinity);
    source.isGiven = true;
    this.inputs = collectInputs(this.definition.fields, source);
  }
}

/** By request and form, so that the rows of a long file share one list of choices. */
const scopes = new WeakMap<object, Map<Definition, Promise<Scope>>>();

/** What `form.parse` does. */
export async function parseObject(
  definition: Definition,
  checks: readonly FormCheck[],
  object: object,
  fresh: Scope,
): Promise<Parsed<Dictionary>> {
  if (typeof object !== 'object' || !object || Symbol.iterator in object || object instanceof Promise)
    throw new TypeError(`${definition.name}.parse() takes an object of values, not ${describe(object)}.`);
  const submission = new GivenObject(definition, await scopeFor(definition, object, fresh));
  submission.collect(new Fields(asSent(definition.fields, object)));
  const { values, failure } = await new FormReader(submission, checks).readAll();
  return failure ? { errors: failure.errors } : { values };
}

/** A field that has too many choices to list is asked, for each object, about that object's values. */
async function scopeFor(definition: Definition, object: object, fresh: Scope): Promise<Scope> {
  const search = (key: string) => ({ text: '', chosen: () => [valueIn(object, key) ?? []].flat().map(toText) });
  const withChoices = async (scope: Scope): Promise<Scope> => awaitChoices(definition, scope, true, search);
  const shared = scopes.get(fresh.state) ?? new Map<Definition, Promise<Scope>>();
  const earlier = shared.get(definition);
  if (earlier) return earlier.then((scope) => (scope.hasSearch ? withChoices(scope.withWholeLists()) : scope));
  const first = withChoices(fresh);
  scopes.set(fresh.state, shared.set(definition, first));
  return first;
}

/** The object's fields, as JSON would bring them. */
function asSent(fields: readonly Field[], object: object): Dictionary {
  const sent = dictionary();
  for (const { key, kind, fields: inner } of fields) {
    const value = valueIn(object, key) ?? '';
    if (kind.hasFiles && `${value}` !== '') throw new TypeError(`parse() reads no files. Leave out "${key}".`);
    if (inner && Array.isArray(value)) sent[key] = value.map((row) => (isPlainObject(row) ? asSent(inner, row) : row));
    else sent[key] = value instanceof Date ? (value.toJSON() ?? 'Invalid Date') : value;
  }
  return sent;
}
