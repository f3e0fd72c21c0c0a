import { createHash } from 'node:crypto';
import { isThenable, type MaybePromise, whenSettled } from '../../support/async.js';
import { messageOf, toText } from '../../support/text.js';
import type { Scope } from '../scope.js';

const REMEMBER_MS = 24 * 60 * 60 * 1000;
/** The bound for each topic: so many records, each with its newest marks. */
const MOST = { records: 1024, marks: 40 };

/** Notes of what one showing of a form has saved. After Back, the browser may send that same page again. */
export class ShowingMarks {
  /** What tells the showing from all others, or `''` if the page did not say. */
  readonly showing: string;
  readonly #key: string;
  #earlier: readonly string[] = [];

  constructor(
    private readonly scope: Scope,
    topic: 'uploads' | 'fields',
  ) {
    this.showing = toText(scope.request.incoming.post.values._once).slice(0, 60);
    this.#key = `${topic}:${createHash('sha256').update(this.showing).digest().readUInt16BE() % MOST.records}`;
  }

  /** Fetches the marks for `has`. */
  load(): MaybePromise<void> {
    return whenSettled(this.#change([]), (marks) => {
      this.#earlier = marks;
    });
  }

  has(mark: string): boolean {
    return this.#earlier.includes(mark);
  }

  add(marks: readonly string[]): MaybePromise<unknown> {
    return marks.length > 0 ? this.#change(marks) : undefined;
  }

  /** Gives the marks that were there before. */
  #change(marks: readonly string[]): MaybePromise<readonly string[]> {
    if (!this.showing) return [];
    const { sessions, log } = this.scope.settings;
    const until = Date.now() + REMEMBER_MS;
    const changing = sessions.shared.change<string[]>(this.#key, (kept) =>
      marks.length === 0 ? kept : { data: [...(kept?.data ?? []), ...marks].slice(-MOST.marks), until },
    );
    const before = whenSettled(changing, (kept) => kept?.data ?? []);
    if (!isThenable(before)) return before;
    return before.then(undefined, (error) => {
      log.warnOnce(`A page that is sent again after Back will be read as if it had saved nothing. ${messageOf(error)}`);
      return [];
    });
  }
}
