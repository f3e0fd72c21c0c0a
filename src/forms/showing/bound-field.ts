import { Html, toHtml } from '../../support/html.js';
import { type Dictionary, ownValue } from '../../support/objects.js';
import { toText } from '../../support/text.js';
import type { Problem } from '../../validation/messages.js';
import { searchHtml } from '../choice-search.js';
import type { BoundField, Field, Print } from '../kinds/kind.js';
import type { Scope } from '../scope.js';
import { countRange, type Input, type Inputs, isLocked, nameIn, ORIGIN } from '../spec.js';
import type { Attributes } from '../types.js';
import { type FixedAttributes, fixedAttributes } from './attributes.js';
import { hiddenInput, printAttributes } from './html.js';
import { holds } from './input-types.js';
import type { Restored } from './restore.js';

/** What the fields of one shown form have in common. */
export interface Showing {
  readonly id: string;
  /** What tells it from the page's other forms of its name. */
  readonly copy: string;
  readonly scope: Scope;
  readonly back: Restored | undefined;
  /** Whether it is sent in a URL, and so has no hidden inputs. */
  isQuery: boolean;
}

/** A form or one of its rows, on a page. */
export class BoundRow {
  readonly fields: Dictionary<Bound> = {};
  /** The first field that was printed. The row's marker goes with it, so that a script removes both. */
  carrier: Bound | undefined;

  constructor(
    fields: readonly Field[],
    readonly showing: Showing,
    readonly inputs: Inputs,
    /** Its inputs for the values that were given to `show`. */
    readonly initial: Inputs,
    /** `''`, or a name such as `guests[0]`. */
    readonly name = '',
    /** What its fields start with in the snapshot. A row that the visitor added has none. */
    readonly path: string | null = '',
    readonly isDisabled = false,
  ) {
    const first = name === showing.back?.focus && fields.find(({ kind }) => kind.layout !== 'hidden');
    for (const field of fields) this.fields[field.key] = new Bound(field, this, field === first);
  }

  /** The hidden input that says where in the record it came from. `expectsInput` lets its absence be noticed. */
  marker(expectsInput = false): string {
    const origin = this.inputs[ORIGIN];
    if (!this.name || !origin || this.showing.isQuery) return '';
    return hiddenInput(nameIn(this.name, ORIGIN), `${origin}${expectsInput ? '?' : ''}`);
  }
}

const NO_ERRORS: readonly string[] = [];

/** A field on a page. */
export class Bound implements BoundField {
  readonly scope: Scope;
  readonly inputs: Inputs;
  readonly input: Input;
  readonly initial: Input;
  readonly firstDigest: string | undefined;
  readonly rowName: string;
  readonly name: string;
  readonly id: string;
  readonly label: string;
  readonly hint: string | undefined;
  readonly errors: readonly string[];
  readonly hasFocus: boolean;
  /** How the view has put it on the page: by its widget, or in markup of its own with its attributes or only its value. */
  printedBy: 'widget' | 'attributes' | 'value' | undefined;
  #rows: BoundRow[] | undefined;

  constructor(
    readonly field: Field,
    private readonly row: BoundRow,
    startsChangedRow: boolean,
  ) {
    const { id, scope, back } = row.showing;
    const { key } = field;
    // What the page could not send, because it was disabled, shows its initial value again.
    this.inputs = back?.snapshot.isKnown && !Object.hasOwn(row.inputs, key) ? row.initial : row.inputs;
    if (back && isLocked(field, scope)) this.inputs = row.initial;
    this.scope = scope;
    this.input = ownValue(this.inputs, key) as Input;
    this.initial = ownValue(row.initial, key) as Input;
    this.firstDigest = back?.snapshot.entries.get(this.path ?? '');
    // Someone else may have stored another value. What the visitor has left alone must still come back as it is.
    const shown = field.fields || field.kind.hasFiles ? undefined : this.firstDigest;
    if (shown && shown !== field.kind.digest(this.initial) && shown === field.kind.digest(this.input))
      this.initial = this.input;
    this.rowName = row.name;
    this.name = nameIn(row.name, key);
    this.id = `${id}-${row.name ? this.name.replaceAll('[', '-').replaceAll(']', '') : this.name}`;
    this.label = scope.resolveText(field.label);
    this.hint = scope.resolveText(field.hint);
    const isLost = field.kind.isSecret && back?.dropped.has(this.name);
    const more = isLost ? scope.say(field.label, 'formSecretLost') : field.kind.ownHint?.(field, scope);
    if (more) this.hint = new Html(`${toHtml(this.hint)} ${toHtml(more)}`.trim()) as never;
    this.errors = back?.errors[this.name] ?? NO_ERRORS;
    this.hasFocus = back?.focus === this.name || (!field.fields && startsChangedRow);
  }

