import { isDeepStrictEqual } from 'node:util';
import { splitName } from '../../http/request/fields.js';
import { RowsChanged } from '../../service/defined-forms.js';
import { type MaybePromise, whenSettled } from '../../support/async.js';
import { attempt, type Dictionary, defineValue, isPlainObject } from '../../support/objects.js';
import { describe } from '../../support/text.js';
import type { ValidationScope } from '../../validation/chain.js';
import { ValidationError, WHOLE_FORM } from '../../validation/error.js';
import { Failures } from '../../validation/failures.js';
import { messageFor, type Problem } from '../../validation/messages.js';
import { eachField } from '../inputs.js';
import type { Field } from '../kinds/kind.js';
import type { Scope } from '../scope.js';
import { type Input, type Inputs, isLocked, ORIGIN, settingOf, valueIn } from '../spec.js';
import type { Converter, FormContext } from '../types.js';
import type { SentUploads } from '../uploads/sent-uploads.js';
import { Editor, rowsOf } from './editor.js';
import { FieldReader, type Reading, type Row } from './field-reader.js';
import type { Submission } from './submission.js';

export type FormCheck = (values: never, context: FormContext) => unknown;

interface Options {
  /** What a new form was shown with. */
  readonly defaults?: object;
  /** In a URL, a field that is not there is no error. */
  readonly isQuery?: boolean;
}

interface Outcome {
  readonly values: Dictionary;
  readonly failure?: ValidationError;
}

/** Checks a submission, and gathers every error for one round. */
export class FormReader implements Reading {
  readonly errors: Reading['errors'] = [];
  readonly scope: Scope;
  readonly uploads: SentUploads;
  readonly validation: ValidationScope;
  readonly isEditing: boolean;
  isPartial = false;
  /** The checks of the fields that passed their rules. */
  readonly #checks: [name: string, run: () => unknown][] = [];
  readonly #editor: Editor;
  /** For each row of values, the stored row's members that are no fields. */
  #storedRows: Map<unknown, object> | undefined;
  /** Whether a query lacks a field that the checks of the whole form count on. */
  #isIncomplete = false;

  constructor(
    private readonly submission: Submission,
    private readonly formChecks: readonly FormCheck[],
    private readonly options: Options = {},
  ) {
    const { scope, uploads, snapshot, savedFields } = submission;
    const { rules, messages, locale, settings } = scope.state;
    this.scope = scope;
    this.uploads = uploads;
    this.validation = { rules, messages, locale, settings, fail: (errors) => new ValidationError(errors) };
    this.isEditing = scope.context.stored !== undefined;
    this.#editor = new Editor(snapshot, scope);
    if (savedFields) savedFields.changed = this.#editor.touched;
  }

  /** The form's values. Throws a `ValidationError` with all that is wrong. */
  read(): MaybePromise<Dictionary> {
    return whenSettled(this.readAll(), ({ values, failure }) => {
      if (!failure) return values;
      this.scope.request.form.note(failure);
      throw failure;
    });
  }

  /** Gives a promise only if there are files to look into, a store to ask, or checks to run. */
  readAll(): MaybePromise<Outcome> {
    if (!this.submission.definition.hasFiles) return this.#readAll();
    return this.#lookIntoFiles().then(() => this.#readAll());
  }

