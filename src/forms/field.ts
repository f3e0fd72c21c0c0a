import type { Upload } from '../http/request/body/upload.js';
import { attempt, isPlainObject, onUnknownMember } from '../support/objects.js';
import { checkOptions } from '../support/shape.js';
import { describe } from '../support/text.js';
import { labelFor } from '../validation/messages.js';
import type { Kind, NamedSpec, Spec } from './spec.js';
import type * as Types from './types.js';
import { offsetAt } from './zoned-time.js';

let specOf!: (field: unknown) => Spec | undefined;

/** A field under construction. Each step gives a new one, so a field may be shared between forms. */
class FieldBuilder {
  readonly #spec: Spec;

  constructor(spec: Spec) {
    this.#spec = spec;
  }

  label(label: Spec['label']): FieldBuilder {
    return new FieldBuilder({ ...this.#spec, label });
  }

  hint(hint: Spec['hint']): FieldBuilder {
    return new FieldBuilder({ ...this.#spec, hint });
  }

  rowLabel(rowLabel: Spec['rowLabel']): FieldBuilder {
    if (this.#spec.kind !== 'rows') throw new TypeError('rowLabel() is for field.rows(). Other fields have label().');
    return new FieldBuilder({ ...this.#spec, rowLabel });
  }

  attributes(attributes: Spec['attributes'][number]): FieldBuilder {
    return new FieldBuilder({ ...this.#spec, attributes: [...this.#spec.attributes, attributes] });
  }

  optional(): FieldBuilder {
    return new FieldBuilder({ ...this.#spec, isOptional: true });
  }

  when(test: NonNullable<Spec['when']>): FieldBuilder {
    const earlier = this.#spec.when ?? (() => true);
    return new FieldBuilder({ ...this.#spec, when: (values) => earlier(values) && test(values) });
  }

  check(check: Spec['checks'][number]): FieldBuilder {
    return new FieldBuilder({ ...this.#spec, checks: [...this.#spec.checks, check] });
  }

  static {
    specOf = (field) => (typeof field === 'object' && field !== null && #spec in field ? field.#spec : undefined);
  }
}

// Any other call is noted for the chain. A site's own rules are not known until a request has its service.
onUnknownMember(FieldBuilder.prototype, {
  get(field, method) {
    const spec = specOf(field);
    if (!spec || method === 'then' || method === 'toJSON') return undefined;
    if (/^(?:each|value|to[A-Z]\w*)$/.test(method)) {
      throw new TypeError(`A field has no ${method}(). Its kind decides its value, as with field.integer().`);
    }
    return (...args: unknown[]) => new FieldBuilder({ ...spec, steps: [...spec.steps, [method, args]] });
  },
});

/** The fields of a form or of a row, checked and with their names. */
export function nameFields(fields: Types.FieldSet): NamedSpec[] {
  if (!isPlainObject(fields)) throw new TypeError(`The fields must be an object, not ${describe(fields)}.`);
  return Object.entries(fields).map(([key, field]) => {
    const spec = specOf(field);
    if (!spec) throw new TypeError(`"${key}" must be a field, such as field.text(), not ${describe(field)}.`);
    if (!/^\p{L}[\p{L}\p{N}_-]*$/u.test(key)) {
      throw new TypeError(`"${key}" cannot name a field. Start with a letter, and use letters, digits, _ and -.`);
    }
    const rules = Object.fromEntries(
      spec.steps.map(([method, args]) => [method.toLowerCase().replace(/^is/, ''), args]),
    );
    return {
      ...spec,
      fields: spec.when ? conditional(spec.fields) : spec.fields,
      key,
      label: spec.label ?? labelFor(key),
      rules,
    };
  });
}

function conditional(fields: Spec['fields']): Spec['fields'] {
  return fields?.map((it) => ({ ...it, mayNotApply: true, fields: conditional(it.fields) }));
}

function make<Made>(kind: Kind, more?: Partial<Spec>): Made {
  return new FieldBuilder({ kind, steps: [], checks: [], attributes: [], ...more }) as Made;
}

type Choices<Listed> = Types.PerRequest<readonly Listed[]>;

function withChoices<Made>(kind: Kind, choices: Choices<Types.Choice>): Made {
  if (Array.isArray(choices) || typeof choices === 'function') return make(kind, { choices });
  throw new TypeError(
    `field.${kind}() takes a list of choices, or a function that gives one, not ${describe(choices)}.`,
  );
}

const isTimeZone = (zone: unknown): boolean =>
  typeof zone === 'function' || attempt(() => offsetAt(0, `${zone}`)) !== undefined;

/** The kinds of field. Each is required unless it is `optional()`. */
export const field = {
  /** One line of text, trimmed. */
  text: (): Types.TextField<string> => make('text'),
  /** Several lines, with `\n` between them. */
  textarea: (): Types.TextField<string> => make('textarea'),
  email: (): Types.TextField<string> => make('email'),
  url: (): Types.TextField<string> => make('url'),
  tel: (): Types.TextField<string> => make('tel'),
  /** It is not trimmed, and never stored or shown again. */
  password: (): Types.TextField<string> => make('password'),
  /** Text that the page sends back. A visitor can change it. */
  hidden: (): Types.TextField<string> => make('hidden'),
  /** A whole number, as people type it. */
  integer: (): Types.NumberField<number> => make('integer'),
  /** A number, as people type it. */
  number: (): Types.NumberField<number> => make('number'),
  /** A day, as midnight UTC. */
  date: (): Types.TimeField<Date> => make('date'),
  /** A time of day, such as `'09:30'`. */
  time: (): Types.TimeField<string> => make('time'),
  /** A month, such as `'2026-02'`. */
  month: (): Types.TimeField<string> => make('month'),
  /** A moment, shown and typed as the clocks in `timeZone` have it. The default is UTC. */
  dateTime(options: { timeZone?: Types.PerRequest<string> } = {}): Types.TimeField<Date> {
    checkOptions(options, { timeZone: ['a time zone such as "Europe/Berlin"', isTimeZone] });
    return make('dateTime', options);
  },
  /** `true` or `false`. Add `isTicked()` for one that must be ticked. */
  checkbox: (): Types.BoxField<boolean> => make('checkbox'),
  select: <const Listed extends Types.Choice>(
    choices: Choices<Listed>,
  ): Types.ChoiceField<Types.ValueOfChoice<Listed>> => withChoices('select', choices),
  radios: <const Listed extends Types.Choice>(
    choices: Choices<Listed>,
  ): Types.ChoiceField<Types.ValueOfChoice<Listed>> => withChoices('radios', choices),
  checkboxes: <const Listed extends Types.Choice>(
    choices: Choices<Listed>,
  ): Types.ListField<Types.ValueOfChoice<Listed>[]> => withChoices('checkboxes', choices),
  /** An upload, whose type is judged by its content. */
  file: (): Types.FileField<Upload> => make('file'),
  files: (): Types.FilesField<Upload[]> => make('files'),
  /** A list of rows with these fields, and buttons to add and remove them. */
  rows: <Fields extends Types.FieldSet>(fields: Fields): Types.RowsField<Types.ValuesOf<Fields>[]> =>
    make('rows', { fields: nameFields(fields) }),
};
