import type { Upload } from '../../http/request/body/upload.js';
import { type Dictionary, ownValue } from '../../support/objects.js';
import { toText } from '../../support/text.js';
import { Chain, type ValidationScope } from '../../validation/chain.js';
import { ValidationError } from '../../validation/error.js';
import { type Locale, localeFor } from '../../validation/locale.js';
import { messageFor, type Problem } from '../../validation/messages.js';
import { Subject } from '../../validation/subject.js';
import { trimText } from '../../validation/text.js';
import type { Scope } from '../scope.js';
import { type Input, type Inputs, nameIn, resolveEnds, type Spec, type Step, settingOf, valueIn } from '../spec.js';
import type { SentUploads } from '../uploads/sent-uploads.js';

/** What the readers of a form's fields share. */
export interface Reading {
  readonly scope: Scope;
  readonly validation: ValidationScope;
  readonly uploads: SentUploads;
  readonly isEditing: boolean;
  /** Whether a partial button lets every field be blank. */
  readonly isPartial: boolean;
  readonly errors: [name: string, error: ValidationError][];
  /** Reads the rows of a list that are at these places on the page. */
  readRows(list: FieldReader, places: number[]): Dictionary[];
}

/** A form or one of its rows, as it is being read. */
export interface Row {
  /** `''`, or a name such as `guests[0]`. */
  readonly name: string;
  readonly inputs: Inputs;
  /** The values of its fields, as far as they have been read. */
  readonly values: Dictionary;
  /** What its fields start with in the snapshot: `''`, or such as `guests.0.`. A row that the visitor added has none. */
  readonly path?: string;
  /** What it was shown with, if that is known. */
  readonly record?: object;
}

type Filter = (step: Step) => boolean;

/** What a kind reads one field with. Its rules are those of a chain, and the first that fails throws. */
export class FieldReader {
  readonly scope: Scope;
  readonly uploads: SentUploads;
  readonly name: string;
  readonly path: string | undefined;
  /** The inputs of its form or row. */
  readonly inputs: Inputs;
  readonly input: Input;
  /** Its value in the record, or among a new form's defaults. */
  readonly given: unknown;
  /** Whether it is a field of a stored record, and its value there. */
  readonly isEditing: boolean;
  readonly stored: unknown;
  /** Set for a stored list that the visitor left alone. Its length is then not checked. */
  isUntouched = false;
  readonly #label: string;
  readonly #errorsBefore: number;
  #validation: ValidationScope;

  constructor(
    readonly spec: Spec,
    private readonly row: Row,
    private readonly reading: Reading,
  ) {
    this.#validation = reading.validation;
    this.scope = reading.scope;
    this.uploads = reading.uploads;
    this.name = nameIn(row.name, spec.key);
    this.path = row.path === undefined ? undefined : row.path + spec.key;
    this.inputs = row.inputs;
    this.input = ownValue(row.inputs, spec.key) as Input;
    this.given = valueIn(row.record, spec.key);
    this.isEditing = reading.isEditing && row.record !== undefined;
    this.stored = this.isEditing ? this.given : undefined;
    this.#label = this.scope.plainText(spec.label);
    this.#errorsBefore = reading.errors.length;
  }

  /** Whether an error has been noted for it, or for a field in its rows. */
  get hasFailed(): boolean {
    return this.reading.errors.length > this.#errorsBefore;
  }

  get isPartial(): boolean {
    return this.reading.isPartial;
  }

  get mayBeBlank(): boolean {
    return this.spec.isOptional || this.isPartial;
  }

  /** What was typed, with `\n` for each line break. Nothing if it is blank and may be. */
  text(trims = true): string | undefined {
    if (this.input === null) return this.fail(['text']);
    const typed = trims ? trimText(toText(this.input)) : toText(this.input);
    if (typed === '') return this.mayBeBlank ? undefined : this.fail(['required']);
    return typed.includes('\r') ? typed.replace(/\r\n?/g, '\n') : typed;
  }

