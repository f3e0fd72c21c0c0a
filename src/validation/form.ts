import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Upload } from '../http/body/upload.js';
import { listName } from '../http/fields.js';
import type { Incoming } from '../http/incoming.js';
import type { Dictionary } from '../support/objects.js';
import { Chain, type Subject, type ValidationScope, type Validator } from './chain.js';
import { ValidationError } from './error.js';
import { validateSchema } from './schema.js';

/** A chain for each field. */
export type FormRules = Dictionary<(field: Validator) => unknown>;

/** What `validateForm` gives for these chains. */
export type FormResult<Form extends FormRules> = {
  [Field in keyof Form]: ReturnType<Form[Field]> extends Validator<infer Value> ? Value : ReturnType<Form[Field]>;
};

export function subjectFor(incoming: Incoming, field: string, isFile: boolean): Subject {
  const uploads = (incoming.body?.files?.list(field) ?? []) as Upload[];
  return { field: listName(field), value: incoming.param(field), uploads, isFile };
}

/** Checks every field, and then throws once for all of them. */
export function validateForm(form: FormRules | StandardSchemaV1, incoming: Incoming, scope: ValidationScope): unknown {
  if ('~standard' in form) return validateSchema(form as StandardSchemaV1, incoming.params(), scope);
  const values: Dictionary = {};
  let errors: Dictionary<string[]> | undefined;
  for (const field of Object.keys(form)) {
    try {
      const result = (form[field] as (chain: unknown) => unknown)(new Chain(scope, subjectFor(incoming, field, false)));
      if (result instanceof Promise) {
        result.catch(() => {});
        throw new TypeError(`The check for "${field}" is async. Await it afterwards, and throw a ValidationError.`);
      }
      values[field] = result instanceof Chain ? result.value() : result;
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      errors = { ...errors, [listName(field)]: Object.values(error.errors).flat() };
    }
  }
  if (errors) throw scope.fail(errors);
  return values;
}
