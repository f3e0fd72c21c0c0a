import type { Upload } from '../http/request/body/upload.js';
import { type Dictionary, isPlainObject } from '../support/objects.js';
import { printAs } from '../support/printing.js';
import { describe } from '../support/text.js';
import { indexingChoices } from './choices.js';
import { ValidationError, WHOLE_FORM } from './error.js';
import { Failures } from './failures.js';
import { messageFor, type Problem, type Wording } from './messages.js';
import { readNumber } from './numbers.js';
import { doubtAboutPattern } from './php-regex.js';
import { BUILT_IN_RULES, numberProblem, problemWith, type Rule, type RuleTable } from './rules.js';
import { addRuleMethods } from './spellings.js';
import type { Item, Subject } from './subject.js';
import { parseBoolean, parseInteger, parseNumber, trimText, withoutMarks } from './text.js';
import { isTimeFormat, parseTime, type TimeFormat } from './time.js';

/** The rules and messages in force, and what becomes of a failure. */
export interface ValidationScope extends Wording {
  readonly rules: RuleTable;
  fail(errors: Record<string, string[]>): ValidationError;
  readonly settings: { hint(message: string): void; readonly log: { warnOnce(message: string): void } };
}

type Use = (chain: Chain) => unknown;

/** Checks a subject by an object of chains, and gives their results. It throws once, for all that failed. */
export let checkFields: (scope: ValidationScope, fields: object, subjectOf: (name: string) => Subject) => Dictionary;

let applyRule!: (chain: Chain, name: string, negated: boolean, args: unknown[]) => unknown;
let pictureOf!: (chain: Chain) => object;
let rulesOf!: (chain: Chain) => RuleTable | undefined;

export class Chain {
  readonly #scope: ValidationScope;
  readonly #subject: Subject;
  /** `undefined` if the value is missing, and `null` if it is something other than text. */
  #text: string | null | undefined;
  #isFile: boolean;
  #isList = false;
  #isNumber = false;
  #message: string | false | undefined;
  #label: string | undefined;
  #optional = false;
  /** Whether something will see to the chain's end, so that `notNull()` can wait to learn what kind of field it is. */
  #isWatched = false;
  /** `notNull()` passed on the strength of a file or a list, which is wrong if the field turns out to be text. */
  #passedAsNonText = false;
  #isRequired = false;
  #lastTextRule: string | undefined;
  #timeFormat: TimeFormat = 'date';

  constructor(scope: ValidationScope, subject: Subject, message?: string | false, isFile = false) {
    const { value } = subject;
    this.#scope = scope;
    this.#subject = subject;
    this.#message = message ?? undefined;
    this.#isFile = isFile;
    if (typeof value === 'string' || value === undefined || value === null) this.#text = value ?? undefined;
    else this.#text = typeof value === 'object' && !(value instanceof String) ? null : String(value);
  }

  trim(): this {
    this.#text &&= trimText(this.#text);
    return this;
  }

