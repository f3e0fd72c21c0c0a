import type { Incoming } from '../../http/request/incoming.js';
import { localUrl, withoutQuery } from '../../http/request/url.js';
import { builtInPage, showErrorPage } from '../../http/response/error-page.js';
import { HttpError } from '../../http/response/errors.js';
import type { Outgoing } from '../../http/response/outgoing.js';
import type { SessionDraft } from '../../session/draft.js';
import type { Dictionary } from '../../support/objects.js';
import type { ValidationError } from '../../validation/error.js';
import { withinCap } from '../../validation/failures.js';
import type { Wording } from '../../validation/messages.js';
import type { DefinedForms } from '../defined-forms.js';
import { statusHeading } from '../error-wording.js';
import type { Flashes } from '../flashes.js';
import type { Navigation } from '../navigation.js';
import { FormOnPage } from './form-on-page.js';
import { type KeptForm, keepForm, withinBudget } from './kept-form.js';
import { type WaitingForm, WaitingForms } from './waiting-forms.js';

/** The service's own helpers, which a site may have replaced. */
interface Helpers {
  flash(message: string, type: string, params: unknown[]): unknown;
  back(): unknown;
}

/** What becomes of the form that a request sent. */
export type Outcome =
  /** Nothing has stopped it. */
  | 'passed'
  /** The visitor is redirected elsewhere first, such as to log in, and is meant to come back to it. */
  | 'turnedAway'
  /** It failed, and goes back to its page. */
  | 'sentBack'
  /** It failed, and this response is its page. */
  | 'shownAgain'
  /** This response is its page, at the handler's wish. */
  | 'previewed';

/** What a page was given when it asked for a failed form. */
interface Given {
  readonly form: WaitingForm | undefined;
  /** For `old` and `errors`. A defined form has none, since its failure is not that of the page's other forms. */
  readonly onPage: FormOnPage | undefined;
}

/**
 * All that happens to a form that fails: how its request is answered, and how what was typed and the errors reach
 * one page, in this request or after a redirect.
 */
export class FailedForm {
  readonly waiting: WaitingForms;
  defined: DefinedForms | undefined;
  /** This request's own failure. */
  #failure: ValidationError | undefined;
  #outcome: Outcome = 'passed';
  /** A page may be remembered just in case, so this is the outcome only if a redirect follows. */
  #expectsReturn = false;
  /** Set once this request's page has asked. */
  #given: Given | undefined;
  #elementId: string | undefined;

  constructor(
    private readonly incoming: Incoming,
    private readonly out: Outgoing,
    private readonly session: SessionDraft,
    private readonly flashes: Flashes,
    private readonly navigation: Navigation,
  ) {
    this.waiting = new WaitingForms(incoming, session, flashes, navigation);
  }

