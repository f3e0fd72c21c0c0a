// Whose a session is: how that changes in its record, and the mark that stands for an owner in a page.

import { createHmac } from 'node:crypto';
import { type Dictionary, dictionary } from '../support/objects.js';
import { hasValues, type SessionRecord } from './store.js';

/** What one request has said of the owner since it last saved. `undefined` is no owner. */
export interface Handover {
  readonly from: string | undefined;
  readonly to: string | undefined;
  /** Whether an owner gave way on the way. */
  readonly hasEnded: boolean;
}

export const ownerIn = ({ __owner }: SessionRecord): string | undefined => __owner as string | undefined;

/**
 * Makes the handover on the record as it is when it is saved. A parallel request may have made it already, and what that
 * one has stored since must stay. A login that has come between is not the one that ended.
 */
export function handOver(record: SessionRecord, { from, to, hasEnded }: Handover): SessionRecord {
  const stored = ownerIn(record);
  const isOver =
    stored === from ? hasEnded && hasValues(record) : stored !== undefined && to !== undefined && stored !== to;
  const left = isOver ? { cookie: record.cookie } : record;
  return to === undefined ? left : { ...left, __owner: to };
}

const KEY_LENGTH = 6;
const digest = (secret: string, text: string): string => createHmac('sha256', secret).update(text).digest('hex');
const keys: Dictionary<string> = dictionary();
const keyOf = (secret: string): string => (keys[secret] ??= digest(secret, 'owner key').slice(0, KEY_LENGTH));

/** It starts with a digest of the secret alone, which tells which secret made it. */
export const markOf = (owner: string, secret: string): string =>
  keyOf(secret) + digest(secret, `owner: ${owner}`).slice(0, 26);

/** The secret that made a mark, if the site still has it. */
export const secretOf = (mark: string, secrets: readonly string[]): string | undefined =>
  secrets.find((secret) => mark.startsWith(keyOf(secret)));
