// The hidden fields that tie a form to the owner that it was shown to, and to its copy that waits in the session.

import type { RequestParts } from '../../service/state.js';
import { hiddenInput } from '../showing/html.js';
import { type Details, sentOwner } from './hidden-fields.js';

/** A form that has come back keeps the owner that it had. */
export function ownerInputs(back: Pick<Details, 'owner' | 'id'> | undefined, { session, form }: RequestParts): string {
  const owner = back?.owner ?? session.ownerMark;
  // No cache may give this page to anyone else, whatever the site's own headers say.
  if (owner) session.noteUse(true);
  const isWaiting = back?.id && form.waiting.unsaved().some(({ id }) => id === back.id);
  return (owner ? hiddenInput('_owner', owner) : '') + (isWaiting ? hiddenInput('_waiting', `${back.id}`) : '');
}

/** Whether the form that was sent was shown to one owner, and another is logged in now. */
export function isOtherOwners({ incoming, session }: RequestParts): boolean {
  return session.owner !== undefined && !session.isFor(sentOwner(incoming));
}
