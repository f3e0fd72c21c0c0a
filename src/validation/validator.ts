import type { Upload } from '../http/request/body/upload.js';
import type { Dictionary } from '../support/objects.js';
import type { FileRules, ListRules, Rules, TimeRules } from './rules.js';

export type Spellings<Table, Result> = {
  [Name in keyof Table & string as Name | `${'is' | 'not'}${Capitalize<Name>}`]: (
    ...args: Extract<Table[Name], unknown[]>
  ) => Result;
};

/** A site's own rule takes the place of a built-in one of the same name. */
export type BuiltIn<Table> = Omit<Table, keyof Rules>;

/** `undefined` if the chain has `optional()`. */
type Absent<Value> = Extract<Value, undefined>;

/** What one item is, of a chain whose value is this. */
type ItemOf<Value> = Value extends (infer Item)[] ? Item : Exclude<Value, undefined>;

type AsUpload<Value> = [Value] extends [unknown[]] ? Upload[] : Upload | Absent<Value>;

interface Steps<Value, Self, Optional> {
  /** Removes white space, no-break spaces too, from both ends. */
  trim(): Self;
  /** Changes the text, for the rules that follow and for the result. */
  map(change: (text: string) => string): Self;
  /** Reads a number as people type it, such as `1.234,50`, by the locale. Follow it with rules and `toFloat()`. */
  asNumber(): Self;
  /** Makes a blank or missing value pass every rule, and come out as `undefined`. */
  optional(): Optional;
  /** Sets what the default messages call this field. */
  label(label: string): Self;
  /** Sets the message for the rules that follow. */
  message(message: string): Self;
  /** The text, the upload after a file rule, or the list after `isCount`. */
  value(): Value;
  /** Checks each value or file of a list, and gives the results. A missing list is empty. */
  each<Result>(check: (item: Validator<ItemOf<Value> extends Upload ? Upload : string>) => Result): Outcome<Result>[];
  /** Checks rows such as `items[0][qty]`, with a chain for each of their fields. */
  each<Row extends FormRules>(row: Row): FormResult<Row>[];
  /** The value as a whole number. */
  toInt(): number | Absent<Value>;
  /** The value as a number. */
  toFloat(): number | Absent<Value>;
  /** `true` for on, yes, true and 1. `false` for off, no, false, 0 and an unticked box. */
  toBoolean(): boolean | Absent<Value>;
  /** A `YYYY-MM-DD` date as midnight UTC. After a rule such as `isDateTime`, that value in UTC. */
  toDate(): Date | Absent<Value>;
}

/** A chain of rules. The first one that fails throws a `ValidationError`. */
export interface Validator<Value = string>
  extends BuiltIn<Steps<Value, Validator<Value>, Validator<Value | undefined>>>,
    Omit<Spellings<Rules & BuiltIn<TimeRules>, Validator<Value>>, 'isOneOf' | 'oneOf'>,
    Spellings<BuiltIn<FileRules>, Validator<AsUpload<Value>>>,
    Spellings<BuiltIn<ListRules>, Validator<ItemOf<Value>[]>> {
  isOneOf: OneOf<Value>;
  oneOf: OneOf<Value>;
}

interface OneOf<Value> {
  <const Choice extends string>(choices: readonly Choice[]): Validator<Choice | Absent<Value>>;
  (...choices: Rules['oneOf']): Validator<Value>;
}

/** What a check gives, where a chain with no end stands for its `value()`. */
export type Outcome<Result> = Result extends { value(): infer Value; toInt(): unknown } ? Value : Result;

/** A chain whose rules give `true` or `false`. */
export interface Check
  extends Pick<Steps<string, Check, Check>, 'trim' | 'optional' | Exclude<'map' | 'asNumber', keyof Rules>>,
    Spellings<Rules & BuiltIn<TimeRules & FileRules & ListRules>, boolean> {}

/** A chain for each field. */
export type FormRules = Dictionary<(field: Validator) => unknown>;

/** What `validateForm` gives for these chains. */
export type FormResult<Form extends FormRules> = {
  [Field in keyof Form]: Outcome<ReturnType<Form[Field]>>;
};
