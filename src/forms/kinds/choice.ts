import escapeHtml from 'escape-html';
import { describe, toText } from '../../support/text.js';
import { trimText } from '../../validation/text.js';
import { choicesNow } from '../awaited-choices.js';
import { makeField } from '../field.js';
import type { FieldReader } from '../reading/field-reader.js';
import type { SentField } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import { choiceAttributes, labelledInput } from '../showing/html.js';
import { asList, type Input } from '../spec.js';
import type {
  Attributes,
  ButtonsField,
  ChoiceField,
  FormContext,
  KindName,
  ListField,
  ShownChoice,
  SomeChoices,
} from '../types.js';
import { type BoundField, type ChoiceSource, type Field, Kind } from './kind.js';

const MAX_CHOICES_NAMED = 10;

type Value = string | number;
type OneChoice = Value | { readonly value: Value; readonly label: string; readonly disabled?: boolean };

/** A value, a value with its label, or a group of those. One that is `disabled` is shown, and cannot be chosen. */
export type Choice = OneChoice | { readonly label: string; readonly choices: readonly OneChoice[] };

type ValueOfChoice<Listed> = Listed extends { readonly value: infer Own }
  ? Exclude<Own, ''>
  : Listed extends { readonly choices: readonly (infer Inner)[] }
    ? ValueOfChoice<Inner>
    : Exclude<Listed, ''>;

type Choices<Listed = Choice> =
  | readonly Listed[]
  | ((context: FormContext) => readonly Listed[] | PromiseLike<readonly Listed[] | SomeChoices<Listed>>);

/** With a `partial` button, any field may be blank. */
type Button =
  Choice | { readonly value: Value; readonly label?: string; readonly disabled?: boolean; readonly partial: boolean };

/** The values of the buttons that may be partial. */
type PartialValue<Listed> = Listed extends { readonly partial: infer Is }
  ? true extends Is
    ? ValueOfChoice<Listed>
    : never
  : never;

interface Offered {
  readonly value: Value;
  readonly label: string;
  readonly disabled?: boolean;
  readonly group?: string;
  readonly partial?: boolean;
}

/** A field's choices, as they are for one request. */
class Offer {
  #bySent: Map<string, Value> | undefined;

  constructor(
    readonly list: readonly Offered[],
    /** For the search, if these are only some. */
    readonly hint?: string,
  ) {}

  get enabled(): Offered[] {
    return this.list.filter((it) => !it.disabled);
  }

  entry(text: string): Offered | undefined {
    return this.list.find(({ value }) => String(value) === text);
  }

  /** The value that was meant. A browser changes line breaks, and a script may add spaces. */
  find(text: string): Value | undefined {
    if (!this.#bySent) {
      this.#bySent = new Map();
      // The last entry stays. So an exact spelling wins over a loose one, and the first choice over a later one.
      const lastFirst = this.enabled.reverse();
      for (const { value } of lastFirst) this.#bySent.set(loosely(`${value}`), value);
      for (const { value } of lastFirst) this.#bySent.set(`${value}`, value);
    }
    return this.#bySent.get(text) ?? this.#bySent.get(loosely(text));
  }
}

const textsOf = (input: Input): Set<string> =>
  new Set(Array.isArray(input) ? input.map(toText) : input === undefined ? [] : [toText(input)]);
/** A text as a browser sends it. */
const asSent = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n');
const loosely = (text: string): string => trimText(text).replace(/\r\n?/g, '\n');

class Select extends Kind {
  protected override readonly isOneLine = false;
  protected override readonly hasValueAttribute = false;
  override readonly choiceSource: ChoiceSource | undefined = undefined;
  protected override readonly several = this.name === 'select' ? 'checkboxes' : undefined;

  constructor(
    name: KindName,
    private readonly given: Choices<Button>,
    type?: string,
  ) {
    super(name, { type });
    const takes = `field.${name}() takes a list of choices, or a function that gives one`;
    if (!Array.isArray(given) && typeof given !== 'function') throw new TypeError(`${takes}, not ${describe(given)}.`);
    this.choiceSource = typeof given === 'function' ? given : undefined;
  }

  override constraints(): Attributes {
    return {};
  }

  override size(field: Field, scope: Scope): number {
    return 1 + this.offer(field, scope).list.length;
  }

