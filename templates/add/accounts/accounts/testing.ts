import { randomUUID } from 'node:crypto';
import type { Klein } from 'klein-ts';
import { visit } from 'klein-ts/testing';
import { IS_SIGNUP_OPEN } from './config.js';
import { addInvitation } from './invitations.js';
import { addSignup } from './links.js';
import { hashPassword } from './passwords.js';
import { findAccount, updateAccount } from './queries.js';
import type { Role } from './roles.js';

interface Options {
  roles?: readonly Role[];
  /** Short for the role `admin`. */
  admin?: boolean;
  name?: string;
}

/** Makes a new user, and gives a visitor who is logged in as them, with their `id`, `email` and `password`. */
export async function logIn(klein: Klein, { roles = [], admin = false, name = '' }: Options = {}) {
  const [app, email, password] = [klein.app(), `user-${randomUUID()}@example.com`, randomUUID()];
  const visitor = visit(klein);
  const token = await addInvitation(app, email, admin ? [...roles, 'admin'] : roles);
  // A cheap hash keeps tests quick. Only a sign-up can bring one along, and it gets the invitation's roles too.
  const password_hash = await hashPassword(password, { N: 16, r: 8, p: 1 });
  const [form, link, values] = IS_SIGNUP_OPEN
    ? ['confirm-signup', { token: await addSignup(app, email, password_hash) }, { password }]
    : ['accept-invitation', { token }, { password, repeat: password }];
  const { text } = await (await visitor.open(klein.getPathFor(form, link))).submit(values, { form });
  const account = await findAccount(app, { email });
  if (!account) throw new Error(`No account was made: ${text}`);
  await updateAccount(app, { id: account.id }, { name, password_hash });
  return Object.assign(visitor, { id: account.id, email, password });
}
