import { randomUUID } from 'node:crypto';
import escapeHtml from 'escape-html';
import { localUrl } from '../../http/request/url.js';
import type { KeptForm } from '../../service/failed-form/kept-form.js';
import { renderText } from '../../service/render.js';
import { Html } from '../../support/html.js';
import { type Dictionary, merged } from '../../support/objects.js';
import { printAs } from '../../support/printing.js';
import { didYouMean, toText } from '../../support/text.js';
import { textFor } from '../../validation/messages.js';
import type { Definition } from '../definition.js';
import { formatInputs } from '../inputs.js';
import type { Print } from '../kinds/kind.js';
import { detailsOf, sentFormName } from '../reading/hidden-fields.js';
import { ownerInputs } from '../reading/owner.js';
import { RequestForms } from '../request-forms.js';
import type { Scope } from '../scope.js';
import { NOT_CLOSED } from '../snapshot.js';
import type { Inputs } from '../spec.js';
import type { Attributes } from '../types.js';
import { type Bound, BoundRow } from './bound-field.js';
import { closingInputs } from './closing.js';
import { FieldParts, partsOf } from './field-parts.js';
import { hiddenInput, printAttributes } from './html.js';
import { fragmentUrl, Instances } from './instances.js';
import { builtIn, fieldHtml, summaryHtml } from './markup.js';
import { restore } from './restore.js';
import { printStamp, stampOf } from './stamp.js';

const OWN_MARKUP = 'forms/field';
/** A hidden field that says which record a form is for. */
const IDENTIFIER = /(?:^|[_-])(?:id|key|slug|uuid)$|[a-z](?:Id|ID)$/;

/** `action`, `submit`, `key`, and any other attributes for the `<form>` tag. */
export type ShowOptions = Attributes & {
  /** Where it is sent. Default: the URL that it is shown at. */
  action?: string;
  /** `'post'` by default. `'put'`, `'patch'` and `'delete'` are sent as a post with `_method`. */
  method?: string;
  /** The text of the button. */
  submit?: string;
  /** Identifies one of a page's copies of this form, if their actions and hidden fields are the same. */
  key?: string | number;
};

/** A form for one page. Print it whole, or by parts. */
export interface ShownForm<Name extends string = string> {
  /** The `<form>` tag, and the form's own hidden fields. */
  open(options?: ShowOptions): string;
  /** The errors, with links to their inputs. Nothing if there are none. */
  summary(): string;
  /** One field with its label, hint and errors. */
  field(name: Name): string;
  submit(text?: string): string;
  /** The end tag, after any hidden field and any error of the whole form that was not printed. */
  close(): string;
  /** The whole form. `<%= form %>` is short for `form.whole()`. */
  whole(options?: ShowOptions): string;
  /** The parts of each field, for markup of your own. */
  readonly fields: Readonly<Record<Name, FieldParts>>;
  /** The errors that belong to no field. */
  readonly errors: readonly string[];
  /** Whether it is shown again after a post, as for errors or a new row. */
  readonly isBack: boolean;
  toString(): string;
}

const namesIn = (fields: Dictionary<Bound>): string[] =>
  Object.values(fields).flatMap((it) => [it.name, ...it.rows.flatMap(namesIn)]);

const asHtml = (html: string): string => (html && new Html(html)) as string;

/** A form on one page: with its initial values, or if it has just failed with what was typed and its errors. */
export class BoundForm extends Html implements ShownForm {
  readonly #definition: Definition;
  readonly #scope: Scope;
  readonly #initial: Inputs;
  readonly #options: ShowOptions | undefined;
  readonly #instances: Instances;
  readonly #isMadeInView: boolean;
  /** What this request sent, if this is the form that shows it. Any other looks for a failure that is its own. */
  readonly #typed: KeptForm | undefined;
  #parts: Dictionary<FieldParts> | undefined;
  #row: BoundRow | undefined;
  /** Which record it is for. A lone form's other hidden fields may be a nonce. */
  #identity = '';
  #hasGivenErrors = false;

