import type { Upload } from '../http/request/body/upload.js';
import type { App } from '../service/app.js';
import type { ServiceProvider } from '../service/service-provider.js';
import type { Dictionary } from '../support/objects.js';
import type { FileRules, ListRules, Rules, TimeRules } from '../validation/rules.js';
import type { BuiltIn, Spellings } from '../validation/validator.js';

export type KindName =
  | ('text' | 'textarea' | 'email' | 'url' | 'tel' | 'password' | 'hidden' | 'honeypot')
  | ('integer' | 'number' | 'money' | 'decimal' | 'date' | 'time' | 'dateTime' | 'month')
  | ('checkbox' | 'select' | 'radios' | 'checkboxes' | 'buttons' | 'file' | 'files' | 'rows');

/** The request that a form is shown or read for. */
export interface FormContext {
  readonly service: ServiceProvider;
  readonly app: App;
  /** The record that is edited, if there is one. */
  // biome-ignore lint/suspicious/noExplicitAny: a form is defined before any record is known
  readonly stored?: any;
  /** The visitor's search among many choices. Only `klein.form` and `parse` give it, to a function for choices. */
  readonly search?: ChoiceSearch;
}

export interface ChoiceSearch {
  /** What the visitor searches for, or `''`. */
  readonly text: string;
  /** The values that the visitor has chosen. Keep the valid ones in the list. */
  chosen(): string[];
}

/** What an async function for choices gives if it lists only some. The field then has a search, with this hint. */
export interface SomeChoices<Listed> {
  readonly choices: readonly Listed[];
  readonly hint: string;
}

/** A record's file. It may have other members of your own. */
export interface StoredFile {
  readonly name: string;
  readonly url?: string | null;
}

/** A stored file as it is shown. */
export interface ShownFile {
  name: string;
  url: string | undefined;
  /** What is sent to remove it. */
  removal: string;
  isRemoved: boolean;
}

/** A value, or a function that gives it for each request. */
export type PerRequest<Value> = Value | ((context: FormContext) => Value);

/** `true` prints an attribute with no value. `false` and `undefined` omit it. */
export type Attributes = Dictionary<string | number | boolean | undefined>;

/** A choice as it is shown. */
export interface ShownChoice {
  value: string;
  label: string;
  isChosen: boolean;
  isDisabled?: boolean;
  /** For a button with which any field may be blank. It needs `formnovalidate`. */
  isPartial?: boolean;
  /** The label of its group. */
  group?: string;
}

/** Labels by field name. That of a row's field may have its list's name in front, as in `guests.name`. */
export type Labels = Readonly<Dictionary<string | undefined>>;

/** The values of the fields that passed their rules. A field cannot be typed by the form that it is part of. */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Siblings = Dictionary<any>;

/** What a check gives: a message, or nothing if all is well. */
// biome-ignore lint/suspicious/noConfusingVoidType: a check may return nothing
export type Verdict<Message = string> = Message | undefined | null | false | void;

declare const VALUE: unique symbol;

/** Any field whose value is this. */
export interface Field<Value = unknown> {
  readonly [VALUE]: Value;
}

export type FieldSet = Readonly<Dictionary<Field>>;

declare const PARTIAL: unique symbol;

/** The names of the fields that have a partial button. */
type PartialNames<Fields> = {
  [Name in keyof Fields]: typeof PARTIAL extends keyof Fields[Name] ? Name : never;
}[keyof Fields];

type PartialValues<Buttons> = Buttons extends { readonly [PARTIAL]: infer Value } ? Value : never;

/** With a partial button it is a union, which a test of that button's value narrows. */
export type ValuesOf<Fields extends FieldSet> = [PartialNames<Fields>] extends [never]
  ? WholeValues<Fields>
  : ValuesByButton<WholeValues<Fields>, PartialNames<Fields>, PartialValues<Fields[PartialNames<Fields>]>>;

