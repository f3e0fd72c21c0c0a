import { Html } from '../../support/html.js';
import type { Dictionary } from '../../support/objects.js';
import type { Attributes, KindName, ShownChoice, ShownFile } from '../types.js';
import type { Bound } from './bound-field.js';
import { printAttributes } from './html.js';
import { builtIn, fieldHtml } from './markup.js';

/** A field's parts, for markup of your own. Reading its value or markup marks the field as printed. */
export class FieldParts {
  readonly kind: KindName;
  /** The input's name, such as `guests[0][name]`. */
  readonly name: string;
  /** The input's ID. Its hint has that ID with `-hint`, and its errors with `-error`. */
  readonly id: string;
  readonly label: string;
  readonly hint: string | undefined;
  readonly errors: readonly string[];
  readonly #bound: Bound;

  /** @internal */
  constructor(bound: Bound) {
    this.#bound = bound;
    this.kind = bound.field.kind.name;
    ({ name: this.name, id: this.id, label: this.label, hint: this.hint, errors: this.errors } = bound);
  }

  /** What is in the input. For a checkbox, `'1'` if it is ticked. */
  get value(): string {
    return this.#printed.value;
  }

  /** The options of a select, or the inputs of a group. */
  get choices(): ShownChoice[] {
    return this.#bound.field.kind.choices?.(this.#printed) ?? [];
  }

  /** The files that were kept from a failed form. To keep one again, send its `ticket` under the field's name. */
  get files(): { name: string; size: number; ticket: string }[] {
    return this.#bound.field.kind.files?.(this.#printed) ?? [];
  }

  /** The files that the record has. To remove one, send its `removal` under the field's name. */
  get storedFiles(): ShownFile[] {
    return this.#bound.field.kind.storedFiles?.(this.#printed) ?? [];
  }

  /** The fields of each row. */
  get rows(): Dictionary<FieldParts>[] {
    return this.#bound.field.fields ? this.#printed.rows.map(partsOf) : [];
  }

  /** All of the input's attributes. Print them in its tag, or read them one by one. */
  get attributes(): string & Attributes {
    const { attributes, printedBy } = this.#bound;
    if (printedBy !== 'widget') this.#bound.printedBy = 'attributes';
    return Object.assign(new Html(printAttributes(attributes).trimStart()), attributes) as never;
  }

  /** The input alone, or a group's inputs, as HTML. */
  get control(): string {
    return new Html(this.#bound.widget(builtIn)) as never;
  }

  /** The built-in markup: the label, the hint, the input and the errors. */
  get html(): string {
    return new Html(fieldHtml(this.#bound)) as never;
  }

  get #printed(): Bound {
    this.#bound.printedBy ??= 'value';
    return this.#bound;
  }
}

export function partsOf(fields: Dictionary<Bound>): Dictionary<FieldParts> {
  return Object.fromEntries(Object.entries(fields).map(([key, bound]) => [key, new FieldParts(bound)]));
}
