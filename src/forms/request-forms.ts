import type { ServerResponse } from 'node:http';
import type { Next } from '../http/server/feature.js';
import { type DefinedForms, formsEntry, type SentForm } from '../service/defined-forms.js';
import { type RequestParts, type ServiceState, stateOf } from '../service/state.js';
import { secretOf } from '../session/owner.js';
import { type MaybePromise, whenSettled } from '../support/async.js';
import { findLocale } from '../validation/locale.js';
import type { Definition } from './definition.js';
import { OncePost } from './once/post.js';
import { showGoneForm, showGoneRecord, showOtherLogin } from './reading/gone.js';
import { detailsOf, sentFormName, sentOwner } from './reading/hidden-fields.js';
import { isOtherOwners } from './reading/owner.js';
import { forgetUnsaved, keepUnsaved, unreadForm } from './reading/unread.js';
import type { Instances } from './showing/instances.js';
import { LateStamps } from './showing/stamp.js';

/** The defined forms of one request: the one that it sends, and those that its page shows. */
export class RequestForms implements DefinedForms {
  sent: SentForm | undefined;
  /** The first form that read the post, and the route in which it did. */
  reader: { readonly definition: Definition; readonly route: object | undefined } | undefined;
  readonly isSentFromLayout: boolean = false;
  readonly sentOwner: string | undefined;
  /** By the name of their form. */
  readonly instances = new Map<string, Instances>();
  readonly stamps = new LateStamps();
  readonly #request: RequestParts;
  readonly #sentName: string | undefined;
  #once: OncePost | undefined;

  private constructor(private readonly state: ServiceState) {
    this.#request = state.parts as RequestParts;
    const { incoming, navigation } = this.#request;
    this.#sentName = sentFormName(incoming);
    if (this.#sentName === undefined) return;
    const { _page: page, _layout: layout, _locale: locale } = incoming.post.values;
    this.sent = unreadForm(this.#sentName, incoming);
    this.isSentFromLayout = layout !== undefined;
    this.sentOwner = sentOwner(incoming);
    if (typeof page === 'string') navigation.formPage = page;
    // A file over the limit may fail the form before a guard has chosen the language.
    if (incoming.body?.refused?.size) state.locale = findLocale(locale) ?? state.locale;
  }

  static of(state: ServiceState): RequestForms {
    const { form } = state.parts as RequestParts;
    form.defined ??= new RequestForms(state);
    return form.defined as RequestForms;
  }

  beforeRoutes(res: ServerResponse): MaybePromise<Next> {
    const { incoming } = this.#request;
    if (!this.sent || incoming.isSafe || typeof incoming.post.values._once !== 'string') return;
    this.#once = new OncePost(this.state, () => !res.destroyed);
    return this.#once.begin();
  }

  answerUnmatched(): boolean {
    const { incoming } = this.#request;
    const isGone = this.#sentName !== undefined && !incoming.isSafe && !incoming.wantsJson;
    if (isGone) showGoneForm(this.state);
    return isGone;
  }

  beforeSave(wasStopped: () => Promise<boolean>): MaybePromise<void> {
    const { incoming, out, form } = this.#request;
    const { sent, reader } = this;
    this.stamps.fillIn(out);
    if (incoming.isSafe) return;
    const name = this.#sentName;
    if (name !== undefined && !incoming.wantsJson && !out.isStreaming) {
      // One user's page may not be there for the next.
      if ((out.code === 403 || out.code === 404) && isOtherOwners(this.#request)) return this.#showOtherOwners();
      if (out.code === 404) return showGoneRecord(this.state);
    }
    const isTurnedAway = form.outcome === 'turnedAway';
    if (reader && !isTurnedAway) return this.#forgetIfDone(reader.definition.name);
    if (name === undefined || form.hasFailed || incoming.wantsJson) return;
    // A guard with a path counts as a match, so a form that is gone would get an empty page.
    if (!sent && out.isBlank) return showGoneForm(this.state);
    // After a 307 or a 308 the browser sends the form again.
    if (!out.isRedirect || out.code >= 307) return this.#forgetIfDone(name);
    return whenSettled(isTurnedAway || wasStopped(), (isStopped) =>
      isStopped ? this.#keepForLogin() : this.#forgetIfDone(name),
    );
  }

  /** A form that was saved, or given up as with Cancel, waits no longer. */
  #forgetIfDone(name: string): void {
    const { out, form } = this.#request;
    if (form.outcome === 'passed' && out.code < 307) forgetUnsaved(name, this.#request);
  }

  /** What was typed is shown at once if no page would show it after the login. */
  #keepForLogin(): void {
    const { sent, sentOwner } = this;
    const isOwnerLost = sentOwner !== undefined && !secretOf(sentOwner, this.state.settings.sessions.secrets);
    if (isOwnerLost || isOtherOwners(this.#request)) this.#showOtherOwners();
    else if (sent) keepUnsaved(sent, this.#request);
    else if (this.#request.incoming.post.values._once !== undefined) showGoneForm(this.state);
  }

  #showOtherOwners(): void {
    this.#request.flashes.unread();
    showOtherLogin(this.state);
  }

  beforeSend(): MaybePromise<Next> {
    const { out, form } = this.#request;
    return this.#once?.end(this.reader !== undefined && form.outcome === 'passed' && out.code < 400);
  }
}

formsEntry.beforeRoutes = (service, res) => {
  const state = stateOf(service);
  const { incoming, session, form } = state.parts as RequestParts;
  const isSent = incoming.body && sentFormName(incoming) !== undefined;
  // A form that waits in the layout's footer is not in the view.
  if (state.omitsLayout && session.isStored && detailsOf(form.waiting.here())?.isInLayout) state.omitsLayout = false;
  return isSent ? RequestForms.of(state).beforeRoutes(res) : undefined;
};