  constructor(definition: Definition, scope: Scope, initial: object, options?: ShowOptions, typed?: KeptForm) {
    super('');
    this.#definition = definition;
    this.#scope = scope;
    this.#options = options;
    this.#typed = typed;
    this.#initial = formatInputs(definition.fields, initial, scope);
    this.#isMadeInView = scope.state.rendering !== undefined;
    const { instances } = RequestForms.of(scope.state);
    this.#instances = instances.get(definition.name) ?? new Instances();
    this.#instances.made++;
    instances.set(definition.name, this.#instances);
  }

  get fields(): Dictionary<FieldParts> {
    this.#parts ??= partsOf(this.#bind().fields);
    return this.#parts;
  }

  get errors(): string[] {
    const { fields, showing } = this.#bind();
    this.#hasGivenErrors = true;
    if (!showing.back) return [];
    const names = new Set(namesIn(fields));
    return Object.entries(showing.back.errors).flatMap(([name, messages]) => (names.has(name) ? [] : messages));
  }

  get isBack(): boolean {
    return this.#bind().showing.back !== undefined;
  }

  open(options?: ShowOptions): string {
    const html = this.#start(options, false);
    // The one that `close` prints comes later, and so replaces this.
    return asHtml(this.#bind().showing.isQuery ? html : html + hiddenInput('_shown', NOT_CLOSED));
  }

  #start(options: ShowOptions | undefined, isWhole: boolean): string {
    const {
      action,
      method = 'post',
      submit: _,
      key: __,
      id: ownId,
      ...attributes
    } = merged<ShowOptions, ShowOptions>(this.#options ?? {}, options);
    const { state, request } = this.#scope;
    const { showing, fields } = this.#bind(options, fragmentUrl(request));
    const { id, copy, back } = showing;
    const { name, hasFiles, hasRows, isLocalized } = this.#definition;
    const tagId = escapeHtml(toText(ownId ?? id));
    const verb = method.toLowerCase();
    if (back && !(this.#typed && request.incoming.isSafe)) request.form.notePrinted(tagId);
    const page = this.#page;
    const target = action ?? (request.incoming.isSafe ? page : localUrl(request.incoming.url));
    const enctype = hasFiles ? ' enctype="multipart/form-data"' : '';
    showing.isQuery = verb === 'get';
    let html = `<form id="${tagId}" method="${verb === 'get' ? verb : 'post'}" action="${escapeHtml(target)}"`;
    html += enctype + printAttributes(attributes);
    if (showing.isQuery) return `${html}>`;
    // On a shared browser, what one user typed is not for the next.
    const identity = this.#identity + (back?.owner ?? request.session.ownerMark ?? '');
    const stamp = (): string => stampOf(this.#bind(), identity, isWhole);
    const isEditing = this.#scope.context.stored !== undefined;
    html += printStamp(isWhole ? stamp() : RequestForms.of(state).stamps.add(stamp), attributes, isEditing);
    html += hiddenInput('_form', name) + hiddenInput('_page', page);
    if (this.#definition.isRouted || state.settings.strict >= 2) html += hiddenInput('_once', randomUUID());
    html += ownerInputs(back, request);
    if (copy) html += hiddenInput('_copy', copy);
    if (verb !== 'post') html += hiddenInput('_method', verb);
    if (isLocalized) html += hiddenInput('_locale', back?.locale ?? state.locale?.tag ?? '');
    if (state.rendering?.isInLayout) html += hiddenInput('_layout', '1');
    for (const parts of Object.values(fields)) html += parts.field.kind.hiddenState?.(parts) ?? '';
    // Enter presses a form's first button, which must be neither a row's Remove nor a disabled one.
    const buttons = Object.values(fields).find(({ field }) => field.kind.layout === 'buttons');
    const isPartial = buttons?.field.kind.isPartial?.('', buttons.field, this.#scope);
    // Enter in a search among choices must get past the required fields that are still blank.
    const { hasSearch } = this.#scope;
    const button = `<button hidden${isPartial || hasSearch ? ' formnovalidate' : ''}></button>`;
    return hasRows || buttons || hasSearch ? html + button : html;
  }

  summary(): string {
    const { fields, showing } = this.#bind();
    if (!showing.back) return '';
    const heading = textFor(this.#scope.state, 'formSummary');
    return asHtml(summaryHtml(showing.id, heading, Object.values(fields), this.errors));
  }

  field(name: string): string {
    const { fields } = this.#bind();
    if (!Object.hasOwn(fields, name)) {
      const hint = didYouMean(name, Object.keys(fields));
      throw new TypeError(`The form "${this.#definition.name}" has no field "${name}".${hint}`);
    }
    return asHtml(this.#print(fields[name] as Bound));
  }

  submit(text = this.#options?.submit ?? textFor(this.#scope.state, 'formSubmit')): string {
    return asHtml(`<button type="submit">${escapeHtml(text)}</button>`);
  }

  close(): string {
    const row = this.#bind();
    const unprinted = this.#definition.hiddenKeys.filter((key) => row.fields[key]?.printedBy !== 'widget');
    const hidden = unprinted.map((key) => this.field(key));
    const summary = this.#hasGivenErrors || this.errors.length === 0 ? '' : this.summary();
    return asHtml(`${hidden.join('')}${closingInputs(row)}${summary}</form>`);
  }

  whole(options?: ShowOptions): string {
    let html = `${this.#start(options, true)}${this.summary()}`;
    const row = this.#bind();
    const print = this.#print;
    let hasButtons = false;
    for (const bound of Object.values(row.fields)) {
      html += `\n${print(bound)}`;
      hasButtons ||= bound.field.kind.layout === 'buttons' && !bound.isDisabled;
    }
    return asHtml(`${html}\n${closingInputs(row)}${hasButtons ? '' : this.submit(options?.submit)}</form>`);
  }

  override valueOf(): string {
    return this.whole().valueOf();
  }

  override toString(): string {
    return this.valueOf();
  }

  override toJSON(): string {
    return this.valueOf();
  }

  /** The page to come back to. The answer to a post is none, unless it stands in for the page that the post came from. */
  get #page(): string {
    const { incoming, navigation, form } = this.#scope.request;
    if (incoming.isSafe) return localUrl(incoming.url);
    if (incoming.isFragment) return navigation.page ?? navigation.referrer ?? '';
    const isPageAgain = form.outcome === 'shownAgain' || form.outcome === 'previewed';
    return ((isPageAgain || this.#typed || sentFormName(incoming) === this.#definition.name) && navigation.page) || '';
  }

  get #print(): Print {
    const { state, context } = this.#scope;
    if (!state.settings.views.has(OWN_MARKUP)) return builtIn;
    const print: Print = (bound) =>
      bound.field.fields || bound.field.kind.layout === 'hidden'
        ? fieldHtml(bound, print)
        : renderText(context.service, OWN_MARKUP, { field: new FieldParts(bound as Bound) });
    return print;
  }

  /**
   * Works out which instance this is, as late as can be, since a view may be the one to give its action. Only `open` gives
   * an `origin`: a field that is printed without its form is for one that the page has already.
   */
  #bind(options?: ShowOptions, origin = ''): BoundRow {
    if (this.#row) return this.#row;
    const { name, fields, hiddenKeys } = this.#definition;
    const scope = this.#scope;
    const key = options?.key ?? this.#options?.key;
    const action = toText(key ?? options?.action ?? this.#options?.action);
    const ids = hiddenKeys.filter((it) => IDENTIFIER.test(it));
    const telling = key !== undefined ? [] : ids.length > 0 ? ids : hiddenKeys;
    const hidden = telling.map((it) => toText(this.#initial[it])).join('\n');
    // A view's loop makes its forms one by one, so there the first may not be the only one.
    const isOnly = this.#instances.made === 1 && !(this.#isMadeInView && ids.length > 0);
    const kept = this.#typed ?? scope.request.form.kept();
    const failed = detailsOf(kept)?.name === name ? detailsOf(kept) : undefined;
    const by = { action, hidden: hidden.trim(), isOnly, origin };
    this.#identity = action + (isOnly && ids.length === 0 ? '' : by.hidden);
    const { copy, suffix, isBack } = this.#instances.identify(by, failed, this.#typed !== undefined);
    const back = kept && isBack ? restore(fields, kept, this.#initial, scope) : undefined;
    const showing = { id: name + suffix, copy, scope, back, isQuery: false };
    this.#row = new BoundRow(fields, showing, back?.inputs ?? this.#initial, this.#initial);
    return this.#row;
  }

  static {
    // Its HTML is not asked for, since printing that marks its errors as shown.
    printAs(BoundForm.prototype, 'ShownForm', (form) => ({ fields: form.#definition.fields.map((it) => it.key) }));
  }
}
