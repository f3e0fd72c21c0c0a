import type { MaybePromise } from '../../support/async.js';
import type { Scope } from '../scope.js';
import { digest } from '../snapshot.js';
import { ShowingMarks } from './showing-marks.js';

/**
 * The fields that one showing of a form has changed. A page from the browser's cache keeps its first digests, so by
 * those alone a change that the visitor takes back looks like a field that was left alone.
 */
export class SavedFields {
  /** The keys of those that this post changes. */
  changed: Iterable<string> = [];
  readonly #marks: ShowingMarks;

  constructor(scope: Scope) {
    this.#marks = new ShowingMarks(scope, 'fields');
  }

  load(): MaybePromise<void> {
    return this.#marks.load();
  }

  has(key: string): boolean {
    return this.#marks.has(this.#markOf(key));
  }

  /** The form has been saved. */
  remember(): MaybePromise<unknown> {
    return this.#marks.add([...this.changed].map((key) => this.#markOf(key)));
  }

  #markOf(key: string): string {
    return digest(`${this.#marks.showing} ${key}`);
  }
}