type ValuesByButton<Values, Buttons, Partial> =
  | {
      [Name in keyof Values]: Name extends Buttons ? Exclude<Values[Name], Partial> | Wide<Values[Name]> : Values[Name];
    }
  | { [Name in keyof Values]: Name extends Buttons ? Partial : OrBlank<Values[Name]> };

/** Values that are not known until the site runs, which leaving some out does not narrow. */
type Wide<Value> = string extends Value ? Value : number extends Value ? Value : never;

type OrBlank<Value> = [Value] extends [boolean]
  ? Value
  : [Value] extends [(infer Item)[]]
    ? (Item extends string | number | Upload ? Item : { [Name in keyof Item]: OrBlank<Item[Name]> })[]
    : Value | undefined;

/** A honeypot has no value. */
type WholeValues<Fields extends FieldSet> = {
  -readonly [Name in keyof Fields as Fields[Name] extends Field<never> ? never : Name]: Fields[Name][typeof VALUE];
} & {};

/**
 * What `show` takes: what `read` gives or what a database does, with anything left out or `null`. For a choice that is
 * one of those listed, or a `string` or `number` that is not known until the site runs.
 */
export type Initial<Values, Text = never, Count = never> = {
  readonly [Name in keyof Values]?: InitialValue<Values[Name], Text, Count> | null;
};

type InitialValue<Value, Text, Count> = Value extends Date
  ? Date | string | number
  : Value extends Upload
    ? StoredFile
    : Value extends (infer Item)[]
      ? readonly (Item extends string | number | Upload
          ? InitialValue<Item, Text, Count>
          : Initial<Item, Text, Count>)[]
      : Value extends boolean
        ? boolean | number | bigint
        : string extends Value
          ? string | number | bigint | Date
          : number extends Value
            ? string | number | bigint
            : Value extends undefined
              ? undefined
              : Value | bigint | (string extends Text ? Text : never) | (number extends Count ? Count : never);

/** A record that a form can edit. With `object`, it need have none of the form's fields. */
export type Storable<Values> = Initial<Values, string, number> & object;

interface Families<Value> {
  text: TextField<Value>;
  textarea: TextareaField<Value>;
  password: PasswordField<Value>;
  date: DateField<Value>;
  number: NumberField<Value>;
  time: TimeField<Value>;
  box: BoxField<Value>;
  choice: ChoiceField<Value>;
  list: ListField<Value>;
  rows: RowsField<Value>;
  file: FileField<Value>;
  files: FilesField<Value>;
}

interface Steps<Value, Family extends keyof Families<Value>>
  extends Field<Value>,
    BuiltIn<{
      /** Shows the field disabled, and ignores what is sent for it. A function decides per request. */
      locked(test?: PerRequest<boolean>): Families<Value>[Family];
    }> {
  /** By default, `first_name` is "First name". */
  label(text: PerRequest<string>): this;
  /** Help that is shown with the field. */
  hint(text: PerRequest<string>): this;
  /** Adds to the input's attributes, or replaces them. */
  attributes(attributes: PerRequest<Attributes>): this;
  /** Sets the message for the rules that follow. */
  message(text: PerRequest<string>): this;
  /** Allows a blank, which is `undefined` or an empty list. */
  optional(): Families<[Value] extends [unknown[] | boolean] ? Value : Value | undefined>[Family];
  /** Unless `test` passes for the other fields' values, the field is skipped and is `undefined`. */
  when(test: (values: Siblings) => unknown): Families<Value | undefined>[Family];
  /** Adds a check, which may be async. It runs once the rules pass, and never for a blank optional field. */
  check(
    check: (
      value: NonNullable<Value>,
      context: FormContext & { readonly values: Siblings },
    ) => Verdict | PromiseLike<Verdict>,
  ): this;
}