  get value(): string {
    return typeof this.input === 'object' ? '' : toText(this.input);
  }

  /** Its name in the snapshot. */
  get path(): string | null {
    return this.row.path === null ? null : this.row.path + this.field.key;
  }

  get isDisabled(): boolean {
    return this.isLocked || Boolean(this.#fixed.values.disabled);
  }

  get boundRows(): BoundRow[] {
    const { fields } = this.field;
    if (this.#rows || !fields) return this.#rows ?? [];
    const given = this.input as Inputs[] | null | undefined;
    // A list that was never shown starts with a row to fill in.
    const length = this.isDisabled ? (given?.length ?? 0) : Math.max(given?.length ?? 1, countRange(this.field)[0]);
    this.#rows = Array.from({ length }, (_, at) => {
      const inputs = given?.[at] ?? {};
      const origin = inputs[ORIGIN];
      const path = origin && this.path !== null ? `${this.path}.${origin}.` : null;
      const initial = (origin && this.#initialRow(inputs, Number(origin), path)) || {};
      return new BoundRow(fields, this.row.showing, inputs, initial, `${this.name}[${at}]`, path, this.isDisabled);
    });
    return this.#rows;
  }

  get rows(): Dictionary<Bound>[] {
    return this.boundRows.map((row) => row.fields);
  }

  get attributes(): Attributes {
    const { id, name, field } = this;
    const { values } = this.#fixed;
    return { id, name, ...field.kind.valueAttributes(this), ...values, ...this.#stateAttributes(values) };
  }

  get tagAttributes(): string {
    const { values, html } = this.#fixed;
    const state = this.#stateAttributes(values);
    return ` name="${this.name}"${state ? printAttributes({ ...values, ...state }) : html}`;
  }

  /** The hidden input that says that the page has it. Beside the widget, a disabled fieldset holds that back too. */
  get marker(): string {
    const isNeeded = this.field.kind.needsMarker(this) && !this.row.showing.isQuery && !this.isDisabled;
    return isNeeded ? hiddenInput(nameIn(this.row.name, '__has'), this.field.key) : '';
  }

  widget(print: Print): string {
    this.printedBy = 'widget';
    this.row.carrier ??= this;
    const { kind } = this.field;
    const hint = this.scope.hasSearch ? kind.searchHint?.(this) : undefined;
    const markers = (this.row.carrier === this ? this.row.marker() : '') + this.marker;
    return markers + (hint === undefined ? '' : searchHtml(this, hint)) + kind.widget(this, print);
  }

  say(...problem: Problem): string {
    return this.scope.say(this.field.rowLabel ?? this.label, ...problem);
  }

  /** Someone else may have removed a row meanwhile. Then a row is found by its cells that the page could not send. */
  #initialRow(inputs: Inputs, place: number, path: string | null): Inputs | undefined {
    const rows = (this.initial ?? []) as Inputs[];
    const shown = this.row.showing.back?.snapshot.entries;
    const unsent = this.field.fields?.filter(({ key }) => !Object.hasOwn(inputs, key) && shown?.has(path + key)) ?? [];
    if (unsent.length === 0 || shown?.get(`${this.path}`) === this.field.kind.digest(rows)) return rows[place];
    const isIt = (row?: Inputs): boolean =>
      unsent.every(({ key, kind }) => kind.hasDigest(row?.[key], shown?.get(path + key) ?? ''));
    return [rows[place], ...rows].find(isIt);
  }

  get isLocked(): boolean {
    return this.row.isDisabled || isLocked(this.field, this.scope);
  }

  get #fixed(): FixedAttributes {
    return fixedAttributes(this.field, this.scope, this.row.name !== '');
  }

  /** The attributes that depend on this showing, if there are any. */
  #stateAttributes(fixed: Attributes): Attributes | undefined {
    const { id, hint, errors, hasFocus } = this;
    let own = this.isLocked ? { disabled: true } : this.field.kind.stateAttributes?.(this, fixed);
    // A given value that a browser would change, such as a null in a slider, is shown as text.
    const isGiven = this.field.attributes.length > 0 && Object.hasOwn(this.row.initial, this.field.key);
    if (isGiven && !holds(this.value, fixed)) own = { ...own, type: 'text' };
    if (!hint && errors.length === 0 && !hasFocus && !own) return undefined;
    const described = [hint && `${id}-hint`, errors.length > 0 && `${id}-error`, fixed['aria-describedby']];
    return {
      'aria-describedby': described.filter(Boolean).join(' ') || undefined,
      'aria-invalid': errors.length > 0 && 'true',
      ...(hasFocus && { autofocus: true }),
      ...own,
    };
  }
}
