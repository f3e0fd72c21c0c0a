import { describe } from '../support/text.js';
import type { Attributes, Choice, FormContext, PerRequest, Siblings } from './types.js';

export type Kind =
  | ('text' | 'textarea' | 'email' | 'url' | 'tel' | 'password' | 'hidden')
  | ('integer' | 'number' | 'date' | 'time' | 'dateTime' | 'month')
  | ('checkbox' | 'select' | 'radios' | 'checkboxes' | 'file' | 'files' | 'rows');

const MINUTE_MS = 60_000;

/** A call that is made on a chain when the form is read. */
export type Step = readonly [method: string, args: readonly unknown[]];

/** What the steps of a field have said about it. */
export interface Spec {
  readonly kind: Kind;
  readonly steps: readonly Step[];
  readonly checks: readonly ((value: never, context: never) => unknown)[];
  readonly attributes: readonly PerRequest<Attributes>[];
  readonly label?: PerRequest<string>;
  readonly hint?: PerRequest<string>;
  readonly isOptional?: boolean;
  readonly when?: (values: Siblings) => unknown;
  readonly choices?: PerRequest<readonly Choice[]>;
  readonly timeZone?: PerRequest<string>;
  readonly rowLabel?: PerRequest<string>;
  /** The fields of each row. */
  readonly fields?: readonly NamedSpec[];
}

/** A field in its form or row. */
export interface NamedSpec extends Spec {
  readonly key: string;
  /** Whether it is in a row of a list that has a `when`. */
  readonly mayNotApply?: boolean;
  readonly label: PerRequest<string>;
  /** The arguments of its rules that have a meaning in HTML too. */
  readonly rules: Partial<Record<'len' | 'between' | 'type' | 'maxsize' | 'count' | 'ticked', readonly unknown[]>>;
}

export function resolve<Value>(value: PerRequest<Value>, context: FormContext): Value {
  return typeof value === 'function' ? (value as (context: FormContext) => Value)(context) : value;
}

export function choicesOf(
  { key, choices = [] }: NamedSpec,
  context: FormContext,
): { value: string | number; label: string }[] {
  const listed = resolve(choices, context);
  if (!Array.isArray(listed)) throw new TypeError(`The choices of "${key}" must be a list. Await them in a guard.`);
  return listed.map((choice: Choice) => {
    if (typeof choice !== 'object') return { value: choice, label: String(choice) };
    if (choice?.value !== undefined && choice.label !== undefined) return choice;
    throw new TypeError(`Each choice of "${key}" must be text, or { value, label }.`);
  });
}

/** The ends of `isBetween`, as they are for this request. */
export function endsOf(field: NamedSpec, context: FormContext): unknown[] | undefined {
  return field.rules.between && resolveEnds(field, field.rules.between, context);
}

export function resolveEnds({ key, kind }: NamedSpec, ends: readonly unknown[], context: FormContext): unknown[] {
  return ends.map((given, at) => {
    if (typeof given !== 'function') return given;
    const end = given(context);
    if (typeof end !== 'number' && typeof end !== 'string' && !(end instanceof Date))
      throw new TypeError(`An end of the range of "${key}" must be a number, a Date or text, not ${describe(end)}.`);
    // From "now" on, the present minute must pass, and the input must not ask for seconds.
    const isStart = at === 0 && end instanceof Date && (kind === 'dateTime' || kind === 'time');
    return isStart ? new Date(Math.floor(end.getTime() / MINUTE_MS) * MINUTE_MS) : end;
  });
}

/** The least and the most rows that a list may have. */
export function countRange({ rules, isOptional }: NamedSpec): [number, number] {
  const [min, max = min] = (rules.count ?? [1, Infinity]) as [number, number?];
  return [isOptional ? 0 : min, max];
}

export const isFileField = ({ kind }: Spec): boolean => kind === 'file' || kind === 'files';

/** Whether one of these fields, or of those in their rows, passes the test. */
export function anyField(fields: readonly NamedSpec[], test: (field: NamedSpec) => boolean): boolean {
  return fields.some((field) => test(field) || anyField(field.fields ?? [], test));
}

/** The name of a field's input: `name`, or in a row `guests[0][name]`. */
export const nameIn = (row: string, key: string): string => (row ? `${row}[${key}]` : key);

/** A form's name and fields, and what follows from them. */
export interface Definition {
  readonly name: string;
  readonly fields: readonly NamedSpec[];
  readonly hiddenKeys: readonly string[];
  readonly hasFiles: boolean;
  readonly hasRows: boolean;
  readonly hasNumbers: boolean;
  /** Whether some field may need hidden inputs beside its own. */
  readonly hasHiddenState: boolean;
}