interface TextSteps<Value, Family extends 'text' | 'textarea' | 'password'> extends Steps<Value, Family> {
  isOneOf<const Listed extends string>(
    choices: PerRequest<readonly Listed[]>,
  ): Families<Listed | Extract<Value, undefined>>[Family];
  /** Changes the text, for the rules that follow and for the result. */
  map(change: (text: string) => string): Families<string | Extract<Value, undefined>>[Family];
  /** A function is given the fields before this one, as `values`. For a password, use `confirms`. */
  isEqualTo(
    other:
      | ((context: FormContext & { readonly values: Siblings }) => unknown)
      | NonNullable<unknown>
      | null
      | undefined,
  ): this;
  isEqualTo(other: unknown): this;
}

type TextRules<Self> = Omit<Spellings<Rules & BuiltIn<TimeRules>, Self>, 'isOneOf' | 'map' | 'isEqualTo'>;

export interface TextField<Value> extends TextSteps<Value, 'text'>, TextRules<TextField<Value>> {}

export interface TextareaField<Value>
  extends TextSteps<Value, 'textarea'>,
    TextRules<TextareaField<Value>>,
    BuiltIn<{
      /** Keeps the spaces and line breaks at both ends, such as the indent of code. */
      untrimmed(): TextareaField<Value>;
    }> {}

export interface PasswordField<Value>
  extends TextSteps<Value, 'password'>,
    TextRules<PasswordField<Value>>,
    BuiltIn<{
      /** It must equal what was typed into the field of that name. */
      confirms(name: string): PasswordField<Value>;
    }> {}

export interface NumberField<Value>
  extends Steps<Value, 'number'>,
    Omit<Spellings<Rules, NumberField<Value>>, 'isBetween'> {
  /** An end may be infinite, or a function that gives it for each request. */
  isBetween(min: PerRequest<number>, max: PerRequest<number>): this;
}

interface TimeSteps<Value, Family extends 'time' | 'date'> extends Steps<Value, Family> {
  /** Each end is a `Date`, text as the input sends it, infinite, or a function that gives one of those. */
  isBetween(first: PerRequest<Date | string | number>, last: PerRequest<Date | string | number>): this;
}

export interface TimeField<Value>
  extends TimeSteps<Value, 'time'>,
    Spellings<Omit<Rules, 'between'>, TimeField<Value>> {}

export interface DateField<Value>
  extends TimeSteps<Value, 'date'>,
    Spellings<Omit<Rules, 'between'>, DateField<Value>>,
    BuiltIn<{
      /** Gives the day as text, such as `'2026-03-01'`, which no time zone can move. */
      asText(): DateField<string | Extract<Value, undefined>>;
    }> {}

export interface BoxField<Value> extends Steps<Value, 'box'> {
  /** Makes it fail unless it is ticked. */
  isTicked(): this;
}

export interface ChoiceField<Value> extends Steps<Value, 'choice'>, Spellings<Rules, ChoiceField<Value>> {}
export type ButtonsField<Value, Partial> = [Partial] extends [never]
  ? ChoiceField<Value>
  : ChoiceField<Value> & { readonly [PARTIAL]: Partial };
export interface ListField<Value> extends Steps<Value, 'list'>, Spellings<ListRules, ListField<Value>> {}
export interface RowsField<Value> extends Steps<Value, 'rows'>, Spellings<ListRules, RowsField<Value>> {
  /** What one row is called, as in "Guest 2" and "Add Guest". By default, the list's own label. */
  rowLabel(text: PerRequest<string>): this;
}

/** What `convert` makes of an upload. */
export type Converter = (
  upload: Upload,
  context: FormContext,
) => Promise<{ name: string; type: string; bytes: Uint8Array }>;

type FileSteps<Self> = BuiltIn<{
  /** Shows the size limit in the hint, and the file's name in each error. */
  detailed(): Self;
  /** Converts each new file that passes the rules. Throw a `ValidationError` to refuse it. */
  convert(converter: Converter): Self;
}>;

export interface FileField<Value>
  extends Steps<Value, 'file'>,
    FileSteps<FileField<Value>>,
    Spellings<FileRules, FileField<Value>> {}
export interface FilesField<Value>
  extends Steps<Value, 'files'>,
    FileSteps<FilesField<Value>>,
    Spellings<FileRules & ListRules, FilesField<Value>> {}
