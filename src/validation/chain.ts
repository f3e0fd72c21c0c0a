import type { Upload } from '../http/request/body/upload.js';
import { isThenable } from '../support/async.js';
import { defineValue, onUnknownMember } from '../support/objects.js';
import { didYouMean } from '../support/text.js';
import { type ValidationError, WHOLE_FORM } from './error.js';
import { DEFAULT_MESSAGES, fillMessage, labelFor, type Messages } from './messages.js';
import { BUILT_IN_RULES, type FileRules, type Rule, type Rules, type RuleTable } from './rules.js';
import { parseBoolean, parseDate, parseInteger, parseNumber, trimText } from './text.js';

/** The rules and messages in force, and what becomes of a failure. */
export interface ValidationScope {
  readonly rules: RuleTable;
  readonly messages: Messages;
  fail(errors: Record<string, string[]>): ValidationError;
  readonly settings: { hint(message: string): void };
}

/** What a chain checks. */
export interface Subject {
  readonly field: string | undefined;
  readonly value: unknown;
  /** Every value, for a field that may have several. */
  list(): unknown[];
  readonly uploads: readonly Upload[];
  /** Whether the chain is about the uploads even before a file rule says so. */
  readonly isFile: boolean;
}

type Spellings<Table, Result> = {
  [Name in keyof Table & string as Name | `${'is' | 'not'}${Capitalize<Name>}`]: (
    ...args: Extract<Table[Name], unknown[]>
  ) => Result;
};

/** `undefined` if the chain has `optional()`. */
type Absent<Value> = Extract<Value, undefined>;

interface Steps<Value, Self, Optional> {
  /** Removes white space, no-break spaces too, from both ends. */
  trim(): Self;
  /** Makes a blank or missing value pass every rule, and come out as `undefined`. */
  optional(): Optional;
  /** Sets what the default messages call this field. */
  label(label: string): Self;
  /** Sets the message for the rules that follow. */
  message(message: string): Self;
  /** The text, or after a file rule the upload. */
  value(): Value;
  /** Checks each value of a list, such as a group of checkboxes, and gives the results. A missing list is empty. */
  each<Result>(check: (item: Validator) => Result): Outcome<Result>[];
  /** The value as a whole number. */
  toInt(): number | Absent<Value>;
  /** The value as a number. */
  toFloat(): number | Absent<Value>;
  /** `true` for on, yes, true and 1. `false` for off, no, false, 0 and an unticked box. */
  toBoolean(): boolean | Absent<Value>;
  /** A `YYYY-MM-DD` date as midnight UTC. */
  toDate(): Date | Absent<Value>;
}

