import { Fields, listName } from '../../http/request/fields.js';
import type { Incoming } from '../../http/request/incoming.js';
import { showErrorPage } from '../../http/response/error-page.js';
import { HttpError } from '../../http/response/errors.js';
import type { Outgoing } from '../../http/response/outgoing.js';
import type { SessionDraft } from '../../session/draft.js';
import { type Dictionary, dictionary } from '../../support/objects.js';
import type { ValidationError } from '../../validation/error.js';
import { parseBoolean } from '../../validation/text.js';
import type { Flashes } from '../flashes.js';
import type { Navigation } from '../navigation.js';
import { findFormPage } from './find-page.js';
import { type KeptForm, keepForm, withinBudget } from './kept-form.js';
import { WaitingForms } from './waiting-forms.js';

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
  readonly waiting: WaitingForms;
  /** This request's own failure. */
  #failure: ValidationError | undefined;
  /** The form that this request's page shows, once it has asked. */
  #shown: { readonly form: KeptForm | undefined; readonly fields: Fields | undefined } | undefined;

  constructor(
    private readonly incoming: Incoming,
    private readonly out: Outgoing,
    private readonly session: SessionDraft,
    flashes: Flashes,
    private readonly navigation: Navigation,
  ) {
    this.waiting = new WaitingForms(incoming, session, flashes, navigation);
  }

  /** Called as the error is made, so that a handler which catches it has `old` and `errors` too. */
  note(failure: ValidationError): void {
    this.#failure = failure;
    this.#shown = undefined;
  }

  /**
   * What happens with no `onError`. A JSON client gets the errors, and a browser gets flashes and goes back.
   * With no page to go back to, this gives the HTTP error whose page is to be shown.
   */
  async answer(failure: ValidationError, service: Helpers): Promise<HttpError | undefined> {
    if (this.incoming.wantsJson) return void this.showErrors(failure);
    this.navigation.page = await findFormPage(this.navigation, this.incoming);
    if (this.navigation.page === undefined) return new HttpError(422, failure.message);
    for (const message of new Set(Object.values(failure.errors).flat())) service.flash('%s', 'error', [message]);
    service.back();
  }

  /** The built-in answer, which is also for an `onError` that gave none. */
  showErrors(failure: ValidationError): void {
    showErrorPage(this.incoming, this.out, failure.message, failure.errors);
  }

  /** After a failure a missing field was left empty or unticked, so it does not get the fallback. */
  old(field: string, fallback: unknown): unknown {
    const { fields } = this.#show();
    if (!fields) return fallback;
    if (Array.isArray(fallback)) return fields.list(field);
    if (typeof fallback !== 'boolean') return fields.get(field) ?? '';
    // A box that is not ticked may have a hidden twin, which sends a 0 in its place.
    return fields.list(field).findLast((value) => parseBoolean(`${value}`) !== false) ?? '';
  }

  errors(field: string | undefined): Dictionary<string[]> | string[] {
    const { errors = {}, items = {} } = this.#show().form ?? {};
    if (field === undefined) return structuredClone(errors);
    // The errors of `tags` include those of `tags[0]`.
    const name = listName(field);
    const all = [...Object.entries(errors), ...Object.entries(items)];
    const own = all.filter(([key]) => key === name || key.startsWith(`${name}[`));
    return [...new Set(own.flatMap(([, messages]) => messages))];
  }

  /** The page that read the stored form will not be sent. */
  unread(): void {
    this.#shown = undefined;
  }

  /** Stores a failure that ends in a redirect, and forgets a stored one once it has had its page. */
  settle(): void {
    const { incoming, out, waiting } = this;
    const location = out.isRedirect ? String(out.headers.location) : undefined;
    if (this.session.isStored && waiting.all().length > 0 && !incoming.isSpeculative) {
      waiting.removeStale(incoming.isSafe ? undefined : location);
      const form = waiting.here();
      if (form && incoming.isSafe && location !== undefined) waiting.move(form, location);
      else if (form && this.#isItsPage) waiting.remove(form);
    }
    if (this.#failure && location !== undefined && !incoming.isSpeculative) {
      waiting.add(withinBudget(this.#show().form as KeptForm), location);
    }
  }

  /** A background fetch of the same URL, or an error page, must not count as the form's page. */
  get #isItsPage(): boolean {
    const { isSafe, wantsDocument, wantsHtml } = this.incoming;
    if (isSafe && this.out.code >= 300) return false;
    return this.#shown !== undefined || ((wantsDocument || wantsHtml) && this.out.isHtml);
  }

  #show(): { readonly form: KeptForm | undefined; readonly fields: Fields | undefined } {
    if (this.#shown) return this.#shown;
    const { isSafe, query, post } = this.incoming;
    const form = this.#failure ? keepForm(isSafe ? query : post, this.#failure) : this.waiting.here();
    const fields = form && new Fields(Object.assign(dictionary(), form.values), new Map(Object.entries(form.lists)));
    this.#shown = { form, fields };
    return this.#shown;
  }
}
