import { Fields, listName } from '../../http/request/fields.js';
import type { Incoming } from '../../http/request/incoming.js';
import { showErrorPage } from '../../http/response/error-page.js';
import { HttpError } from '../../http/response/errors.js';
import type { Outgoing } from '../../http/response/outgoing.js';
import type { SessionDraft } from '../../session/draft.js';
import { type Dictionary, dictionary, jsonCopy } from '../../support/objects.js';
import type { ValidationError } from '../../validation/error.js';
import { referrerOf } from '../navigation.js';
import { isKeptForm, type KeptForm, keepForm, withinBudget } from './kept-form.js';

const KEY = '__form';

/** The service's own helpers, which a site may have replaced. */
interface Helpers {
  flash(message: string, type: string, params: unknown[]): unknown;
  back(): unknown;
}

/**
 * All that happens to a form that fails: how its request is answered, and how what was typed and the errors reach
 * one page, in this request or after a redirect.
 */
export class FailedForm {
  /** This request's own failure. */
  #failure: ValidationError | undefined;
  #own: KeptForm | undefined;
  /** Whether a page of this request has shown the stored form. */
  #wasRead = false;

  constructor(
    private readonly incoming: Incoming,
    private readonly out: Outgoing,
    private readonly session: SessionDraft,
  ) {}

  /** Called as the error is made, so that a handler which catches it has `old` and `errors` too. */
  note(failure: ValidationError): void {
    this.#failure = failure;
    this.#own = undefined;
  }

  /**
   * What happens with no `onError`. A JSON client gets the errors, and a browser gets flashes and goes back.
   * With no page to go back to, this gives the HTTP error whose page is to be shown.
   */
  answer(failure: ValidationError, service: Helpers, hasPage: (path: string) => boolean): HttpError | undefined {
    const { incoming } = this;
    if (incoming.wantsJson) return void this.showErrors(failure);
    const canGoBack = !incoming.isSafe && (referrerOf(incoming) !== undefined || hasPage(incoming.path));
    if (!canGoBack) return new HttpError(422, failure.message);
    for (const message of new Set(Object.values(failure.errors).flat())) service.flash('%s', 'error', [message]);
    service.back();
  }

  /** The built-in answer, which is also for an `onError` that gave none. */
  showErrors(failure: ValidationError): void {
    showErrorPage(this.incoming, this.out, failure.message, failure.errors);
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

  /** The page that read the stored form will not be sent. */
  unread(): void {
    this.#wasRead = false;
  }

  /** Stores a failure that ends in a redirect, or forgets the stored one once it has had its page. */
  settle(): void {
    if (this.#failure && this.out.isRedirect) {
      const form = jsonCopy(withinBudget(this.#form() as KeptForm));
      this.session.update(KEY, () => form);
    } else if (this.session.isStored && this.#stored() && this.#usesUpStored()) {
      this.session.updateAfterRead(KEY, () => undefined);
    }
  }

  /** An image or a background fetch that comes between the redirect and the page must not count as the page. */
  #usesUpStored(): boolean {
    const { isSafe, wantsDocument } = this.incoming;
    if (!isSafe) return wantsDocument || this.#wasRead;
    return this.out.code < 300 && (this.#wasRead || (wantsDocument && this.out.isHtml));
  }

  #form(): KeptForm | undefined {
    if (!this.#failure) {
      this.#wasRead = true;
      return this.#stored();
    }
    const { isSafe, query, post } = this.incoming;
    this.#own ??= keepForm(isSafe ? query : post, this.#failure.errors);
    return this.#own;
  }

  #stored(): KeptForm | undefined {
    const form = this.session.peek(KEY);
    return isKeptForm(form) ? form : undefined;
  }
}
