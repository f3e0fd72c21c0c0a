import type { StandardSchemaV1 } from '@standard-schema/spec';
import { listName } from '../http/request/fields.js';
import type { Incoming } from '../http/request/incoming.js';
import type { Dictionary } from '../support/objects.js';
import { Chain, type Outcome, outcomeOf, type Subject, type ValidationScope, type Validator } from './chain.js';
import { ValidationError } from './error.js';
import { validateSchema } from './schema.js';

/** A chain for each field. */
export type FormRules = Dictionary<(field: Validator) => unknown>;

/** What `validateForm` gives for these chains. */
export type FormResult<Form extends FormRules> = {
  [Field in keyof Form]: Outcome<ReturnType<Form[Field]>>;
};

export function subjectFor(incoming: Incoming, field: string, isFile: boolean): Subject {
  const list = (): unknown[] => incoming.paramList(field);
  return { field: listName(field), value: incoming.param(field), list, uploads: incoming.uploads(field), isFile };
}

/** Checks every field, and then throws once for all of them. */
export function validateForm(form: FormRules | StandardSchemaV1, incoming: Incoming, scope: ValidationScope): unknown {
  if ('~standard' in form) return validateSchema(form as StandardSchemaV1, incoming.params(), scope);
  const values: Dictionary = {};
  let errors: Dictionary<string[]> | undefined;
  for (const field of Object.keys(form)) {
    if (typeof form[field] !== 'function') {
      throw new TypeError(
        `The rule for "${field}" must be a function, such as (field) => field.notNull(). Wrap a schema's fields in its object().`,
      );
    }
    try {
      const check = form[field] as (chain: unknown) => unknown;
      values[field] = outcomeOf(check(new Chain(scope, subjectFor(incoming, field, false))));
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      errors = { ...errors, [listName(field)]: Object.values(error.errors).flat() };
    }
  }
  if (errors) throw scope.fail(errors);
  return values;
}
