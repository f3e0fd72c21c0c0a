import { createHash } from 'node:crypto';
import { withoutQuery } from '../http/request/url.js';
import type { KeptForm } from '../service/failed-form/kept-form.js';
import type { Borrowed } from '../service/state.js';

/** Which of a page's forms of one name a form is. */
export interface Copy {
  /** What the form sends to say so: nothing for a page's first plain one. */
  readonly text: string;
  /** What is added to the form's name to make its ID. */
  readonly suffix: string;
  /** Whether it is the one that failed. */
  readonly hasFailed: boolean;
}

const COPY = /^([\da-z]*)\.([\da-z]*)\.(\d+)(\.alone)?(?:~([\da-z]+))?$/;

/**
 * Tells apart the forms of one name on a page, in a way that lasts when the list around them changes: by their action
 * or key, then by their hidden fields, and only then by their order.
 */
export class Copies {
  /** How many have been made so far, which may be long before they are printed. */
  made = 0;
  readonly #counts = new Map<string, number>();
  #isClaimed = false;

  /**
   * A form that `isAlone` needs no hidden field to tell it, and those may be a time or a nonce that is not the same twice.
   * `loadedFrom` is from `fragmentUrl`, and changes only the IDs.
   */
  identify(action: string, hidden: string, failed: KeptForm['defined'], isAlone: boolean, loadedFrom: string): Copy {
    const [byAction, byHidden] = [digest(action), digest(hidden)];
    const among = this.#counts.get(`${byAction}.${byHidden}`) ?? 0;
    this.#counts.set(`${byAction}.${byHidden}`, among + 1);

    const [sent, sentAction = '', sentHidden = '', sentAmong = 0, wasAlone] = COPY.exec(failed?.copy ?? '') ?? [];
    const isSame = (sentHidden === byHidden && Number(sentAmong) === among) || (isAlone && wasAlone !== undefined);
    // A client that sent no hidden fields at all gets the first.
    const hasFailed =
      failed !== undefined && !this.#isClaimed && (failed.copy === undefined || (sentAction === byAction && isSame));
    this.#isClaimed ||= hasFailed;
    // A form that comes back takes the place of the one that was sent, so it has that one's IDs.
    const from = byAction || (hasFailed && failed?.copy !== undefined) ? '' : digest(loadedFrom);
    const marks = `${isAlone ? '.alone' : ''}${from && `~${from}`}`;
    const own = byAction || byHidden || among || from ? `${byAction}.${byHidden}.${among}${marks}` : '';
    const text = (hasFailed && sent) || own;
    const [, first, second, count, , origin = ''] = COPY.exec(text) ?? [];
    return { text, suffix: text && `-${first}${second}${origin}${count === '0' ? '' : `_${count}`}`, hasFailed };
  }
}

function digest(text: string): string {
  return text && createHash('sha1').update(text).digest('hex').slice(0, 8);
}

/** The URL, if htmx or Turbo loads it into another page and it varies, as a row's `/notes/5/edit` does. */
export function fragmentUrl({ incoming, navigation }: Pick<Borrowed, 'incoming' | 'navigation'>): string {
  if (!incoming.isFragment || !incoming.isSafe) return '';
  const varies =
    incoming.search !== '' || incoming.positional.length > 1 || Object.keys(incoming.named.values).length > 0;
  // A page that loads itself again with another query replaces its own form, or a part of it.
  return varies && withoutQuery(navigation.referrer ?? incoming.url) !== withoutQuery(incoming.url) ? incoming.url : '';
}
