import type { Kysely } from 'kysely';

// biome-ignore lint/suspicious/noExplicitAny: it is Kysely's own way to say that the tables are not known
export type AnyDatabase = Kysely<any>;

/** What was taken over, and what is still only in the old folder, in sentences. */
export interface Report {
  done: string[];
  undone: string[];
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Neither database can store a NUL. */
export const withoutNul = (text: string): string => text.replaceAll('\0', '\ufffd');
