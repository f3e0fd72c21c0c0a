import type { Fields } from '../../http/request/fields.js';
import { type Dictionary, isPlainObject } from '../../support/objects.js';
import { splitWords } from '../../support/text.js';

const MAX_STORED_CHARACTERS = 256 * 1024;

/** What is kept of a form that failed. The session stores it in this shape. */
export interface KeptForm {
  readonly values: Dictionary;
  /** Every value of the fields that were sent more than once. */
  readonly lists: Dictionary<unknown[]>;
  readonly errors: Dictionary<string[]>;
}

export function keepForm({ values, repeats }: Fields, errors: KeptForm['errors']): KeptForm {
  return { values: withoutSecrets({ ...values }), lists: withoutSecrets(Object.fromEntries(repeats ?? [])), errors };
}

export function isKeptForm(form: unknown): form is KeptForm {
  return isPlainObject(form) && [form.values, form.lists, form.errors].every(isPlainObject);
}

const SECRET_WORD = /^(?:pass|pw|pwd|pin|otp|totp|cvv|cvc|csrf|xsrf)\d*$/;
const SECRET_PART = /passw|passphrase|passcode|secret(?!ar)|token|apikey|privatekey|cardnum|creditcard/;

function isSecret(name: string): boolean {
  const words = splitWords(name);
  return words.some((word) => SECRET_WORD.test(word)) || SECRET_PART.test(words.join(''));
}

function withoutSecrets<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(withoutSecrets) as Value;
  if (!isPlainObject(value)) return value;
  const kept = Object.entries(value).filter(([name]) => !isSecret(name));
  return Object.fromEntries(kept.map(([name, item]) => [name, withoutSecrets(item)])) as Value;
}

/** Anyone can fail a form, so what that stores is bounded. The largest fields give way. */
export function withinBudget({ values, lists, errors }: KeptForm): KeptForm {
  const fieldOf = (name: string): string => name.split('[', 1)[0] as string;
  const sizes = new Map<string, number>();
  for (const entry of [...Object.entries(values), ...Object.entries(lists)]) {
    const field = fieldOf(entry[0]);
    sizes.set(field, (sizes.get(field) ?? 0) + JSON.stringify(entry).length);
  }
  let left = MAX_STORED_CHARACTERS;
  const kept = new Set<string>();
  for (const [field, size] of [...sizes].sort(([, a], [, b]) => a - b)) {
    left -= size;
    if (left >= 0) kept.add(field);
  }
  const fitting = <Value>(all: Dictionary<Value>): Dictionary<Value> =>
    Object.fromEntries(Object.entries(all).filter(([name]) => kept.has(fieldOf(name))));
  return { values: fitting(values), lists: fitting(lists), errors };
}
