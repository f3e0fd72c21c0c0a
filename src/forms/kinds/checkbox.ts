import { isPlainObject } from '../../support/objects.js';
import { toText } from '../../support/text.js';
import { parseBoolean, trimText } from '../../validation/text.js';
import { makeField } from '../field.js';
import type { FieldReader } from '../reading/field-reader.js';
import type { SentField } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import type { Input } from '../spec.js';
import type { Attributes, BoxField } from '../types.js';
import { type BoundField, type Field, Kind } from './kind.js';

class Checkbox extends Kind {
  override readonly layout = 'box';
  override readonly maySendNothing = true;
  override readonly takesAriaRequired = false;

  override canShow(value: unknown): boolean {
    return typeof value !== 'object' && parseBoolean(toText(value)) !== undefined;
  }

  override format(value: unknown): string {
    return parseBoolean(toText(value)) === false ? '' : '1';
  }

  override isRequired({ steps }: Field): boolean {
    return steps.some(({ method }) => /^(?:is)?ticked$/i.test(method));
  }

  override valueAttributes({ value }: BoundField): Attributes {
    return { value: '1', checked: value !== '' };
  }

  override widget({ id, tagAttributes, value }: BoundField): string {
    return `<input id="${id}"${tagAttributes} value="1"${value && ' checked'}>`;
  }

  override fromStored(value: unknown): boolean {
    return this.format(value) !== '';
  }

  override describe(input: Input, _field: Field, scope: Scope): string {
    return input ? scope.say('', 'formTicked') : '';
  }

  override collect(sent: SentField): Input {
    if (isPlainObject(sent.value)) return null;
    // A page's box may have any value. In a spreadsheet, `nope` must not count as a tick.
    if (sent.source.isGiven && sent.texts().some((text) => parseBoolean(trimText(text)) === undefined)) return null;
    return sent.texts().some((text) => parseBoolean(sent.source.isGiven ? trimText(text) : text) !== false) ? '1' : '';
  }

  override parse(reader: FieldReader, field: Field): boolean {
    if (reader.input === null) return reader.fail(['oneOf', 'yes, no']);
    // `optional()` says nothing of a box, but a partial button does.
    return reader.input || !this.isRequired(field) || reader.isPartial
      ? Boolean(reader.input)
      : reader.fail(['boxTicked']);
  }
}

export const checkboxFields = {
  /** `true` or `false`. Add `isTicked()` for one that must be ticked. */
  checkbox: (): BoxField<boolean> => makeField(new Checkbox('checkbox', { type: 'checkbox' })),
};
