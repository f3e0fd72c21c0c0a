import type { StandardSchemaV1 } from '@standard-schema/spec';
import { Fields } from '../http/request/fields.js';
import { type Dictionary, dictionary, isPlainObject } from '../support/objects.js';
import type { ValidationScope } from './chain.js';
import { WHOLE_FORM } from './error.js';

/** A long list can have an issue for each item, and they would all be stored and flashed. */
const MAX_ISSUES = 1000;

type Result = StandardSchemaV1.Result<unknown>;

/**
 * A form sends `''` for a field that was left empty, and a schema would coerce that to 0 or refuse it as an
 * optional address. So blanks are first left out. Those that the schema then misses are put back, which gives
 * the author's own message or lets empty text pass.
 */
export function validateSchema(schema: StandardSchemaV1, input: Dictionary, scope: ValidationScope): unknown {
  const first = attempt(schema, withoutBlanks(input, new Set()));
  if (!first.issues) return first.value;

  const missed = first.issues.filter((issue) => valueAt(input, nameOf(issue)) === '');
  const second = missed.length > 0 ? attempt(schema, withoutBlanks(input, new Set(missed.map(nameOf)))) : first;
  const issues = second.issues ?? missed.filter((issue) => typeof valueAt(second.value, nameOf(issue)) !== 'string');
  if (!second.issues && issues.length === 0) return second.value;

  const errors = dictionary<string[]>();
  for (const issue of issues.slice(0, MAX_ISSUES))
    errors[nameOf(issue)] = [...(errors[nameOf(issue)] ?? []), issue.message];
  throw scope.fail(errors);
}

function attempt(schema: StandardSchemaV1, input: unknown): Result {
  const result = schema['~standard'].validate(input);
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError(
    'validateForm cannot wait for an async schema. Await that check afterwards, and throw a ValidationError.',
  );
}

function withoutBlanks(value: unknown, kept: Set<string>, name = ''): unknown {
  const nameFor = (key: string | number): string => (name ? `${name}[${key}]` : String(key));
  if (Array.isArray(value)) return value.map((item, index) => withoutBlanks(item, kept, nameFor(index)));
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).filter(([key, item]) => item !== '' || kept.has(nameFor(key)));
  return Object.fromEntries(entries.map(([key, item]) => [key, withoutBlanks(item, kept, nameFor(key))]));
}

/** The path of an issue, as a form would name the field. */
function nameOf({ path = [] }: StandardSchemaV1.Issue): string {
  const keys = path.map((part) => String(typeof part === 'object' ? part.key : part));
  return keys.map((key, index) => (index === 0 ? key : `[${key}]`)).join('') || WHOLE_FORM;
}

function valueAt(values: unknown, name: string): unknown {
  return new Fields(Object(values)).get(name);
}
