import { LRUCache } from 'lru-cache';
import type { Incoming } from '../../http/request/incoming.js';
import type { SessionDraft } from '../../session/draft.js';
import type { ValidationError } from '../../validation/error.js';
import type { KeptForm } from './kept-form.js';

/** What was sent for a form of `klein-ts/forms`. This is all that the core knows of those. */
export interface SentForm {
  keep(failure: ValidationError): KeptForm;
  /** Keeps its files if it failed, and otherwise lets go of those that were kept. */
  settle(outcome: 'failed' | 'done'): Promise<void> | undefined;
  /** The form with its errors, as HTML, once a handler has read it. */
  html(): string | undefined;
}

/** By name. With this, a form that fails before any handler has read it is kept as its definition says. */
export const definedForms = new LRUCache<string, (incoming: Incoming, session: SessionDraft) => SentForm>({
  max: 1000,
});

/** The name of the defined form that was posted, as its hidden fields say. */
export function sentFormName({ post }: Incoming): string | undefined {
  const { _form: name, _page: page } = post.values;
  return typeof name === 'string' && typeof page === 'string' ? name : undefined;
}
