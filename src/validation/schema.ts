import type { StandardSchemaV1 } from '@standard-schema/spec';
import { Fields } from '../http/request/fields.js';
import type { Incoming } from '../http/request/incoming.js';
import { dictionary, isPlainObject } from '../support/objects.js';
import type { ValidationScope } from './chain.js';
import { WHOLE_FORM } from './error.js';
import { MAX_FAILURES } from './failures.js';
import { SchemaInput } from './schema-input.js';

/** How often a schema is run to find out about lists inside lists, and about blanks whose result it moves. */
const MAX_TRIALS = 8;

type Issue = StandardSchemaV1.Issue;
type Result = StandardSchemaV1.Result<unknown>;
type Run = (blanks: ReadonlySet<string>, standIn?: string) => Result;

/**
 * A form sends `''` for a field that was left empty. A schema gets that wherever it can take it, but it may also coerce
 * it to 0, or refuse it as an optional address. A schema does not say which, so it is tried: first with no blanks, then
 * with those that it misses, and at last with all those that do no harm.
 */
export function validateSchema(schema: StandardSchemaV1, incoming: Incoming, scope: ValidationScope): unknown {
  const input = new SchemaInput(incoming);
  const run: Run = (blanks, standIn) =>
    validate(
      schema,
      input.build((place) => (place === standIn ? '1' : blanks.has(place) ? '' : undefined)),
    );
  const fail = (issues: readonly Issue[]): never => {
    const errors = dictionary<string[]>();
    for (const issue of issues.slice(0, MAX_FAILURES)) {
      errors[placeOf(issue)] = [...(errors[placeOf(issue)] ?? []), issue.message];
    }
    throw scope.fail(errors);
  };

  const bare = findLists(input, () => run(new Set()));
  const all = new Set(input.blanks);
  const missed = (bare.issues ?? []).filter((issue) => all.has(placeOf(issue)));
  const needed = new Set(missed.map(placeOf));
  const least = needed.size > 0 ? findLists(input, () => run(needed)) : bare;
  if (least.issues) return fail(least.issues);
  const zeros = turnedToZero(run, needed, [...needed], least.value);
  if (zeros.length > 0) return fail(missed.filter((issue) => zeros.includes(placeOf(issue))));

  for (let trial = 0; all.size > needed.size && trial < MAX_TRIALS; trial++) {
    const most = run(all);
    const spare = [...all].filter((place) => !needed.has(place));
    const harmful = most.issues ? most.issues.map(placeOf) : turnedToZero(run, all, spare, most.value);
    if (!most.issues && harmful.length === 0) return most.value;
    if (harmful.filter((place) => !needed.has(place) && all.delete(place)).length === 0) break;
  }
  return least.value;
}

/** Runs the schema until it has a list wherever it asks for one. */
function findLists(input: SchemaInput, run: () => Result): Result {
  for (let trial = 1; ; trial++) {
    const result = run();
    const wanted = (result.issues ?? []).filter((issue) => {
      const kind = input.listLike.get(placeOf(issue));
      // `expected` is not in the standard, but zod, valibot and ArkType all have it.
      const { expected = kind === 'numbered' ? issue.message : '' } = issue as { expected?: unknown };
      return kind !== undefined && /\b(?:array|tuple)\b/i.test(String(expected));
    });
    if (wanted.length === 0 || trial === MAX_TRIALS) return result;
    for (const issue of wanted) input.lists.add(placeOf(issue));
  }
}

/** Those of the `suspects` that the schema read as a number or a date. */
function turnedToZero(run: Run, blanks: ReadonlySet<string>, suspects: string[], output: unknown): string[] {
  const zeros = suspects.length > 0 ? countZeros(output) : 0;
  if (zeros === 0) return [];
  const fields = new Fields(Object(output));
  let trials = 0;
  return suspects.filter((place) => {
    const value = fields.get(place);
    if (value !== undefined) return countZeros(value) > 0;
    if (trials++ >= MAX_TRIALS) return true;
    // The schema moved the value, so see whether one of the zeros follows it.
    const other = run(blanks, place);
    return !other.issues && countZeros(other.value) < zeros;
  });
}

/** NaN and an invalid date count too. */
function countZeros(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint' || value instanceof Date) return Number(value) ? 0 : 1;
  const parts = Array.isArray(value) || isPlainObject(value) ? Object.values(value) : [];
  return parts.reduce((sum: number, part) => sum + countZeros(part), 0);
}

function validate(schema: StandardSchemaV1, input: unknown): Result {
  const result = schema['~standard'].validate(input);
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError(
    'validateForm cannot wait for an async schema. Await that check afterwards, and throw a ValidationError.',
  );
}

/** The path of an issue, as a form would name the field. */
function placeOf({ path = [] }: Issue): string {
  const keys = path.map((part) => String(typeof part === 'object' ? part.key : part));
  return keys.map((key, index) => (index === 0 ? key : `[${key}]`)).join('') || WHOLE_FORM;
}