  override choices({ field, scope, input, initial, errors }: BoundField): ShownChoice[] {
    const [chosen, stored] = [textsOf(input), textsOf(initial)];
    const isChosen = (text: string): boolean => chosen.has(text) || chosen.has(asSent(text));
    const { list } = this.offer(field, scope);
    // A stored value that is no longer listed stays in sight, unless it has just been refused.
    const retired: Offered[] = [...stored]
      .filter((text) => text !== '' && !list.some(({ value }) => String(value) === text))
      .filter((text) => errors.length === 0 || isChosen(text))
      .map((value) => ({ value, label: value }));
    return list.concat(retired).map(({ value, label, disabled, group, partial }) => {
      const choice: ShownChoice = { value: String(value), label: toText(label), isChosen: isChosen(String(value)) };
      // A browser would not send a stored one that is disabled.
      if (disabled && !stored.has(choice.value)) choice.isDisabled = true;
      if (group !== undefined) choice.group = group;
      if (partial) choice.isPartial = true;
      return choice;
    });
  }

  override searchHint({ field, scope }: BoundField): string | undefined {
    return this.offer(field, scope).hint;
  }

  override fromStored(value: unknown, field: Field, scope: Scope): unknown {
    if (value === undefined || value === null) return undefined;
    return this.offer(field, scope).entry(toText(value))?.value ?? value;
  }

  override describe(input: Input, field: Field, scope: Scope): string {
    return [...textsOf(input)].map((text) => this.offer(field, scope).entry(text)?.label ?? text).join(', ');
  }

  override widget(field: BoundField): string {
    const choices = this.choices(field);
    const hasBlank = choices.some(({ value }) => value === '');
    const blank = hasBlank ? '' : `<option value="">${escapeHtml(field.say('formChoose'))}</option>`;
    const option = (it: ShownChoice): string =>
      `<option${choiceAttributes(it, 'selected')}>${escapeHtml(it.label)}</option>`;
    const options = grouped(choices, option, (label) => [`<optgroup label="${label}">`, '</optgroup>']);
    return `<select id="${field.id}"${field.tagAttributes}>${blank}${options}</select>`;
  }

  override parse(reader: FieldReader, field: Field): unknown {
    const text = reader.text();
    if (text === undefined) return text;
    const [chosen] = this.choose([toText(reader.input)], reader, field);
    reader.applyRules(text).value();
    return chosen;
  }

  protected choose(texts: readonly string[], reader: FieldReader, field: Field): Value[] {
    const offer = this.offer(field, reader.scope);
    const named = (): string[] =>
      offer.enabled.slice(0, MAX_CHOICES_NAMED + 1).map(({ label }, at) => (at < MAX_CHOICES_NAMED ? label : '…'));
    // What the record has may stay, although it is no longer offered.
    const stored = new Offer([reader.stored ?? []].flat().map((value) => ({ value: value as Value, label: '' })));
    const values = texts.map((text) => offer.find(text) ?? stored.find(text));
    if (!values.includes(undefined)) return [...new Set(values as Value[])];
    reader.inputs[field.key] = Array.isArray(reader.input) ? texts.filter((_, at) => values[at] !== undefined) : '';
    return reader.fail(offer.hint === undefined ? ['oneOf', named().join(', ')] : ['formNotOffered']);
  }

  protected offer({ key }: Field, scope: Scope): Offer {
    return scope.once(this, () => {
      const given = this.choiceSource ? choicesNow(this.choiceSource, scope, key) : this.given;
      const { hint, choices } = Object(given);
      const listed = hint === undefined ? given : choices;
      if (!Array.isArray(listed))
        throw new TypeError(`The choices of "${key}" must be a list, not ${describe(listed)}.`);
      const offered: Offered[] = [];
      for (const choice of listed) addChoice(offered, choice, key);
      return new Offer(offered, hint);
    });
  }
}

/** `{ label: 'EU', choices: ['de'] }` adds `{ value: 'de', label: 'de', group: 'EU' }`. */
function addChoice(offered: Offered[], choice: Choice, key: string, group?: string): void {
  const given: Partial<Offered> & { choices?: readonly Choice[] } =
    typeof choice === 'object' ? (choice ?? {}) : { value: choice, label: String(choice) };
  const { value, disabled, choices, partial, label = partial === undefined ? undefined : String(value) } = given;
  if (label !== undefined && value !== undefined) offered.push({ value, label, disabled, group, partial });
  else if (label !== undefined && Array.isArray(choices) && group === undefined)
    for (const it of choices) addChoice(offered, it, key, toText(label));
  else throw new TypeError(`Each choice of "${key}" must be text, or { value, label }, or a group { label, choices }.`);
}

