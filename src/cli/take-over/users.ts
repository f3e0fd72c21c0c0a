import { randomUUID } from 'node:crypto';
import { normalizeAddress, spellingsOf } from 'klein-ts/mail';
import { searchColumns } from 'klein-ts/records';
import { withoutMarks } from '../../validation/text.js';
import type { OldUser } from './old-notes.js';

/** The rows of `users`, each with the address under which the login form finds it. */
export function accountsOf(users: readonly OldUser[]): object[] {
  const owners = new Map<string, number>();
  const count = new Map<string, number>();
  const normal = ({ email }: OldUser): string => normalizeAddress(withoutMarks(email));
  for (const user of users) count.set(normal(user), (count.get(normal(user)) ?? 0) + 1);

  return users.map((user) => {
    // Two accounts at a domain and at its xn-- form are each found by their own spelling.
    const email = count.get(normal(user)) === 1 ? normal(user) : spellingsOf(withoutMarks(user.email))[0];
    if (owners.has(email))
      throw new Error(
        `Users ${owners.get(email)} and ${user.id} have two spellings of ${email}, which a login cannot tell apart. Nothing was taken over. Give one of them another address in notes.db, and run this again.`,
      );
    owners.set(email, user.id);
    return {
      id: user.id,
      email,
      password_hash: user.passwordHash,
      // No session has this stamp, so none that exists is a login to this account.
      stamp: randomUUID(),
      language: 'en',
      is_admin: false,
      created: new Date(),
      ...searchColumns('', [email]),
    };
  });
}