  async #lookIntoFiles(): Promise<void> {
    const { definition, inputs } = this.submission;
    await this.uploads.judge(this.submission.tickets());
    const conversions: [key: string, tickets: string[], Converter][] = [];
    eachField(definition.fields, inputs, (field, row) => {
      const [converter] = settingOf(field, 'convert', this.scope) ?? [];
      if (converter) conversions.push([field.key, (row[field.key] ?? []) as string[], converter as Converter]);
    });
    for (const conversion of conversions) await this.uploads.convert(...conversion);
  }

  #readAll(): MaybePromise<Outcome> {
    const { definition, inputs, changedRow, snapshot } = this.submission;
    const { stored } = this.scope.context;
    if (this.submission.isOtherOwners) {
      this.#sift(definition.fields, inputs, '');
      return { values: {}, failure: new ValidationError(this.scope.say('', 'formOtherLoginAdvice')) };
    }
    // A file over a limit is not there to be judged, so as with an Add button only the files are checked.
    if (changedRow !== undefined || this.uploads.refusedNames.length > 0) {
      this.#sift(definition.fields, inputs, '');
      this.#noteRefusedFiles();
      return { values: {}, failure: this.#failure(changedRow === undefined ? ValidationError : RowsChanged) };
    }
    if (stored && snapshot.isUnclosed) {
      const fault = `The form "${definition.name}" edits a record, but was not closed.`;
      this.scope.settings.mistake(`${fault} End it with form.close(), which says what its fields showed.`, 2);
    }
    this.isPartial = definition.fields.some((field) => this.#makesPartial(field, inputs[field.key]));
    const record = stored ?? this.options.defaults;
    const values = this.#readRow(definition.fields, { name: '', inputs, values: {}, path: '', record });
    return whenSettled(this.#noteTakenBack(values), () => this.#check(values));
  }

  /**
   * A post that would change nothing may be meant to take back what its page has saved, which is then a conflict.
   * Any other post is not asked, since a script may well send one page twice, with a different change each time.
   */
  #noteTakenBack(values: Dictionary): MaybePromise<void> {
    const { savedFields, definition } = this.submission;
    if (!savedFields || this.errors.length > 0) return;
    const changes = this.changes(values);
    if (definition.fields.some(({ key, kind }) => kind.layout !== 'buttons' && Object.hasOwn(changes, key))) return;
    const outdated = this.#editor.outdated();
    if (outdated.length === 0) return;
    return whenSettled(savedFields.load(), () => {
      for (const [reader, field] of outdated)
        if (savedFields.has(field.key)) reader.noting(() => this.#editor.read(reader, field, true));
    });
  }

  #check(values: Dictionary): MaybePromise<Outcome> {
    for (const check of this.errors.length > 0 || this.#isIncomplete ? [] : this.formChecks)
      this.#checks.push([WHOLE_FORM, () => check(values as never, this.scope.context)]);
    return this.#checks.length > 0 ? this.#runChecks().then(() => this.#outcome(values)) : this.#outcome(values);
  }

  /** It must agree with the value that the field gives, or `save` would take a draft for a whole form. */
  #makesPartial(field: Field, input: Input): boolean {
    const { kind, when } = field;
    if (!kind.isPartial || when || isLocked(field, this.scope)) return false;
    const isTakenFromElsewhere = input === undefined && (this.isEditing || this.submission.snapshot.isKnown);
    return !isTakenFromElsewhere && kind.isPartial(input, field, this.scope);
  }

  #outcome(values: Dictionary): Outcome {
    if (this.errors.length === 0) return { values };
    for (const [key = ''] of this.errors.map(([name]) => splitName(name)))
      if (Object.hasOwn(values, key)) values[key] = undefined;
    return { values, failure: this.#failure(ValidationError) };
  }

  /** Of the values that `read` gave, those that the visitor changed. */
  changes(values: Dictionary): Dictionary {
    const { scope } = this;
    const storedIn = (field: Field): unknown =>
      field.kind.fromStored(valueIn(scope.context.stored, field.key), field, scope);
    const changed = this.submission.definition.fields
      .filter(({ key, kind }) => kind.hasValue && this.#editor.touched.has(key))
      .filter((field) => !isDeepStrictEqual(values[field.key], storedIn(field)));
    return Object.fromEntries(changed.map(({ key }) => [key, this.#withStoredMembers(values[key])]));
  }

  /** A list replaces the stored one, so its rows keep what the form has no field for: `{ n: 2 }` becomes `{ id: 7, n: 2 }`. */
  #withStoredMembers(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((it) => this.#withStoredMembers(it));
    const stored = this.#storedRows?.get(value);
    if (!stored) return value;
    const own = Object.entries(value as object).map(([key, it]) => [key, this.#withStoredMembers(it)]);
    return { ...stored, ...Object.fromEntries(own) };
  }

  readRows({ spec, name, input, path, given }: FieldReader, places: number[]): Dictionary[] {
    this.submission.places.set(name, places);
    const { fields = [] } = spec as Field;
    return places.map((at) => {
      const inputs = (input as Inputs[])[at] as Inputs;
      const from = path !== undefined && inputs[ORIGIN];
      const origin = from ? { path: `${path}.${from}.`, record: rowsOf(given)[Number(from)] } : undefined;
      const values = {};
      if (origin?.record && this.isEditing) {
        const others = Object.entries(origin.record).filter(([key]) => !fields.some((it) => it.key === key));
        this.#storedRows = (this.#storedRows ?? new Map()).set(values, Object.fromEntries(others));
      }
      return this.#readRow(fields, { name: `${name}[${at}]`, inputs, values, ...origin });
    });
  }

  #readRow(fields: readonly Field[], row: Row): Dictionary {
    const { values } = row;
    const before = this.errors.length;
    for (const field of fields) values[field.key] = field.when ? undefined : this.#readField(field, row);
    // One test may ask for another such field, so each is read when it is first needed.
    const conditional = fields.filter((field) => field.when);
    for (const field of conditional) {
      const get = (): unknown => {
        defineValue(values, field.key, undefined);
        values[field.key] = this.#applies(field, values, before) ? this.#readField(field, row) : this.#skip(field, row);
        return values[field.key];
      };
      Object.defineProperty(values, field.key, { get });
    }
    for (const { key } of conditional) values[key];
    for (const { key, kind } of fields) if (!kind.hasValue) delete values[key];
    return values;
  }

  /** A test that trips over a field which failed is asked again in the next round. */
  #applies({ key, when = () => true }: Field, row: Dictionary, errorsBefore: number): boolean {
    const values = this.scope.siblings(row, key);
    const result = this.errors.length > errorsBefore ? attempt(() => when(values)) : when(values);
    if (result instanceof Promise) throw new TypeError('The test for when() cannot be async.');
    return Boolean(result);
  }

  #readField(field: Field, row: Row): unknown {
    const reader = new FieldReader(field, row, this);
    const value = reader.noting(() =>
      reader.isEditing ? this.#editor.read(reader, field) : this.#readNew(reader, field),
    );
    if (reader.hasFailed || value === undefined) return undefined;
    for (const check of field.checks) {
      const context = { ...this.scope.context, values: this.scope.siblings(row.values, field.key) };
      this.#checks.push([reader.name, () => check(value as never, context as never)]);
    }
    return value;
  }

  /** With no record, a field that the visitor could not change has its default, if that is known. */
  #readNew(reader: FieldReader, field: Field): unknown {
    const { input, given, path } = reader;
    const { kind, key } = field;
    if (input !== undefined && !kind.hasFiles) return kind.parse(reader, field);
    if (input === undefined && this.options.isQuery) {
      this.#isIncomplete ||= kind.isRequired(field);
      return kind.fromStored(undefined, field, this.scope);
    }
    const { snapshot, definition } = this.submission;
    const { settings } = this.scope;
    const cannotChange = input === undefined && isLocked(field, this.scope);
    if (input === undefined && given !== undefined && (cannotChange || snapshot.isKnown))
      return kind.fromStored(given, field, this.scope);
    const hadValue = (path: string): boolean =>
      Boolean(snapshot.entries.get(path) ?? snapshot.omits(key, settings.sessions.secrets[0] as string));
    if (path !== undefined && hadValue(path)) {
      const fault = `"${key}" had a value that the page could not send back, and ${definition.name}.read() would wipe it.`;
      settings.mistake(`${fault} Pass the record: read(service, record).`, 2);
    }
    return cannotChange ? kind.fromStored(undefined, field, this.scope) : kind.parse(reader, field);
  }

  /** A field that does not apply is not checked. What is stored for it stays, unless the visitor has changed it. */
  #skip(field: Field, row: Row): unknown {
    const reader = new FieldReader(field, row, this);
    const isKept = reader.isEditing && !this.#editor.isTouched(field, reader);
    // Its files are still to be there if the form comes back.
    const before = this.errors.length;
    this.#sift([field], row.inputs, row.name);
    this.errors.length = before;
    return isKept ? field.kind.fromStored(reader.stored, field, this.scope) : undefined;
  }

  #sift(fields: readonly Field[], all: Inputs, start: string): void {
    const sift = (field: Field, inputs: Inputs, _name: string, name: string): void =>
      field.kind.sift?.(new FieldReader(field, { name, inputs, values: {} }, this));
    eachField(fields, all, sift, start);
  }

  /** Those that passed a limit in no field of the form. */
  #noteRefusedFiles(): void {
    for (const name of this.uploads.refusedNames) {
      const message = messageFor(this.validation, this.uploads.takeRefusal(name) as Problem, name);
      this.errors.push([name, new ValidationError(message)]);
    }
  }

  async #runChecks(): Promise<void> {
    const outcomes = await Promise.allSettled(this.#checks.map(async ([, run]) => run()));
    for (const [at, outcome] of outcomes.entries()) {
      const name = this.#checks[at]?.[0] as string;
      if (outcome.status === 'rejected' && !(outcome.reason instanceof ValidationError)) throw outcome.reason;
      const verdict = outcome.status === 'rejected' ? outcome.reason.errors : outcome.value;
      if (verdict && typeof verdict !== 'string' && !isPlainObject(verdict))
        throw new TypeError(`A check gives a message or nothing, but that of "${name}" gave ${describe(verdict)}.`);
      const messages = typeof verdict === 'string' ? { [WHOLE_FORM]: verdict } : verdict || {};
      for (const [field, message] of Object.entries(messages)) {
        const shownName = field === WHOLE_FORM ? name : this.submission.shownName(field);
        if (message) this.errors.push([shownName, new ValidationError({ [field]: message as string })]);
      }
    }
  }

  #failure(Failure: typeof ValidationError): ValidationError {
    const failures = new Failures();
    for (const [name, error] of this.errors) if (!failures.isFull) failures.add(error, name);
    return failures.toError((errors) => new Failure(errors));
  }
}
