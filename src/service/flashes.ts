import type { Incoming } from '../http/request/incoming.js';
import { newestOf } from '../session/budget.js';
import type { SessionDraft } from '../session/draft.js';
import type { SessionRecord } from '../session/store.js';
import { Html, toHtml } from '../support/html.js';
import { jsonCopy } from '../support/objects.js';
import type { Navigation } from './navigation.js';

const KEY = '__flashes';

/** A stored flash. The ID lets one request remove it while another adds the same text. */
export type Flash = readonly [id: string, type: string, html: string, ahead?: Ahead];

/** `true` if a prefetch added the flash. Otherwise, the pages that were prefetched with it on them. */
type Ahead = true | string[];

const MAX_PAGES_AHEAD = 20;

const PROCESS_ID = Math.random().toString(36).slice(2, 8);
let count = 0;

function asFlashes(stored: unknown): Flash[] {
  if (!Array.isArray(stored)) return [];
  return stored.filter((flash) => Array.isArray(flash) && typeof flash[1] === 'string' && typeof flash[2] === 'string');
}

const isAmong = ([id]: Flash, flashes: readonly Flash[]): boolean =>
  flashes.some(([it]) => it === `${id}`.split('.')[0]);

/** Whether any of these flashes still waits in a session's record. */
export function holdsFlash(record: SessionRecord | undefined, flashes: readonly Flash[]): boolean {
  return asFlashes(record?.[KEY]).some((it) => isAmong(it, flashes));
}

/** The visitor's flashes, for one request. */
export class Flashes {
  /** The IDs of those that this request added. */
  readonly added: string[] = [];
  readonly #taken: Flash[] = [];
  /** The IDs of those that were taken, but are to stay after all. */
  #spared: ReadonlySet<string> | undefined;

  constructor(
    private readonly session: SessionDraft,
    private readonly incoming: Incoming,
    private readonly navigation: Navigation,
  ) {}

  add(type: string, html: string): void {
    const flash: Flash = [PROCESS_ID + (count++).toString(36), jsonCopy(type), jsonCopy(html)];
    if (this.added.length === 0 && this.session.isStored) this.session.writable().update(KEY, newestOf);
    this.session.writable().append(KEY, this.#isPrefetch ? [...flash, true] : flash);
    this.added.push(flash[0]);
  }

  addedAndUnread(): Flash[] {
    return this.added.length === 0 ? [] : this.#waiting().filter(([id]) => this.added.includes(id));
  }

  /** Makes each of these wait once more. They get new IDs, since a page that is under way may remove the old ones. */
  renew(flashes: readonly Flash[]): void {
    if (flashes.length === 0) return;
    const renewed = flashes.map(([id, type, html]) => [`${id}.${PROCESS_ID}${count++}`, type, html]);
    const others = (stored: unknown): Flash[] => asFlashes(stored).filter((it) => !isAmong(it, flashes));
    this.session.writable().update(KEY, (stored) => [...others(stored), ...renewed]);
  }

  /** Gives the flashes, or those of one type, and removes them from the session. Those that are `heldBack` stay. */
  take(type: string | undefined, heldBack: () => readonly string[]): Flash[] {
    const waiting = this.#waiting().filter((flash) => type === undefined || flash[1] === type);
    this.session.noteUse(waiting.length > 0);
    if (waiting.length === 0) return waiting;
    const stale = waiting.filter((flash) => flash[3] && this.#isStale(flash[3])).map(([id]) => id);
    const { isSpeculative } = this.incoming;
    const takenBefore = isSpeculative ? this.#taken.map(([id]) => id) : [];
    const hidden = new Set([...stale, ...heldBack(), ...takenBefore]);
    const taken = waiting.filter(([id]) => !hidden.has(id));
    // A page that may never be seen uses up only what it, or a redirect on the way to it, added.
    const own = isSpeculative ? new Set(this.added) : undefined;
    const usedUp = taken.filter(([id, , , ahead]) => !own || own.has(id) || ahead === true);
    this.remove([...stale, ...usedUp.map(([id]) => id)]);
    if (this.#isPrefetch && usedUp.length < taken.length) this.#noteAhead(new Set(taken.map(([id]) => id)));
    for (const flash of taken) this.#taken.push(flash);
    return taken;
  }

  #waiting(): Flash[] {
    return asFlashes(this.session.readable().peek(KEY));
  }

  get #isPrefetch(): boolean {
    return this.incoming.req.method === 'GET' && this.incoming.isSpeculative;
  }

  /** A flash was seen if the visitor now comes from a page that was fetched ahead with it. */
  #isStale(ahead: Ahead): boolean {
    if (ahead === true) return !this.#isPrefetch;
    const { referrer = '' } = this.navigation;
    return referrer !== this.incoming.url && ahead.includes(referrer);
  }

  #noteAhead(ids: ReadonlySet<string>): void {
    const page = jsonCopy(this.incoming.url);
    if (page === this.navigation.referrer) return;
    const noted = (flash: Flash): Flash => {
      const [id, type, html, ahead = []] = flash;
      return ids.has(id) && ahead !== true ? [id, type, html, [...ahead, page].slice(-MAX_PAGES_AHEAD)] : flash;
    };
    this.session.updateAfterRead(KEY, (stored) => stored && asFlashes(stored).map(noted));
  }

  remove(ids: readonly string[]): void {
    if (ids.length === 0) return;
    const removed = new Set(ids);
    this.session.updateAfterRead(KEY, (stored) => {
      const left = asFlashes(stored).filter(([id]) => !removed.has(id) || this.#spared?.has(id));
      return left.length > 0 ? left : undefined;
    });
  }

  get hasTaken(): boolean {
    return this.#taken.length > 0;
  }

  /**
   * No one will see the page that took them, so all but its own stay. They are never removed, since to put them back
   * would repeat any that a parallel request has shown.
   */
  spare(): void {
    if (this.incoming.isSpeculative) return;
    this.#spared = new Set(this.#taken.map(([id]) => id).filter((id) => !this.added.includes(id)));
  }

  /** The page that read them will not be sent, so they go back. */
  unread(): void {
    const taken = this.#taken.splice(0);
    if (taken.length === 0 || this.incoming.isSpeculative) return;
    const ids = new Set(taken.map(([id]) => id));
    this.session.updateAfterRead(KEY, (stored) => [...taken, ...asFlashes(stored).filter(([id]) => !ids.has(id))]);
  }
}

/** A list of `Html` that is still `Html` when joined. */
export function htmlList(items: string[]): Html[] {
  const list = items.map((item) => new Html(item));
  return Object.defineProperty(list, 'join', { value: joinHtml });
}

function joinHtml(this: unknown[], separator = ','): Html {
  return new Html(this.map(toHtml).join(separator));
}
