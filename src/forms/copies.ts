import { createHash } from 'node:crypto';
import type { KeptForm } from '../service/failed-form/kept-form.js';

/** Which of a page's forms of one name a form is. */
export interface Copy {
  /** What the form sends to say so: nothing for a page's first plain one. */
  readonly text: string;
  /** What is added to the form's name to make its ID. */
  readonly suffix: string;
  /** Whether it is the one that failed. */
  readonly hasFailed: boolean;
}

const COPY = /^([\da-z]*)\.([\da-z]*)\.(\d+)\.(\d+)$/;

/**
 * Tells apart the forms of one name on a page, in a way that lasts when the list around them changes: by their action
 * or key, then by their hidden fields, and only then by their order.
 */
export class Copies {
  readonly #counts = new Map<string, number>();
  readonly #hiddenValues = new Set<string>();
  #isClaimed = false;

  /** Called for each form as it is made, which may be long before it is printed. */
  announce(hidden: string): void {
    this.#hiddenValues.add(digest(hidden));
  }

  /** `allAreAnnounced` if no more forms are to come. */
  identify(action: string, hidden: string, failed: KeptForm['defined'], allAreAnnounced: boolean): Copy {
    const [byAction, byHidden] = [digest(action), digest(hidden)];
    const among = this.#next(`${byAction}.${byHidden}`);
    const place = this.#next(byAction);
    const own = byAction || byHidden || among ? `${byAction}.${byHidden}.${among}.${place}` : '';

    const [, sentAction = '', sentHidden = '', sentAmong = '0', sentPlace = '0'] = COPY.exec(failed?.copy ?? '') ?? [];
    const isSame = sentHidden === byHidden && Number(sentAmong) === among;
    // A hidden field may be a version or a time, which is not the same twice.
    const hasChanged =
      !this.#hiddenValues.has(sentHidden) && Number(sentPlace) === place && (place === 0 || allAreAnnounced);
    // A client that sent no hidden fields at all gets the first.
    const hasFailed =
      failed !== undefined &&
      !this.#isClaimed &&
      (failed.copy === undefined || (sentAction === byAction && (isSame || hasChanged)));
    this.#isClaimed ||= hasFailed;
    const text = hasFailed && COPY.test(failed.copy ?? '') ? (failed.copy as string) : own;
    const [first, second, count] = text.split('.');
    return { text, suffix: text && `-${first}${second}${count === '0' ? '' : `_${count}`}`, hasFailed };
  }

  #next(key: string): number {
    const count = this.#counts.get(key) ?? 0;
    this.#counts.set(key, count + 1);
    return count;
  }
}

function digest(text: string): string {
  return text && createHash('sha1').update(text).digest('hex').slice(0, 8);
}
