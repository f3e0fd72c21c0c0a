import { giveWay } from '../support/objects.js';
import { localeFor } from '../validation/locale.js';
import { stateOf } from './state.js';

/**
 * Helpers whose names a site may already use for its own data, as in `service.locale = 'de'`. Each gives way to any
 * value that is assigned or passed to a view under its name, and to a site's own declaration of its type.
 */
export interface YieldingHelpers<Service> {
  /** Gets or sets the language of the built-in messages, and of the numbers that forms read and show. */
  get locale(): { (): string | undefined; (tag: string | null): Service };
  set locale(value: unknown);
}

const HELPERS = {
  locale(tag?: string | null) {
    const state = stateOf(this);
    if (tag === undefined) return state.locale?.tag;
    state.locale = tag === null ? undefined : localeFor(tag);
    return this;
  },
};

export function addYieldingHelpers(prototype: object): void {
  for (const [name, helper] of Object.entries(HELPERS)) {
    Object.defineProperty(prototype, name, { value: giveWay(helper), writable: true, configurable: true });
  }
}
