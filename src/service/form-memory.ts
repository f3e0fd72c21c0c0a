import { Fields, listName } from '../http/request/fields.js';
import type { Incoming } from '../http/request/incoming.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { SessionDraft } from '../session/draft.js';
import { type Dictionary, dictionary, isPlainObject, jsonCopy } from '../support/objects.js';
import type { ValidationError } from '../validation/error.js';
import { splitWords } from '../validation/messages.js';

const KEY = '__form';
const MAX_STORED_CHARACTERS = 256 * 1024;

/** A form that failed, as it is stored for the next page. */
interface FailedForm {
  readonly values: Dictionary;
  /** Every value of the fields that were sent more than once. */
  readonly lists: Dictionary<unknown[]>;
  readonly errors: Dictionary<string[]>;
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
function withinBudget({ values, lists, errors }: FailedForm): FailedForm {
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

/** Keeps what was typed into a form that failed, and its errors, for one page. */
export class FormMemory {
  readonly #incoming: Incoming;
  readonly #session: SessionDraft;
  /** This request's own failure. */
  #failure: ValidationError | undefined;
  #own: FailedForm | undefined;
  /** Whether a page of this request has shown the stored form. */
  wasRead = false;

  constructor(incoming: Incoming, session: SessionDraft) {
    this.#incoming = incoming;
    this.#session = session;
  }

  note(failure: ValidationError): void {
    this.#failure = failure;
    this.#own = undefined;
  }

  /** After a failure a missing field was left empty or unticked, so it does not get the fallback. */
  old(field: string, fallback: unknown): unknown {
    const form = this.#form();
    if (!form) return fallback;
    const fields = new Fields(Object.assign(dictionary(), form.values), new Map(Object.entries(form.lists)));
    return Array.isArray(fallback) ? fields.list(field) : (fields.get(field) ?? '');
  }

  errors(field: string | undefined): Dictionary<string[]> | string[] {
    const errors = this.#form()?.errors ?? {};
    if (field === undefined) return structuredClone(errors);
    // The errors of `tags` include those of `tags[0]`.
    const name = listName(field);
    const own = Object.entries(errors).filter(([key]) => key === name || key.startsWith(`${name}[`));
    return [...new Set(own.flatMap(([, messages]) => messages))];
  }

  /** Stores a failure that ends in a redirect, or forgets the stored one once it has had its page. */
  settle(out: Outgoing): void {
    if (this.#failure && out.isRedirect) {
      const form = jsonCopy(withinBudget(this.#form() as FailedForm));
      this.#session.update(KEY, () => form);
    } else if (this.#session.isStored && this.#stored() && this.#usesUpStored(out)) {
      this.#session.noteRead(KEY, () => undefined);
    }
  }

  /** An image or a background fetch that comes between the redirect and the page must not count as the page. */
  #usesUpStored(out: Outgoing): boolean {
    const { isSafe, wantsDocument } = this.#incoming;
    if (!isSafe) return wantsDocument || this.wasRead;
    return out.code < 300 && (this.wasRead || (wantsDocument && out.isHtml));
  }

  #form(): FailedForm | undefined {
    if (!this.#failure) {
      this.wasRead = true;
      return this.#stored();
    }
    const { isSafe, query, post } = this.#incoming;
    const source = isSafe ? query : post;
    this.#own ??= {
      values: withoutSecrets({ ...source.values }),
      lists: withoutSecrets(Object.fromEntries(source.repeats ?? [])),
      errors: this.#failure.errors,
    };
    return this.#own;
  }

  #stored(): FailedForm | undefined {
    const form = this.#session.peek(KEY);
    const isWhole = isPlainObject(form) && [form.values, form.lists, form.errors].every(isPlainObject);
    return isWhole ? (form as unknown as FailedForm) : undefined;
  }
}
