import escapeHtml from 'escape-html';
import type { Dictionary } from '../../support/objects.js';
import { toText } from '../../support/text.js';
import type { Problem } from '../../validation/messages.js';
import type { FieldReader } from '../reading/field-reader.js';
import type { SentField } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import { digest } from '../snapshot.js';
import { type Input, type Inputs, resolveEnds, type Spec } from '../spec.js';
import type { Attributes, FormContext, KindName, ShownChoice, ShownFile } from '../types.js';
import type { SentUploads } from '../uploads/sent-uploads.js';

/** A field of a form or of a row. */
export interface Field extends Spec {
  readonly kind: Kind;
  /** The fields of each of its rows. */
  readonly fields: readonly Field[] | undefined;
}

export type ChoiceSource = (context: FormContext) => unknown;

/** A field on one page, with what is in it. */
export interface BoundField {
  readonly field: Field;
  readonly scope: Scope;
  /** The inputs of its form or row. */
  readonly inputs: Inputs;
  readonly input: Input;
  /** Its input for the value that was given to `show`. */
  readonly initial: Input;
  /** If the form has come back, the digest that its first page had for this field. */
  readonly firstDigest: string | undefined;
  /** The name of its row, or `''`. */
  readonly rowName: string;
  readonly name: string;
  readonly id: string;
  readonly label: string;
  readonly hint: string | undefined;
  readonly errors: readonly string[];
  readonly value: string;
  readonly rows: readonly Dictionary<BoundField>[];
  readonly isDisabled: boolean;
  /** Whether a button has just changed it, or the row that it begins. */
  readonly hasFocus: boolean;
  /** Its attributes as HTML, but for the ID and the value. */
  readonly tagAttributes: string;
  /** Its widget, with the hidden inputs that go with it. */
  widget(print: Print): string;
  /** A built-in message about it or, if it is a list, about one of its rows. */
  say(...problem: Problem): string;
}

/** Gives a field with its label, hint and errors. The markup may be the site's own. */
export type Print = (field: BoundField) => string;

/**
 * A kind of field: how a value is put in its inputs, how those are shown, what a browser sends for them, and how that is
 * read. This class does each for one input with text in it, and a kind overrides what it does otherwise.
 */
export class Kind {
  /** `plain` has a label before it, a `box` has one after it, a `group` has a legend, and the others have neither. */
  readonly layout: 'plain' | 'box' | 'group' | 'buttons' | 'hidden' = 'plain';
  /** What is typed is never stored or shown again. */
  readonly isSecret: boolean = false;
  /** Whether it is among the form's values. */
  readonly hasValue: boolean = true;
  readonly hasFiles: boolean = false;
  /** How it is read depends on the locale that it was shown in. */
  readonly isLocalized: boolean = false;
  /** A browser sends nothing for it while it is empty. */
  readonly maySendNothing: boolean = false;
  /** Whether its input's role allows `aria-required`. */
  readonly takesAriaRequired: boolean = true;
  protected readonly isOneLine: boolean = true;
  /** Whether its tag has the input in a `value` attribute. */
  protected readonly hasValueAttribute: boolean = true;
  /** The steps that it takes which are no rules. */
  readonly settings: readonly string[] = [];
  /** The function that gives its choices, if they are not fixed. */
  readonly choiceSource: ChoiceSource | undefined = undefined;
  /** The kind to use in its place for several values, if its input can be made to send them. */
  protected readonly several: KindName | undefined;

  constructor(
    readonly name: KindName,
    private readonly ownAttributes: Attributes = {},
    /** The rule that it has before any others. */
    protected readonly ownRule?: string,
  ) {}

  // From a value to the page

  /** What it adds to the field's hint. */
  ownHint?(field: Field, scope: Scope): string | undefined;

  /** Whether its inputs can hold a value. These can: text, a number, or an object such as a `URL` that has a text. */
  canShow(value: unknown): boolean {
    if (typeof value !== 'object') return typeof value !== 'function' && !Number.isNaN(value);
    const isOther = value instanceof Date || Array.isArray(value) || value instanceof Uint8Array;
    return !isOther && !toText(value).startsWith('[object ');
  }

  /** The input that shows a value, and reads back as it. It may put hidden state in `inputs`, beside its own. */
  format(value: unknown, _field: Field, _scope: Scope, _inputs: Inputs): Input {
    // In an input of one line, a browser would run the lines together.
    return this.isOneLine ? toText(value).replace(/[\r\n]+/g, ' ') : toText(value);
  }

  /** Refuses attributes with which a browser would send what it cannot read. */
  checkAttributes({ multiple }: Attributes, key: string, report?: (message: string) => void): void {
    if (!multiple || !this.several) return;
    const message = `"${key}" reads one value, so it cannot be multiple. Use field.${this.several}().`;
    if (!report) throw new TypeError(message);
    report(message);
  }

