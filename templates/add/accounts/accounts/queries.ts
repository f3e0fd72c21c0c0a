import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { App } from 'klein-ts';
import { sweepFiles } from 'klein-ts/files';
import { normalizeAddress, spellingsOf } from 'klein-ts/mail';
import { deleteRow, searchColumns } from 'klein-ts/records';
import { type Generated, type JSONColumnType, type Selectable, sql } from 'kysely';
import { givenRoles, type Role, roleColumns } from './roles.js';

interface UserTable {
  id: Generated<number>;
  /** Confirmed, and in lower case. */
  email: string;
  password_hash: string;
  /** Logins and links hold a copy of this, and end when it changes. */
  stamp: string;
  /** The language of their mail. No page changes it, or an attacker could make the warnings unreadable. */
  language: string;
  /** Public, and blank until they choose one. Show it with `publicName`. */
  name: string;
  is_admin: boolean;
  /** All but `admin`. Read them with `rolesOf`. */
  roles: JSONColumnType<string[]>;
  /** The name, and on a second line the address. Only admins may search the address. */
  search_text: string;
  sort_key: string | null;
  created: Date;
}

declare module '../database.js' {
  interface Tables {
    users: UserTable;
  }
}

/** A user with their password hash and stamp. Pages get `app.user`, which has neither. */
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

/** A user without their password hash and stamp. */
export async function findUser({ database }: Pick<App, 'database'>, id: number) {
  if (!Number.isSafeInteger(id)) return undefined;
  const users = database.selectFrom('users').select(['id', 'email', 'name', 'language', 'is_admin', 'roles']);
  return users.where('id', '=', id).executeTakeFirst();
}

/**
 * Uses up the address's invitation and takes its roles, also for someone who signs up without its link.
 * Gives nothing if the address is taken, or if the invitation with `token_hash` has ended.
 */
export function createAccount(
  { database }: App,
  { email: given, password_hash }: Credentials,
  language: string,
  { name = '', token_hash }: { name?: string; token_hash?: string } = {},
): Promise<Account | undefined> {
  const email = normalizeEmail(given);
  return database.transaction().execute(async (transaction) => {
    if (await findAccount({ database: transaction }, { email })) return undefined;
    const invitation = await transaction
      .deleteFrom('account_invitations')
      .where((it) => it.and(token_hash ? { email, token_hash } : { email }))
      .returningAll()
      .executeTakeFirst();
    if (token_hash && !invitation) return undefined;
    await endOffers(transaction, email);
    const roles = invitation && invitation.expires > new Date() ? givenRoles(invitation) : [];
    const profile = { name, language, ...roleColumns(roles), ...searchColumns(name, [email]) };
    return transaction
      .insertInto('users')
      .values({ email, password_hash, ...profile, stamp: randomUUID(), created: new Date() })
      .onConflict((conflict) => conflict.column('email').doNothing())
      .returningAll()
      .executeTakeFirst();
  });
}

/** Ends the sign-ups and the invitation of an address that is now taken, or they would work again once it is free. */
async function endOffers(database: App['database'], email: string): Promise<void> {
  for (const table of ['account_invitations', 'account_signups'] as const)
    await database.deleteFrom(table).where('email', 'in', spellingsOf(email)).execute();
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
    if (changes.email) await endOffers(transaction, changes.email);
    const columns = searchColumns(account.name, [account.email]);
    return users.set(columns).where('id', '=', account.id).executeTakeFirst();
  });
}

/** A transaction that runs alone among those that can remove an admin, or two admins could remove each other. */
function inTurn<Result>({ database, settings }: App, work: (database: App['database']) => Promise<Result>) {
  return database.transaction().execute(async (transaction) => {
    // SQLite runs one transaction at a time as it is.
    if (settings.DATABASE_URL) await sql`select pg_advisory_xact_lock(hashtext('admins'))`.execute(transaction);
    return work(transaction);
  });
}

async function isLastAdmin(database: App['database'], id: number): Promise<boolean> {
  const admins = await database.selectFrom('users').select('id').where('is_admin', '=', true).limit(2).execute();
  return admins.length === 1 && admins[0]?.id === id;
}

/** Gives the reason if it refuses: the site would have no admin, or the user's roles are no longer `before`. */
export function setRoles(app: App, id: number, roles: readonly Role[], before: readonly Role[]) {
  return inTurn(app, async (database) => {
    const user = await findUser({ database }, id);
    if (!user || givenRoles(user).join() !== before.join()) return 'isStale';
    if (!roles.includes('admin') && (await isLastAdmin(database, id))) return 'isLastAdmin';
    await database.updateTable('users').set(roleColumns(roles)).where('id', '=', id).execute();
    return undefined;
  });
}

/** PostgreSQL has two codes for a broken foreign key, and SQLite one message. */
function isForeignKeyError(error: unknown): boolean {
  const { code, message } = Object(error);
  return code === '23503' || code === '23001' || /FOREIGN KEY constraint failed/.test(message);
}

/** The user's records go with it, by `ON DELETE CASCADE`. Gives the reason if nothing was deleted. */
export async function deleteAccount(app: App, id: number): Promise<'isLastAdmin' | 'isReferredTo' | undefined> {
  const refusal = await inTurn(app, async (database) => {
    // They may have many records. On SQLite, this first statement sends the transaction to another thread.
    await sql`select /* slow */ 1`.execute(database);
    if (await isLastAdmin(database, id)) return 'isLastAdmin';
    // An invitation of the address would be a way back in.
    const address = database.selectFrom('users').select('email').where('id', '=', id);
    await database.deleteFrom('account_invitations').where('email', 'in', address).execute();
    await deleteRow(database, 'users', id);
    return undefined;
  }).catch((error) => (isForeignKeyError(error) ? ('isReferredTo' as const) : Promise.reject(error)));
  if (refusal) return refusal;
  await sweepFiles(app);
  // A resource that does not use klein-ts/files has a folder for each user.
  // An upload may still be arriving. The account is gone either way, so its owner must hear of it.
  const uploads = join(app.dataFolder, 'uploads', `user-${id}`);
  await rm(uploads, { recursive: true, force: true, maxRetries: 3 }).catch((error) =>
    console.error(`User ${id} is deleted, but some of their files are left: ${error.message}`),
  );
  return undefined;
}