class Radios extends Select {
  override readonly layout: Kind['layout'] = 'group';
  override readonly maySendNothing = true;
  override readonly takesAriaRequired = false;

  /** Once one is chosen, a browser sends nothing only if they are disabled. */
  override needsMarker({ input }: BoundField): boolean {
    return this.name !== 'radios' || !input;
  }

  override widget(field: BoundField): string {
    const { id, tagAttributes } = field;
    // The first has the field's ID, for the summary's link.
    return grouped(
      this.choices(field),
      (choice, at) => labelledInput(at ? `${id}--${at}` : id, tagAttributes, choice),
      (label) => [`<fieldset class="group"><legend>${label}</legend>`, '</fieldset>'],
    );
  }
}

class Checkboxes extends Radios {
  override canShow(value: unknown): boolean {
    return !Array.isArray(value) || value.every((it) => super.canShow(it));
  }

  override format(value: unknown, field: Field): string[] {
    return asList(value, field).map(toText);
  }

  override fromStored(value: unknown, field: Field, scope: Scope): unknown[] {
    return asList(value ?? [], field).map((it) => super.fromStored(it, field, scope));
  }

  /** A browser sends them in the page's order. */
  override digest(input: Input): string {
    return super.digest([...new Set([...textsOf(input)].map(asSent))].filter(Boolean).sort().join('\t'));
  }

  /** On a checkbox, `required` would mean that very box. */
  override isRequired(): boolean {
    return false;
  }

  override collect(sent: SentField): Input {
    return [...new Set(sent.texts())];
  }

  override parse(reader: FieldReader, field: Field): Value[] {
    return reader.counted(this.choose((reader.input ?? []) as string[], reader, field), 'requiredChoice');
  }
}

class Buttons extends Radios {
  override readonly layout = 'buttons';

  override format(): undefined {}

  /** No button is ever shown as pressed, so to save is to choose one. */
  override isChange(): boolean {
    return true;
  }

  override isRequired(): boolean {
    return false;
  }

  override widget(field: BoundField): string {
    const button = (it: ShownChoice, at: number): string =>
      `<button id="${field.id}--${at}"${field.tagAttributes}${choiceAttributes(it)}${it.isPartial ? ' formnovalidate' : ''}>${escapeHtml(it.label)}</button>`;
    return this.choices(field).map(button).join(' ');
  }

  override isPartial(input: Input, field: Field, scope: Scope): boolean {
    const offer = this.offer(field, scope);
    const pressed = (input ?? '') === '' ? offer.enabled[0]?.value : offer.find(toText(input));
    return offer.list.some((it) => it.partial && it.value === pressed);
  }

  /** A script that submits the form presses no button, and nor does Enter in a form with rows. */
  override parse(reader: FieldReader, field: Field): unknown {
    return (reader.input ?? '') === '' ? this.offer(field, reader.scope).enabled[0]?.value : super.parse(reader, field);
  }
}

/** The HTML of each choice, with each group's run of them between the tags that `around` gives. */
function grouped(
  choices: readonly ShownChoice[],
  print: (choice: ShownChoice, at: number) => string,
  around: (label: string) => [start: string, end: string],
): string {
  const html = choices.map((choice, at) => {
    const [start, end] = choice.group === undefined ? ['', ''] : around(escapeHtml(choice.group));
    const edge = (tag: string, neighbour?: ShownChoice): string => (neighbour?.group === choice.group ? '' : tag);
    return edge(start, choices[at - 1]) + print(choice, at) + edge(end, choices[at + 1]);
  });
  return html.join('');
}

export const choiceFields = {
  select: <const Listed extends Choice>(choices: Choices<Listed>): ChoiceField<ValueOfChoice<Listed>> =>
    makeField(new Select('select', choices)),
  radios: <const Listed extends Choice>(choices: Choices<Listed>): ChoiceField<ValueOfChoice<Listed>> =>
    makeField(new Radios('radios', choices, 'radio')),
  checkboxes: <const Listed extends Choice>(choices: Choices<Listed>): ListField<ValueOfChoice<Listed>[]> =>
    makeField(new Checkboxes('checkboxes', choices, 'checkbox')),
  /** Submit buttons. It gives the one that was pressed, or for Enter the first. `partial` lets any field be blank. */
  buttons: <const Listed extends Button>(
    choices: Choices<Listed>,
  ): ButtonsField<ValueOfChoice<Listed>, PartialValue<Listed>> => makeField(new Buttons('buttons', choices, 'submit')),
};
