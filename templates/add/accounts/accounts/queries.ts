import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { App } from 'klein-ts';
import { normalizeAddress, spellingsOf } from 'klein-ts/mail';
import { searchColumns } from 'klein-ts/records';
import type { Generated, JSONColumnType, Selectable } from 'kysely';
import { type Role, roleColumns } from './roles.js';

interface UserTable {
  id: Generated<number>;
  /** Confirmed, and in lower case. */
  email: string;
  password_hash: string;
  /** Logins and links hold a copy of this, and end when it changes. */
  stamp: string;
  /** Of their mail. A login leaves it alone, or an intruder could make the warnings unreadable. */
  language: string;
  /** Public, and blank until they choose one. Show it with `publicName`. */
  name: string;
  is_admin: boolean;
  /** All but `admin`. Read them with `rolesOf`. */
  roles: JSONColumnType<string[]>;
  /** The name, and on a second line the address. So only admins may search all of it. */
  search_text: string;
  sort_key: string | null;
  created: Date;
}

declare module '../database.js' {
  interface Tables {
    users: UserTable;
  }
}

/** A user with their secrets. Pages get `app.user`, which has none. */
export type Account = Selectable<UserTable>;

type Credentials = Pick<Account, 'email' | 'password_hash'>;

export const normalizeEmail = normalizeAddress;

/** An address is found in any spelling. If two accounts were stored under two of them, each is found by its own. */
export async function findAccount(
  { database }: Pick<App, 'database'>,
  where: { email: string } | { id: number; stamp: string },
): Promise<Account | undefined> {
  const users = database.selectFrom('users').selectAll();
  if ('id' in where) return users.where('id', '=', where.id).where('stamp', '=', where.stamp).executeTakeFirst();
  const spellings = spellingsOf(where.email);
  const found = await users.where('email', 'in', spellings).execute();
  return found.find((it) => it.email === spellings[0]) ?? found[0];
}

/** Gives nothing if the address is taken. */
export async function createAccount(
  { database }: Pick<App, 'database'>,
  { email: given, password_hash }: Credentials,
  language: string,
  { name = '', roles = [] }: { name?: string; roles?: readonly Role[] } = {},
) {
  if (await findAccount({ database }, { email: given })) return undefined;
  const email = normalizeEmail(given);
  const profile = { name, language, ...roleColumns(roles), ...searchColumns(name, [email]) };
  return database
    .insertInto('users')
    .values({ email, password_hash, ...profile, stamp: randomUUID(), created: new Date() })
    .onConflict((conflict) => conflict.column('email').doNothing())
    .returningAll()
    .executeTakeFirst();
}

/** Saves changes, and ends every login and link. Gives nothing if another request did so since `account` was read. */
export function renewAccount(app: App, { id, stamp }: Account, changes: Partial<Credentials> = {}) {
  return updateAccount(app, { id, stamp }, { ...changes, stamp: randomUUID() });
}

/** Keeps the search text in step with the name and the address. Gives nothing if there is no such account. */
export function updateAccount(
  { database }: App,
  where: { id: number; stamp?: string },
  changes: Partial<Credentials & Pick<Account, 'name' | 'stamp'>>,
): Promise<Account | undefined> {
  return database.transaction().execute(async (transaction) => {
    const users = transaction.updateTable('users').returningAll();
    const update = users.set(changes).where((it) => it.and(where));
    const account = await update.executeTakeFirst();
    if (!account) return undefined;
    const columns = searchColumns(account.name, [account.email]);
    return users.set(columns).where('id', '=', account.id).executeTakeFirst();
  });
}

/** Gives whether the address has an account. */
export async function setAdmin({ database }: App, email: string, isAdmin: boolean): Promise<boolean> {
  const account = await findAccount({ database }, { email });
  if (!account) return false;
  const update = database.updateTable('users').set({ is_admin: isAdmin }).where('id', '=', account.id);
  return (await update.executeTakeFirst()).numUpdatedRows > 0;
}

/** The user's records go with it, by `ON DELETE CASCADE`. */
export async function deleteAccount({ database, dataFolder }: App, id: number): Promise<void> {
  await database.deleteFrom('users').where('id', '=', id).execute();
  // An upload may still be arriving. The account is gone either way, so its owner must hear of it.
  await rm(join(dataFolder, 'uploads', `user-${id}`), { recursive: true, force: true, maxRetries: 3 }).catch((error) =>
    console.error(`User ${id} is deleted, but some of their files are left: ${error.message}`),
  );
}
