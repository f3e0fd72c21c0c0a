import { randomUUID } from 'node:crypto';
import type { Klein } from 'klein-ts';
import { visit } from 'klein-ts/testing';
import { addSignup } from './links.js';
import { hashPassword } from './passwords.js';
import { findAccount, updateAccount } from './queries.js';
import { type Role, roleColumns } from './roles.js';

interface Options {
  roles?: readonly Role[];
  /** Short for the role `admin`. */
  admin?: boolean;
  name?: string;
}

/** Makes a new user, and gives a visitor who is logged in as them, with their `id`, `email` and `password`. */
export async function logIn(klein: Klein, { roles = [], admin = false, name = '' }: Options = {}) {
  const [email, password] = [`user-${randomUUID()}@example.com`, randomUUID()];
  // A cheap hash keeps tests quick.
  const token = await addSignup(klein.app(), email, await hashPassword(password, { N: 16, r: 8, p: 1 }));
  const visitor = visit(klein);
  const page = await visitor.open(klein.getPathFor('confirm-signup', { token }));
  const { text } = await page.submit({ password }, { form: 'confirm-signup' });
  const account = await findAccount(klein.app(), { email });
  if (!account) throw new Error(`The sign-up was not confirmed: ${text}`);
  await updateAccount(klein.app(), { id: account.id }, { name });
  const columns = roleColumns(admin ? [...roles, 'admin'] : roles);
  await klein.app().database.updateTable('users').set(columns).where('id', '=', account.id).execute();
  return Object.assign(visitor, { id: account.id, email, password });
}