  /** From now on numbers are read with these marks. Messages stay in the visitor's language. */
  withMarks(marks: Pick<Locale, 'decimal' | 'group'> | undefined): this {
    const { locale } = this.#validation;
    const { decimal, group } = marks ?? {};
    if (marks !== locale)
      this.#validation = { ...this.#validation, locale: { ...(locale ?? localeFor('en')), decimal, group } };
    return this;
  }

  /** Runs the field's steps. The kind's `ownRule` comes after any `map` or `message`, and before the first rule. */
  applyRules(value: unknown, ownRule?: string, applies?: Filter): Chain {
    return this.#run(new Chain(this.#validation, Subject.ofField(this.name, value)), ownRule, applies);
  }

  applyFileRules(upload: Upload): Chain {
    const chain = new Chain(this.#validation, Subject.ofField(this.name, undefined, [upload]), undefined, true);
    return this.#run(chain, undefined, (step) => step.rule !== 'count');
  }

  /** Gives the items, if there are as many as the rules ask. `ifNone` is the key of a message. */
  counted<Item>(items: Item[], ifNone: string, applies?: Filter): Item[] {
    if (items.length === 0) return this.mayBeBlank || this.spec.rules.count?.[0] === 0 ? items : this.fail([ifNone]);
    if (!this.isUntouched) this.applyRules(Array(items.length).fill(true), undefined, applies);
    return items;
  }

  readRows(places: number[]): Dictionary[] {
    return this.reading.readRows(this, places);
  }

  /** A `message` that comes before every rule is also for what the kind refuses, and one before `rule` for that. */
  fail(problem: Problem, rule?: string): never {
    const { steps } = this.spec;
    const place = steps.findLastIndex((it) => rule && it.rule === rule);
    const step = steps.slice(0, Math.max(1, place)).findLast((it) => it.method === 'message');
    const own = this.scope.resolve(step?.args[0] as string | undefined);
    throw new ValidationError(own ?? messageFor(this.#validation, problem, this.name, this.#label));
  }

  /** Fails with a built-in message, whatever `message` says. */
  refuse(problem: Problem): never {
    throw new ValidationError(messageFor(this.#validation, problem, this.name, this.#label));
  }

  /** Notes an error, and goes on. */
  note(problem: Problem, name = this.name): void {
    this.reading.errors.push([name, new ValidationError(messageFor(this.#validation, problem, name, this.#label))]);
  }

  /** Gives what the work does, or notes the error that it throws, after `prefix`. */
  noting<Value>(work: () => Value, prefix = ''): Value | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      this.reading.errors.push([this.name, prefix ? new ValidationError(prefix + error.message) : error]);
    }
  }

  /** The rules that take any value may take a function that gives it. */
  #argumentsOf({ rule, method, args }: Step): readonly unknown[] {
    if (rule === 'between') return resolveEnds(this.spec, args, this.scope);
    const [given] = args;
    const takesAnyValue = (rule === 'equalto' || rule === 'oneof') && !this.#validation.rules.get(rule)?.isOwn;
    if (!takesAnyValue || typeof given !== 'function') return args;
    const value = given({ ...this.scope.context, values: this.scope.siblings(this.row.values, this.spec.key) });
    if (value instanceof Promise) throw new TypeError(`The function for ${method}() cannot be async. Use check().`);
    return [value];
  }

  #run(chain: Chain, ownRule: string | undefined, applies?: Filter): Chain {
    const call = (method: string, args: readonly unknown[]): void => {
      const step = (chain as unknown as Dictionary)[method];
      if (typeof step !== 'function')
        throw new TypeError(`The field "${this.name}" has ${method}(), which is no step or rule.`);
      step.apply(chain, args);
    };
    chain.label(this.#label);
    let pending = ownRule;
    for (const step of this.spec.steps) {
      const { method, args } = step;
      if (method === 'message') chain.message(this.scope.resolve(args[0] as string));
      else if (method === 'map') chain.map(...args);
      else if ((applies?.(step) ?? true) && !settingOf(this.spec, method, this.scope)) {
        if (pending) call(pending, []);
        pending = undefined;
        call(method, this.#argumentsOf(step));
      }
    }
    if (pending) call(pending, []);
    return chain;
  }
}
