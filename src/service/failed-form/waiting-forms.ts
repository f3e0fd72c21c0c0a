import type { Incoming } from '../../http/request/incoming.js';
import { normalizePath, withoutQuery } from '../../http/request/url.js';
import type { SessionDraft } from '../../session/draft.js';
import { attempt, jsonCopy } from '../../support/objects.js';
import type { Flashes } from '../flashes.js';
import type { Navigation } from '../navigation.js';
import { isKeptForm, type KeptForm, MAX_STORED_CHARACTERS } from './kept-form.js';

const KEY = '__form';
const WAIT_MS = 10 * 60 * 1000;
/** Long enough to reset a password. */
export const UNSAVED_WAIT_MS = 60 * 60 * 1000;
const MAX_WAITING = 5;

/** A failed form in the session. One of format 1 has none of these, and is for whichever page comes next. */
export interface WaitingForm extends KeptForm {
  /** The page that it was sent back to. */
  readonly page?: string;
  /** The path that it was posted to. */
  readonly action?: string;
  /** The time at which it lapses. */
  readonly until?: number;
  /** The IDs of the flashes that were added with it. */
  readonly flashes?: readonly string[];
  /** A guard turned it away. It waits at its own page until it is saved, whatever that page does meanwhile. */
  readonly unsaved?: true;
  /** What tells an unsaved form from another tab's at the same page. */
  readonly id?: string;
  /** The mark of the only owner who may see it. */
  readonly owner?: string;
  /** A login has led back to it, so the next one leads to another. */
  readonly returned?: true;
}

/** The failed forms that wait in the session, each for its own page. */
export class WaitingForms {
  constructor(
    private readonly incoming: Incoming,
    private readonly session: SessionDraft,
    private readonly flashes: Flashes,
    private readonly navigation: Navigation,
  ) {}

  all(): WaitingForm[] {
    return asForms(this.session.readable().peek(KEY));
  }

  /** The one for the page that is being asked for. One that has just failed comes before those that are unsaved. */
  here(): WaitingForm | undefined {
    const forms = this.all().filter((form) => !hasLapsed(form) && this.#isHere(form) && this.session.isFor(form.owner));
    return forms.findLast((form) => !form.unsaved) ?? forms.at(-1);
  }

  /** Those that a guard turned away, whoever they wait for. */
  unsaved(): WaitingForm[] {
    return this.session.isStored ? this.all().filter((form) => form.unsaved && !hasLapsed(form)) : [];
  }

  /** The page of the newest unsaved form that no login has led back to yet. That form is then the one shown there. */
  takeUnsavedPage(): string | undefined {
    const form = this.unsaved().findLast((it) => !it.returned && this.session.isFor(it.owner));
    if (!form) return undefined;
    this.session.updateAfterRead(KEY, (stored) => {
      const forms = asForms(stored);
      const others = forms.filter((it) => !isSame(it, form));
      return others.length < forms.length ? [...others, { ...form, returned: true }] : stored;
    });
    return form.page;
  }

  /** The flashes that belong to other pages, which another tab may be about to show. */
  flashesElsewhere(): string[] {
    const isElsewhere = (form: WaitingForm): boolean => this.incoming.isFromBrowser && !this.#isHere(form);
    return this.all().flatMap((form) => (hasLapsed(form) || isElsewhere(form) ? (form.flashes ?? []) : []));
  }

  /** Stores a form for the page at `location`, in the place of an earlier copy of it. */
  add(form: WaitingForm, location: string): void {
    const page = this.#pageAt(location);
    const added = jsonCopy({
      ...form,
      page,
      action: this.incoming.path,
      until: Date.now() + (form.unsaved ? UNSAVED_WAIT_MS : WAIT_MS),
      flashes: form.unsaved ? [] : this.flashes.added,
    });
    const isReplaced = (it: WaitingForm): boolean =>
      it.page === undefined || (it.page === page && it.unsaved === form.unsaved && it.id === form.id);
    this.session.keepUntil(added.until);
    this.session.writable().update(KEY, (stored) => {
      const forms = [...asForms(stored).filter((it) => !isReplaced(it)), added];
      const sizes = forms.map((it) => (forms.length > 1 ? JSON.stringify(it).length : 0));
      const fits = (from: number): boolean => sizes.slice(from).reduce((a, b) => a + b) <= MAX_STORED_CHARACTERS;
      return forms.filter((it, at) => it === added || fits(at)).slice(-MAX_WAITING);
    });
  }

  /** The form's page redirects, so the form follows it. */
  move(form: WaitingForm, location: string): void {
    const moved = form.page === undefined ? form : { ...form, page: this.#pageAt(location) };
    this.session.updateAfterRead(KEY, (stored) => asForms(stored).map((it) => (isSame(it, form) ? moved : it)));
  }

  remove(form: WaitingForm): void {
    this.session.updateAfterRead(KEY, (stored) => {
      const left = asForms(stored).filter((it) => !isSame(it, form));
      return left.length > 0 ? left : undefined;
    });
  }

  /** Removes those that have lapsed or are an earlier owner's, and a failed one for the page at `location`. */
  removeStale(location: string | undefined): void {
    for (const form of this.all()) {
      const isOver = hasLapsed(form) || (this.session.owner !== undefined && !this.session.isFor(form.owner));
      if (isOver) this.flashes.remove(form.flashes ?? []);
      if (isOver || (location !== undefined && !form.unsaved && form.page === this.#pageAt(location)))
        this.remove(form);
    }
  }

  #isHere({ page, action }: WaitingForm): boolean {
    if (page === undefined) return true;
    const { url, firstUrl, isFromBrowser } = this.incoming;
    const here = this.#pageAt(url);
    if (page === here || page === this.#pageAt(firstUrl)) return true;
    // The page may load its form as a fragment, such as /notes/1/edit for a post to /notes/1.
    const { path, isFragment } = this.incoming;
    const from =
      isFragment && (action === path || action === path.replace(/\/[a-z]+$/, '')) && this.navigation.referrer;
    if (from && page === this.#pageAt(from)) return true;
    // A test or a script follows no redirect by itself, and may leave the query out.
    if (!isFromBrowser && withoutQuery(page) === here) return true;
    // A proxy may take a prefix off the path.
    return page.endsWith(here) && this.navigation.presenceOf(page) === 'unknown';
  }

  /** One spelling for a page's URL, however a browser or a handler writes it. */
  #pageAt(location: string): string {
    const url = attempt(() => new URL(location, `http://site${this.incoming.url}`));
    if (!url) return location;
    url.searchParams.sort();
    return (attempt(() => normalizePath(url.pathname)) ?? url.pathname) + url.search;
  }
}

const asForms = (stored: unknown): WaitingForm[] => (stored === undefined ? [] : [stored].flat().filter(isKeptForm));
const hasLapsed = ({ until = Infinity }: WaitingForm): boolean => until <= Date.now();
const isSame = (a: WaitingForm, b: WaitingForm): boolean => a.page === b.page && a.until === b.until && a.id === b.id;
