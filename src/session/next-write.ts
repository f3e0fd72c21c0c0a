// What a save has to write. These functions only decide, and `SessionDraft` acts on what they give.

import type { Edit } from './changes.js';
import { isStranger, OWN_KEYS, type SessionRecord } from './store.js';

/** How a session stands with the store. */
export type State =
  /** It has no record, and gets one only if it is given a value. */
  | { readonly name: 'absent' }
  /** It gets a record at the next save, even an empty one. */
  | { readonly name: 'started' }
  | { readonly name: 'stored'; readonly id: string; readonly needsRenewal: boolean }
  /** The store failed. That is held back until the session is used, so that pages which do not use it still work. */
  | { readonly name: 'unreadable'; readonly error: unknown };

/** What a request did that bears on how long its session lasts. */
export interface Use {
  hasWritten: boolean;
  /** It stored something that is needed only for minutes, such as a failed form. */
  isKeptBriefly: boolean;
  /** It handed out the ID, which may be the key to something that is to last. */
  isLasting: boolean;
}

export interface Unsaved {
  readonly state: State;
  /** The ID that the session is to have, unless that is yet to be made. */
  readonly id: string | undefined;
  /** The record as it was read, and as it was last saved. */
  readonly read: SessionRecord;
  readonly saved: SessionRecord;
  readonly edit: Edit | undefined;
  /** The keys that `edit` changes. */
  readonly keys: readonly string[];
}

export interface Write {
  /** `renew` gives the record a new expiry, and perhaps a new ID. `commit` only changes it. */
  readonly kind: 'create' | 'renew' | 'commit';
  /** Whether the budget must follow it. */
  readonly isCounted: boolean;
  readonly hasOnlyFlashes: boolean;
}

/** `touch` only tells the store that the session is in use. */
export function nextWrite({ state, id, read, saved, edit, keys }: Unsaved): Write | 'touch' | undefined {
  if (state.name !== 'stored') {
    if (state.name !== 'started' && !leavesValues(edit)) return undefined;
    return { kind: 'create', isCounted: true, hasOnlyFlashes: state.name !== 'started' && keys.every(isFlashes) };
  }
  const moves = id !== state.id;
  if (!edit && !state.needsRenewal && !moves) return 'touch';
  return {
    kind: state.needsRenewal || moves || read.__brief !== undefined ? 'renew' : 'commit',
    isCounted: moves || isStranger(saved) || keys.some((key) => OWN_KEYS.has(key)),
    hasOnlyFlashes: !moves && keys.every(isFlashes),
  };
}

/** A session that lasts minutes becomes an ordinary one when its ID is taken, or it is written for another reason. */
export function outgrowsBrief(read: SessionRecord, { hasWritten, isKeptBriefly, isLasting }: Use): boolean {
  const wasBrief = read.__brief !== undefined;
  return isLasting ? wasBrief || isKeptBriefly : wasBrief && hasWritten && !isKeptBriefly;
}

export function leavesValues(edit: Edit | undefined): boolean {
  return edit !== undefined && Object.keys(edit({})).length > 0;
}

const isFlashes = (key: string): boolean => key === '__flashes';