  /** The attributes that it has whatever its rules are. */
  attributes(_field: Field, _scope: Scope): Attributes {
    return this.ownAttributes;
  }

  isRequired({ isOptional, rules }: Field): boolean {
    return !isOptional && rules.count?.[0] !== 0;
  }

  /** The attributes that its rules stand for, as its input takes them. */
  constraints({ minlength, min, max }: Dictionary, field: Field, scope: Scope): Attributes {
    const [least, most] = resolveEnds(field, [min, max], scope).map((end) =>
      Number.isFinite(end) ? (end as number) : undefined,
    );
    return { minlength: changesText(field) ? undefined : (minlength as number), min: least, max: most };
  }

  /** The attributes that hold its value. */
  valueAttributes({ value }: BoundField): Attributes {
    return this.hasValueAttribute ? { value } : {};
  }

  /** The attributes that depend on what is in it, if there are any. */
  stateAttributes?(field: BoundField, fixed: Attributes): Attributes | undefined;

  /** Whether the page must say that it has the field, because a browser would not. */
  needsMarker(_field: BoundField): boolean {
    return this.maySendNothing;
  }

  /** How many inputs and choices it shows while it is empty. */
  size(_field: Field, _scope: Scope): number {
    return 1;
  }

  choices?(field: BoundField): ShownChoice[];

  /** If it lists only some of its choices, the hint for its search. */
  searchHint?(field: BoundField): string | undefined;

  files?(field: BoundField): { name: string; size: number; ticket: string }[];

  storedFiles?(field: BoundField): ShownFile[];

  /** Its input or inputs, as HTML. */
  widget({ id, tagAttributes, value }: BoundField, _print: Print): string {
    return `<input id="${id}"${tagAttributes}${this.hasValueAttribute ? ` value="${escapeHtml(value)}"` : ''}>`;
  }

  /** The hidden inputs that it needs, whoever makes its markup. */
  hiddenState?(field: BoundField): string;

  // From a request to a value

  /** A browser sends nothing for a field that is disabled, or that is not on the page. */
  wasSent(sent: SentField): boolean {
    return sent.value !== undefined || (this.maySendNothing && sent.isMarked);
  }

  /** Its input, from what was sent. It may put hidden state in `inputs`, beside its own. */
  collect({ value }: SentField, _field: Field, _inputs: Inputs): Input {
    return typeof value === 'number' ? value : typeof value === 'object' && value ? null : toText(value);
  }

  /** Its value. This throws a `ValidationError` for the first rule that fails. */
  parse(reader: FieldReader, _field: Field): unknown {
    const text = reader.text();
    return text === undefined ? text : reader.applyRules(text, this.ownRule).value();
  }

  /** Whether this input lets every field of the form be blank. */
  isPartial?(input: Input, field: Field, scope: Scope): boolean;

  /** For an Add or Remove button, which checks nothing else: leaves in its input only what may be kept. */
  sift?(reader: FieldReader): void;

  // For a record that is edited

  /** A stored value as the field's type. It may be missing. */
  fromStored(value: unknown, _field: Field, _scope: Scope): unknown {
    return value === undefined || value === null ? undefined : toText(value);
  }

  /** What tells an input from others: the same for what was shown and for what a browser sends back. A blank's is `''`. */
  digest(input: Input): string {
    return input === null ? '-' : digest(toText(input));
  }

  /** Whether this is the input that a page gave that digest for. */
  hasDigest(input: Input, shown: string): boolean {
    return this.digest(input) === shown;
  }

  /** A looser digest for the page that reports a conflict, if the usual one may never be the same twice. */
  digestAfterConflict?(stored: Input, shown: string): string | undefined;

  /** For an input that says what to do to the stored one: makes it say that of what is stored now. */
  rebase?(input: Input, stored: Input, shown: string, uploads: SentUploads): void;

  /** Whether the visitor has changed what had this digest. */
  isChange(input: Input, shown: string): boolean {
    return this.digest(input) !== shown;
  }

  /** An input in words, to tell one editor what another has stored. */
  describe(input: Input, _field: Field, _scope: Scope): string {
    return toText(input);
  }
}

/** Whether the rules see other text than the browser does. */
export const changesText = ({ steps }: Spec): boolean => steps.some(({ method }) => method === 'map');

/** A browser would refuse to send a stored value that is out of range by now, although the visitor has left it alone. */
export function rangeFor(initial: string | number, { min, max }: Attributes): Attributes | undefined {
  const [isLow, isHigh] = [initial < (min ?? initial), initial > (max ?? initial)];
  // From 22:00 to 02:00 goes past midnight, and either end alone would mean something else.
  if (typeof initial === 'string' && min && max && min > max)
    return isLow && isHigh ? { min: undefined, max: undefined } : undefined;
  return isLow || isHigh ? { ...(isLow && { min: undefined }), ...(isHigh && { max: undefined }) } : undefined;
}