  get outcome(): Outcome {
    if (this.#expectsReturn && this.out.isRedirect) return 'turnedAway';
    return this.#outcome === 'passed' && this.#failure ? 'sentBack' : this.#outcome;
  }

  /** A guard means to redirect the visitor, who is to come back. */
  turnAway(): void {
    this.#expectsReturn = true;
  }

  /** A handler reads the form, so the guards before it have let it through. */
  admit(): void {
    this.#expectsReturn = false;
  }

  /** Called as the error is made, so that a handler which catches it has `old` and `errors` too. */
  note(failure: ValidationError): void {
    this.#failure = failure;
    this.#given = undefined;
  }

  /** This response is the form's page, so no failure is kept for a later one. */
  showHere(outcome: 'shownAgain' | 'previewed'): void {
    this.#outcome = outcome;
    this.#failure = this.#given = undefined;
  }

  /** The page prints the form that has come back, in the element with this ID. */
  notePrinted(elementId: string): void {
    this.#elementId = elementId;
  }

  /** That ID, once the page has printed it. */
  get elementId(): string | undefined {
    return this.#elementId;
  }

  /** Whether this request's form goes back to the visitor, as it also does after a button such as "Add a row". */
  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  /** The form that this page is to show. */
  kept(): KeptForm | undefined {
    return this.#ask().form;
  }

  /** For a page that has the errors but not the layout, whose flashes would repeat them on some later page. */
  dropFlashes(): void {
    if (this.#given?.onPage?.hasGivenErrors) this.flashes.remove(this.#given.form?.flashes ?? []);
  }

  /**
   * What happens with no `onError`. A JSON client gets the errors, and a browser gets flashes and goes back.
   * With no page to go back to, this gives the HTTP error whose page is to be shown.
   */
  async answer(failure: ValidationError, service: Helpers, wording: Wording): Promise<HttpError | undefined> {
    if (this.incoming.wantsJson) return void this.showErrors(failure, wording);
    await this.findPage();
    if (this.navigation.found !== null) {
      // A defined form has a summary of its own.
      const messages = this.defined?.sent ? [] : new Set(Object.values(withinCap(failure.errors)).flat());
      for (const message of messages) service.flash('%s', 'error', [message]);
      return void service.back();
    }
    const alone = this.defined?.sent?.alone?.();
    if (!alone) return new HttpError(422, failure.message);
    this.out.setBody(builtInPage(this.out, { text: alone.title, language: wording.locale?.tag ?? 'en' }, alone.html));
  }

  /** Works out where `back()` is to go, since that cannot wait for a page to be looked at. */
  async findPage(): Promise<void> {
    if (this.incoming.wantsJson || this.navigation.found !== undefined) return;
    this.navigation.found = (await this.#formPage()) ?? null;
  }

  /** The page that the handler or the form names, or the Referer, or the form's own URL if that has a page. */
  async #formPage(): Promise<string | undefined> {
    const { incoming, navigation } = this;
    const { page } = navigation;
    const own = localUrl(incoming.url);
    if (incoming.isSafe) return page && withoutQuery(page) !== withoutQuery(own) ? page : undefined;
    if (page !== undefined || navigation.formPage === '') return page;
    if (navigation.pages.strict < 2)
      return (await import('../../compat/search-pages.js')).searchPages(navigation, incoming);
    return navigation.referrer ?? (navigation.presenceOf(own) === 'sure' ? own : undefined);
  }

  /** The built-in answer, which is also for an `onError` that gave none. */
  showErrors(failure: ValidationError, wording: Wording): void {
    const heading = statusHeading(wording, this.out.code);
    showErrorPage(this.incoming, this.out, heading, failure.message, failure.errors);
  }

  old(field: string, fallback: unknown): unknown {
    const { onPage } = this.#ask();
    return onPage ? onPage.old(field, fallback) : fallback;
  }

  errors(field: string | undefined): Dictionary<string[]> | string[] {
    return this.#ask().onPage?.errors(field) ?? (field === undefined ? {} : []);
  }

  /** The page that read the stored form will not be sent. */
  unread(): void {
    this.#given = this.#elementId = undefined;
  }

  /** Stores a failure that ends in a redirect, and forgets a stored one once it has had its page. */
  settle(): Promise<void> | undefined {
    const { incoming, out, waiting } = this;
    const location = out.isRedirect ? String(out.headers.location) : undefined;
    if (this.session.isStored && waiting.all().length > 0 && !incoming.isSpeculative) {
      waiting.removeStale(incoming.isSafe ? undefined : location);
      const form = waiting.here();
      if (form && !form.unsaved) {
        if (incoming.isSafe && location !== undefined) waiting.move(form, location);
        else if (this.#isItsPage) waiting.remove(form);
      }
    }
    if (this.#failure && location !== undefined && !incoming.isSpeculative) {
      waiting.add(withinBudget(this.#ask().form as KeptForm), location);
    }
    if (this.#failure) return this.#given ? this.defined?.sent?.settle?.('failed') : undefined;
    // After an error the visitor may send the same form again, and a download may be one of its files.
    return out.code < 400 && !out.file ? this.defined?.sent?.settle?.('done') : undefined;
  }

  /**
   * An error page or a background fetch must not count as the form's page. Nor does one for Turbo or htmx that did not
   * ask for the form, since that may be in a fragment which is yet to load.
   */
  get #isItsPage(): boolean {
    const { isSafe, wantsDocument } = this.incoming;
    const isAsked = this.#given !== undefined;
    // A form in the footer may be on a 404 page.
    if (isSafe && this.out.code >= 300) return isAsked && this.out.code < 500 && this.#given?.form?.page !== undefined;
    return isAsked || (wantsDocument && this.out.isHtml);
  }

  /** This request's own failure, or else the form that waits for this page. Asking uses the latter up, in `settle`. */
  #ask(): Given {
    if (this.#given) return this.#given;
    const { isSafe, query, post } = this.incoming;
    const failure = this.#failure;
    const form = failure
      ? (this.defined?.sent?.keep(failure) ?? keepForm(isSafe ? query : post, failure))
      : this.waiting.here();
    this.session.noteUse(form !== undefined);
    this.#given = { form, onPage: form && !form.defined ? new FormOnPage(form) : undefined };
    return this.#given;
  }
}
