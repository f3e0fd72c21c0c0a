import { describe, didYouMean, messageOf } from '../../support/text.js';
import { labelFor } from '../../validation/messages.js';
import { DEFAULT_ARGUMENTS, type FieldCode, KINDS, WITH_CHOICES } from './kinds.js';
import { LONGEST_NAME } from './names.js';

/** A resource, as others refer to it. */
export interface Target {
  readonly folder: string;
  readonly table: string;
  /** What its table.ts exports. */
  readonly variable: string;
  /** Whether it has queries of its own, as 0.1.0 wrote them, and not a table from the kit. */
  readonly isStandalone?: boolean;
}

/** One field of a resource, as from `notes:textarea:optional`. */
export interface Field extends FieldCode {
  readonly name: string;
  readonly kind: string;
  readonly argument: string;
  readonly label: string;
  readonly isOptional: boolean;
  readonly isUnique?: boolean;
  /** The code for its default. */
  readonly initial?: string;
  /** What a `ref` or `refs` refers to. */
  readonly target?: Target;
  /** A column that the site fills in, and that is in no form. */
  readonly role?: 'parent' | 'owner';
}

/** The columns and members that every record has, and PostgreSQL's own columns. */
const TAKEN =
  /^(?:id|owner_id|created|updated|search_text|sort_key|displayName|href|linked|labelled|tableoid|[xc]m(?:in|ax)|ctid)$/i;
/** No filter can have one of these names. */
export const LIST_PARAMETERS = ['q', 'sort', 'page', 'back'];
const NO_COLUMN = new Set(['password', 'hidden', 'honeypot', 'buttons', 'rows']);
const MODIFIERS = ['optional', 'unique'];
/** What other frameworks call them. They are only suggested. */
const ELSEWHERE: Record<string, string> = {
  string: 'text',
  int: 'integer',
  float: 'number',
  bool: 'checkbox',
  boolean: 'checkbox',
  references: 'ref',
};

export const isReference = ({ kind }: Field): boolean => kind === 'ref' || kind === 'refs';
export const isFile = ({ type }: Field): boolean => type.startsWith('StoredFile');
export const withoutId = (name: string): string => name.replace(/(?:_id|Id)$/, '');

/** An account may be deleted, which blanks what refers to it. */
export const isNullable = ({ isOptional, empty, target, role }: Field): boolean =>
  !empty && (isOptional || (target?.table === 'users' && !role));

/** `table` is what the resource's form.ts calls its table. */
export function parseFields(texts: readonly string[], table: string): Field[] {
  return texts.map((text) => {
    try {
      return parseField(text, table);
    } catch (error) {
      throw new Error(`In ${describe(text)}: ${messageOf(error)}`);
    }
  });
}

/** A database takes `Name` and `name` for one column. */
export function checkDistinct(names: readonly string[]): void {
  const twice = names.find((name, at) => names.findIndex((it) => it.toLowerCase() === name.toLowerCase()) < at);
  if (twice) throw new Error(`The name "${twice}" is needed twice. Give one of those fields another.`);
}

function parseField(text: string, table: string): Field {
  // A default may have colons of its own, as a time does.
  const [, head = '', given, tail = ''] = /^(.*?)(?::default=(.*?)((?::optional|:unique)*))?$/s.exec(text) ?? [];
  const [name = '', kind = '', ...more] = `${head}${tail}`.split(':');
  checkName(name);
  const hasChoices = WITH_CHOICES.has(kind);
  const takesArgument = (hasChoices || kind in DEFAULT_ARGUMENTS) && !MODIFIERS.includes(`${more[0]}`);
  const codeFor = kindNamed(kind, name);
  const typed = takesArgument ? more.shift() : undefined;
  // In `price:money:optinal` that is a slip and no currency, but a choice may be called anything.
  const slip = [!hasChoices && typed, ...more].find((it) => it && !MODIFIERS.includes(it) && didYouMean(it, MODIFIERS));
  const extra = slip || more.find((it) => !MODIFIERS.includes(it));
  if (extra !== undefined)
    throw new Error(`"${extra}" is not understood.${didYouMean(extra, [...MODIFIERS, 'default=…'])}`);
  const argument = hasChoices ? tidyChoices(typed, `${name}:${kind}`) : (typed ?? DEFAULT_ARGUMENTS[kind] ?? '');
  const [isOptional, isUnique] = [more.includes('optional'), more.includes('unique')];
  const code = codeFor({ name, argument, table, isOptional, value: `record.${name}` });
  const label = labelFor(kind === 'ref' ? withoutId(name) : name);
  const field = { ...code, name, kind, argument, label, isOptional, isUnique };
  if (isUnique) checkCanBeUnique(field);
  return given === undefined ? field : { ...field, initial: defaultOf(field, given) };
}

function checkName(name: string): void {
  if (!/^[a-z][a-zA-Z\d_]*$/.test(name) || name.length > LONGEST_NAME)
    throw new Error(`a field's name has up to ${LONGEST_NAME} letters, digits and _, and starts in lower case.`);
  if (TAKEN.test(name) || name in Object.prototype)
    throw new Error(`the name "${name}" is taken by what every record has. Choose another.`);
}

function kindNamed(kind: string, name: string): (typeof KINDS)[string] {
  if (NO_COLUMN.has(kind)) throw new Error(`a ${kind} field has no column. Add it to the form afterwards.`);
  if (Object.hasOwn(KINDS, kind)) return KINDS[kind] as (typeof KINDS)[string];
  const kinds = Object.keys(KINDS);
  const nearest = didYouMean(Object.hasOwn(ELSEWHERE, kind) ? `${ELSEWHERE[kind]}` : kind, kinds);
  const fault = kind ? `there is no kind "${kind}".${nearest}` : `the kind is missing, as in ${name}:text.`;
  throw new Error(`${fault} The kinds are ${kinds.join(', ')}.`);
}

export function checkCanBeUnique(field: Field): void {
  if (!field.column || field.column === "'json'")
    throw new Error(`a field of the kind ${field.kind} cannot be unique.`);
}

function defaultOf({ kind, literal, isUnique }: Field, text: string): string {
  if (isUnique) throw new Error('a unique field cannot have a default, since only one record could keep it.');
  if (!literal) throw new Error(`a field of the kind ${kind} cannot have a default.`);
  const code = literal(text);
  if (code === undefined) throw new Error(`the default ${describe(text)} is no value for this ${kind} field.`);
  return code;
}

/** `draft, live` is `draft,live`. */
function tidyChoices(given: string | undefined, field: string): string {
  if (given === undefined) throw new Error(`the choices are missing, as in ${field}:draft,live.`);
  const choices = given.split(',').map((it) => it.trim());
  if (choices.some((it, at) => !/^[^\p{C}]{1,40}$/u.test(it) || it === '__proto__' || choices.indexOf(it) < at))
    throw new Error('each choice must be there once, with up to 40 characters.');
  return choices.join();
}
