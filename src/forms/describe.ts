import { toText } from '../support/text.js';
import { awaitChoices } from './awaited-choices.js';
import type { BoundField, Field } from './kinds/kind.js';
import type { Scope } from './scope.js';
import { type Inputs, isLocked } from './spec.js';
import type { KindName } from './types.js';

/** A field's description, as for an import or an export. */
export interface FieldDescription {
  readonly name: string;
  readonly label: string;
  readonly kind: KindName;
  /** Whether `parse` refuses a blank, whatever the other fields have. */
  readonly isRequired: boolean;
  readonly isLocked: boolean;
  /** Its choices, or `[]` if its kind has none. */
  choices(): Promise<{ value: string; label: string }[]>;
  /** One value as text that `parse` reads back. A time that the clocks show twice ends in its offset. */
  format(value: unknown): string;
}

export function describeField(field: Field, scope: Scope): FieldDescription {
  const { key, kind } = field;
  const mayBeBlank = field.isOptional || field.isConditional || field.rules.count?.[0] === 0 || !kind.hasValue;
  return {
    name: key,
    label: scope.plainText(field.label),
    kind: kind.name,
    isRequired: kind.layout === 'box' ? kind.isRequired(field) : !mayBeBlank && kind.layout !== 'buttons',
    isLocked: isLocked(field, scope),

    async choices() {
      await awaitChoices({ choiceSources: kind.choiceSource ? [kind.choiceSource] : [] }, scope);
      const shown = kind.choices?.({ field, scope, errors: [] } as unknown as BoundField) ?? [];
      return shown.flatMap(({ value, label }) => (value === '' ? [] : { value, label }));
    },

    format(value) {
      const hidden: Inputs = {};
      const text = toText(kind.format(value, field, scope, hidden));
      const [moment] = Object.values(hidden);
      return moment === undefined ? text : text + offsetOf(Date.parse(`${text}Z`) - Number(moment));
    },
  };
}

const offsetOf = (milliseconds: number): string =>
  (milliseconds < 0 ? '-' : '+') + new Date(Math.abs(milliseconds)).toISOString().slice(11, 16);