/** A chain of rules. The first one that fails throws a `ValidationError`. */
export interface Validator<Value = string>
  extends Steps<Value, Validator<Value>, Validator<Value | undefined>>,
    Omit<Spellings<Rules, Validator<Value>>, 'isOneOf' | 'oneOf'>,
    Spellings<FileRules, Validator<Upload | Absent<Value>>> {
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
  extends Pick<Steps<string, Check, Check>, 'trim' | 'optional'>,
    Spellings<Rules & FileRules, boolean> {}

type Problem = [key: string, ...args: unknown[]];

let applyRule: (chain: Chain, name: string, negated: boolean, args: unknown[]) => unknown;
let rulesOf: (chain: Chain) => RuleTable | undefined;

export class Chain {
  readonly #scope: ValidationScope;
  readonly #subject: Subject;
  /** `undefined` if the value is missing, and `null` if it is something other than text. */
  #text: string | null | undefined;
  #isFile: boolean;
  #message: string | false | undefined;
  #label: string | undefined;
  #optional = false;

  constructor(scope: ValidationScope, subject: Subject, message?: string | false) {
    const { value } = subject;
    this.#scope = scope;
    this.#subject = subject;
    this.#message = message ?? undefined;
    this.#isFile = subject.isFile;
    if (typeof value === 'string' || value === undefined || value === null) this.#text = value ?? undefined;
    else this.#text = typeof value === 'object' && !(value instanceof String) ? null : String(value);
  }

  trim(): this {
    this.#text &&= trimText(this.#text);
    return this;
  }

  optional(): this {
    this.#optional = true;
    return this;
  }

  label(label: string): this {
    this.#label = label;
    return this;
  }

  message(message: string): this {
    this.#message = message;
    return this;
  }

  value(): unknown {
    if (!this.#isFile) return this.#convert('text', (text) => text);
    return this.#uploads.at(-1) ?? (this.#optional ? undefined : this.#fail(['required']));
  }

  each(check: (item: Chain) => unknown): unknown[] {
    return this.#subject.list().map((value) => {
      const item = new Chain(this.#scope, { ...this.#subject, value, list: () => [value].flat() }, this.#message);
      item.#label = this.#label;
      return outcomeOf(check(item));
    });
  }

  toInt(): number | undefined {
    return this.#convert('int', parseInteger);
  }

  toFloat(): number | undefined {
    return this.#convert('float', parseNumber);
  }

  toBoolean(): boolean | undefined {
    // A browser sends nothing at all for a box that is not ticked.
    return this.#text === undefined && !this.#optional ? false : this.#convert('boolean', parseBoolean);
  }

  toDate(): Date | undefined {
    return this.#convert('date', parseDate);
  }

  get #uploads(): readonly Upload[] {
    const { field, uploads } = this.#subject;
    if (this.#text && uploads.length === 0) {
      this.#scope.settings.hint(`"${field}" came as text, not as a file. Give its form enctype="multipart/form-data".`);
    }
    return uploads;
  }

  get #isBlank(): boolean {
    return this.#text === undefined || (this.#text !== null && trimText(this.#text) === '');
  }

  #convert<Result>(key: string, parse: (text: string) => Result | undefined): Result | undefined {
    if (this.#optional && this.#isBlank) return undefined;
    if (this.#text === null) return this.#fail(['text']);
    return (this.#text === undefined ? undefined : parse(this.#text)) ?? this.#fail([this.#isBlank ? 'required' : key]);
  }

  #apply(name: string, negated: boolean, args: unknown[]): this | boolean {
    const rule = this.#scope.rules.get(name) as Rule;
    if (rule.takes === 'file') this.#isFile = true;
    const aboutFiles = rule.takes === 'file' || (this.#isFile && name === 'null');
    const problem = aboutFiles ? this.#checkFiles(rule, negated, args) : this.#checkText(rule, negated, args);
    if (this.#message === false) return problem === undefined;
    return problem ? this.#fail(problem, rule.name) : this;
  }

  #checkText(rule: Rule, negated: boolean, args: unknown[]): Problem | undefined {
    if (this.#optional && this.#isBlank) return undefined;
    if (this.#text === null) return ['text'];
    if (this.#text === undefined && rule.name !== 'null') return ['required'];
    const problem = check(rule, this.#text ?? '', negated, args);
    return problem && !this.#text ? ['required'] : problem;
  }

  #checkFiles(rule: Rule, negated: boolean, args: unknown[]): Problem | undefined {
    const uploads = this.#uploads;
    if (uploads.length === 0) return this.#optional || (rule.name === 'null' && !negated) ? undefined : ['required'];
    if (rule.name === 'null') return negated ? undefined : ['null'];
    return uploads.map((upload) => check(rule, upload, negated, args)).find(Boolean);
  }

  #fail([key, ...args]: Problem, rule = key): never {
    const { field } = this.#subject;
    const messages: Messages = { ...DEFAULT_MESSAGES, ...this.#scope.messages };
    const label = this.#label ?? (field === undefined ? (messages.unnamed as string) : labelFor(field));
    const template = (Object.hasOwn(messages, key) && messages[key]) || (messages.custom as string);
    throw this.#scope.fail({ [field ?? WHOLE_FORM]: [this.#message || fillMessage(template, label, rule, args)] });
  }

  static {
    applyRule = (chain, name, negated, args) => chain.#apply(name, negated, args);
    rulesOf = (chain) => (#scope in chain ? chain.#scope.rules : undefined);
  }
}

export function outcomeOf(result: unknown): unknown {
  if (result instanceof Chain) return result.value();
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError("A field's check cannot be async. Await it afterwards, and throw a ValidationError.");
}

function check(rule: Rule, subject: string | Upload, negated: boolean, args: unknown[]): Problem | undefined {
  const passes = rule.test(subject as never, ...(args as never[]));
  if (isThenable(passes)) {
    passes.then(undefined, () => {});
    throw new TypeError(
      `The validator "${rule.name}" is async. Await the check yourself, and throw a ValidationError.`,
    );
  }
  if (Boolean(passes) !== negated) return undefined;
  const [key, ...shown] = rule.explain?.(subject as never, ...(args as never[])) ?? [rule.name, ...args];
  return [negated ? `not${capitalize(rule.name)}` : key, ...shown];
}

function capitalize(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

function ruleMethod(name: string, negated: boolean): (this: Chain, ...args: unknown[]) => unknown {
  return function (...args) {
    return applyRule(this, name, negated, args);
  };
}

const STEP_NAMES = Object.getOwnPropertyNames(Chain.prototype);

/** The rules with one more, or with one replaced. */
export function withRule(rules: RuleTable, name: string, test: Rule['test']): RuleTable {
  if (!/^[a-z]\w*$/i.test(name) || STEP_NAMES.includes(name) || name === 'then') {
    throw new TypeError(`"${name}" cannot name a validator. Use letters and digits, and not the name of a step.`);
  }
  if (typeof test !== 'function') throw new TypeError(`The validator "${name}" must be a function.`);
  const key = name.toLowerCase();
  return new Map(rules).set(key, { name: BUILT_IN_RULES.get(key)?.name ?? name, takes: 'text', test });
}

for (const [key, { name }] of BUILT_IN_RULES) {
  defineValue(Chain.prototype, name, ruleMethod(key, false));
  defineValue(Chain.prototype, `is${capitalize(name)}`, ruleMethod(key, false));
  defineValue(Chain.prototype, `not${capitalize(name)}`, ruleMethod(key, true));
}

// Rules from addValidator belong to a site or a request, so they cannot be on the prototype.
onUnknownMember(Chain.prototype, {
  get(chain, member) {
    const rules = rulesOf(chain);
    const name = member.toLowerCase();
    if (rules?.has(name)) return ruleMethod(name, false);
    const [, prefix, rest = ''] = /^(is|not)(.+)/.exec(name) ?? [];
    if (rules && !rules.has('required') && (name === 'required' || rest === 'required')) {
      throw new TypeError(
        `There is no ${member}(). A field is required unless it is optional(); notNull() also refuses an empty one.`,
      );
    }
    if (!rules || !prefix) return undefined;
    if (rules.has(rest)) return ruleMethod(rest, prefix === 'not');
    const known = [...rules.values()].map((rule) => prefix + capitalize(rule.name));
    return () => {
      throw new TypeError(`There is no validator ${member}(). Add one with addValidator.${didYouMean(member, known)}`);
    };
  },
});