  map(...args: unknown[]): unknown {
    if (this.#scope.rules.has('map')) return this.#apply('map', false, args);
    if (typeof this.#text !== 'string') return this;
    const text = (args[0] as (text: string) => unknown)(this.#text);
    if (typeof text !== 'string') throw new TypeError(`The function for map() must give text, not ${describe(text)}.`);
    this.#text = text;
    return this;
  }

  asNumber(...args: unknown[]): unknown {
    if (this.#scope.rules.has('asnumber')) return this.#apply('asnumber', false, args);
    this.#isNumber = true;
    // A number in JSON has no language.
    if (!this.#text || typeof this.#subject.value === 'number') return this;
    const [one = this.#text, other] = readNumber(this.#text, this.#scope.locale);
    if (other === undefined) this.#text = one;
    else if (this.#message === false) this.#text = null;
    // With a fourth decimal, the second reading is no longer in doubt.
    else this.#fail(['numberDoubt', one, other.replace(/\.\d{3}$/, '$&0')]);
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
    if (this.#isList) return this.each((item: Chain) => item);
    if (this.#isNumber) this.toFloat();
    if (!this.#isFile) return this.#convert('text', (text) => text);
    return this.#uploads.at(-1) ?? (this.#optional ? undefined : this.#fail(['required']));
  }

  each(check: Use | Dictionary): unknown[] {
    if (typeof check !== 'function' && (!isPlainObject(check) || '~standard' in check)) {
      throw new TypeError(`each() takes a function, or for rows an object of them, not ${describe(check)}.`);
    }
    return indexingChoices(() => this.#each(check));
  }

  #each(check: Use | Dictionary): unknown[] {
    this.#passedAsNonText = false;
    const failures = new Failures();
    const kept: Item[] = [];
    const results: unknown[] = [];
    for (const item of this.#items()) {
      const chain = this.#chainFor(item, kept.length);
      try {
        const result = failures.isFull ? undefined : chain.#checkItem(check, item);
        if (item.sentinel === 'likely' && !chain.#optional) continue;
        results.push(result);
      } catch (error) {
        const isSentinel = item.sentinel === 'possible' ? chain.#lastTextRule === 'oneOf' : item.sentinel;
        if (isSentinel && error instanceof ValidationError) continue;
        if (typeof check === 'function') failures.addItem(error, chain.#subject.field, this.#subject.field);
        else failures.add(error, chain.#subject.field);
      }
      kept.push(item);
    }
    this.#subject.keepOnly(kept);
    failures.throwIfAny(this.#scope);
    return results.length === 0 && this.#isRequired && !this.#optional ? this.#fail(['required']) : results;
  }

  toInt(): number | undefined {
    return this.#convert(numberProblem('int', this.#text ?? ''), parseInteger);
  }

  toFloat(): number | undefined {
    return this.#convert(numberProblem('float', this.#text ?? ''), parseNumber);
  }

  toBoolean(): boolean | undefined {
    // A hidden sentinel may stand after its box as well as before it.
    if (this.#subject.isRepeated && this.#items().some(({ value }) => parseBoolean(`${value}`))) return true;
    // A browser sends nothing at all for a box that is not ticked.
    return this.#text === undefined && !this.#optional ? false : this.#convert('boolean', parseBoolean);
  }

  toDate(): Date | undefined {
    return this.#convert(this.#timeFormat, (text) => parseTime(this.#timeFormat, text));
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

  /** SQLite cuts text short at a NUL, and PostgreSQL refuses it. A value that is no field may be anything. */
  get #hasNul(): boolean {
    return this.#subject.field !== undefined && Boolean(this.#text?.includes('\0'));
  }

  #items(): Item[] {
    const items = this.#subject.items();
    return this.#isFile ? items.filter((item) => item.upload) : items;
  }

  #count(): number {
    return this.#items().filter((item) => !item.sentinel).length;
  }

  #chainFor(item: Item, place: number): Chain {
    // A sentinel that is refused is only left out, so the form has not failed.
    const scope = item.sentinel ? Object.create(this.#scope, { fail: { value: quietly } }) : this.#scope;
    const chain = new Chain(scope, this.#subject.item(item, place), this.#message, this.#isFile);
    chain.#label = this.#label;
    return chain;
  }

  #checkItem(check: Use | Dictionary, { key, value }: Item): unknown {
    if (typeof check === 'function') return this.#run(check);
    if (key === undefined || !isPlainObject(value)) return this.#fail(['rows']);
    return checkFields(this.#scope, check, (name) => this.#subject.inner(name));
  }

  /** Gives what `use` makes of this chain, where a chain with no end stands for its `value()`. */
  #run(use: Use): unknown {
    this.#isWatched = true;
    const result = use(this);
    if (result instanceof Promise) {
      result.catch(() => {});
      throw new TypeError("A field's check cannot be async. Await it afterwards, and throw a ValidationError.");
    }
    const outcome = result instanceof Chain ? result.value() : result;
    return this.#passedAsNonText ? this.#refuseAsText() : outcome;
  }

  #refuseAsText(): never {
    const { field, uploads } = this.#subject;
    if (uploads.length > 0)
      this.#scope.settings.hint(`"${field}" came as a file. Give it a file rule, such as isType().`);
    return this.#fail([this.#text === null || uploads.length > 0 ? 'text' : 'required']);
  }

  #convert<Result>(key: string, parse: (text: string) => Result | undefined): Result | undefined {
    if (this.#isList) throw mixedUp();
    if (this.#optional && this.#isBlank) return undefined;
    if (this.#hasNul) return this.#fail(['nul']);
    if (this.#text === null || this.#passedAsNonText || (this.#text === undefined && this.#subject.uploads.length > 0))
      return this.#refuseAsText();
    return (this.#text === undefined ? undefined : parse(this.#text)) ?? this.#fail([this.#isBlank ? 'required' : key]);
  }

  #apply(name: string, negated: boolean, args: unknown[]): this | boolean {
    const rule = this.#scope.rules.get(name) as Rule;
    const doubt = name === 'regex' && !rule.isOwn && doubtAboutPattern(args);
    if (doubt) this.#scope.settings.log.warnOnce(doubt);
    if (rule.takes === 'file') this.#isFile = true;
    if (rule.takes === 'list') this.#isList = true;
    if (rule.takes !== 'text') this.#passedAsNonText = false;
    if (name === 'null' && negated) this.#isRequired = true;
    if ((name === 'email' || name === 'url') && !negated && !rule.isOwn) this.#text &&= withoutMarks(this.#text);
    let problem: Problem | undefined;
    if (rule.takes === 'file' || (this.#isFile && name === 'null')) problem = this.#checkFiles(rule, negated, args);
    else problem = this.#isList ? this.#checkList(rule, negated, args) : this.#checkText(rule, negated, args);
    if (this.#message === false) return problem === undefined;
    return problem ? this.#fail(problem, rule) : this;
  }

  #checkText(rule: Rule, negated: boolean, args: unknown[]): Problem | undefined {
    const isNotNull = negated && rule.name === 'null';
    if (!isNotNull) this.#lastTextRule = rule.name;
    if (isTimeFormat(rule.name) && !negated && !rule.isOwn) this.#timeFormat = rule.name;
    if (this.#optional && this.#isBlank) return undefined;
    if (isNotNull && this.#isWatched && !this.#text) {
      this.#passedAsNonText = this.#count() > 0;
      return this.#passedAsNonText ? undefined : ['required'];
    }
    if (this.#text === null) return ['text'];
    if (this.#hasNul) return ['nul'];
    if (this.#text === undefined && rule.name !== 'null') return ['required'];
    const problem = problemWith(rule, this.#text ?? '', negated, args);
    return problem && !this.#text ? ['required'] : problem;
  }

  #checkList(rule: Rule, negated: boolean, args: unknown[]): Problem | undefined {
    if (this.#lastTextRule || (rule.takes === 'text' && rule.name !== 'null')) throw mixedUp();
    const count = this.#count();
    if (count === 0 && this.#optional) return undefined;
    const problem = problemWith(rule, rule.takes === 'list' ? count : String(count || ''), negated, args);
    return problem && count === 0 ? ['required'] : problem;
  }

  #checkFiles(rule: Rule, negated: boolean, args: unknown[]): Problem | undefined {
    const uploads = this.#uploads;
    const mayBeEmpty = this.#optional || (rule.name === 'null' ? !negated : this.#isList);
    if (uploads.length === 0) return mayBeEmpty ? undefined : ['required'];
    if (rule.name === 'null') return negated ? undefined : ['null'];
    return uploads.map((upload) => problemWith(rule, upload, negated, args)).find(Boolean);
  }

  #fail(problem: Problem, rule?: Rule): never {
    const { field } = this.#subject;
    const message = this.#message || messageFor(this.#scope, problem, field, this.#label, rule);
    throw this.#scope.fail({ [field ?? WHOLE_FORM]: [message] });
  }

  static {
    checkFields = (scope, fields, subjectOf) => {
      const values: Dictionary = {};
      let failures: Failures | undefined;
      for (const [name, use] of Object.entries(fields)) {
        if (typeof use !== 'function') throw notAChain(name);
        const subject = subjectOf(name);
        try {
          values[name] = new Chain(scope, subject).#run(use);
        } catch (error) {
          failures ??= new Failures();
          failures.add(error, subject.field);
        }
      }
      failures?.throwIfAny(scope);
      return values;
    };
    pictureOf = (chain) => (chain.#subject.field ? { [chain.#subject.field]: chain.#text } : {});
    rulesOf = (chain) => (#scope in chain ? chain.#scope.rules : undefined);
    applyRule = (chain, name, negated, args) => chain.#apply(name, negated, args);
  }
}

addRuleMethods(Chain.prototype, rulesOf, applyRule);
printAs(Chain.prototype, 'Validator', pictureOf);

const quietly: ValidationScope['fail'] = (errors) => new ValidationError(errors);

function mixedUp(): TypeError {
  return new TypeError('isCount() makes a field a list. Check its values with each(), as in isCount(1, 3).each(…).');
}

function notAChain(name: string): TypeError {
  return new TypeError(
    `The rule for "${name}" must be a function, such as (field) => field.notNull(). Wrap a schema's fields in its object().`,
  );
}

/** The rules with one more, or with one replaced. */
export function withRule(rules: RuleTable, name: string, test: Rule['test']): RuleTable {
  // Those two steps give way to a rule of their name.
  const isStep =
    Object.getOwnPropertyDescriptor(Chain.prototype, name)?.enumerable === false &&
    name !== 'map' &&
    name !== 'asNumber';
  if (!/^[a-z]\w*$/i.test(name) || isStep || name === 'then') {
    throw new TypeError(`"${name}" cannot name a validator. Use letters and digits, and not the name of a step.`);
  }
  if (typeof test !== 'function') throw new TypeError(`The validator "${name}" must be a function.`);
  const key = name.toLowerCase();
  return new Map(rules).set(key, { name: BUILT_IN_RULES.get(key)?.name ?? name, takes: 'text', test, isOwn: true });
}
