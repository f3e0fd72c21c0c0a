// An admin's invitation, from the mail to the new account. An address has at most one.

import type { App, Klein } from 'klein-ts';
import { defineForm } from 'klein-ts/forms';
import type { JSONColumnType } from 'kysely';
import { acceptPassword, twice } from './forms.js';
import { type Context, newToken, readToken } from './links.js';
import { mail } from './mails.js';
import { nameField } from './names.js';
import { createAccount, findAccount } from './queries.js';
import { refuse } from './refuse.js';
import { type Role, roleColumns } from './roles.js';
import { startLogin } from './session.js';
import { texts } from './texts.js';

declare module '../database.js' {
  interface Tables {
    account_invitations: {
      email: string;
      token_hash: string;
      is_admin: boolean;
      roles: JSONColumnType<string[]>;
      expires: Date;
    };
  }
}

/** Gives the token, which works for a week. It ends any earlier invitation of the address. */
export async function addInvitation({ database }: App, email: string, roles: readonly Role[]): Promise<string> {
  const { token, ...stored } = newToken(7 * 24);
  const invitation = { ...stored, ...roleColumns(roles) };
  await database
    .insertInto('account_invitations')
    .values({ email, ...invitation })
    .onConflict((conflict) => conflict.column('email').doUpdateSet(invitation))
    .execute();
  return token;
}

/** Mails an invitation, and gives the path of its link. */
export async function invite(context: Pick<Context, 'service' | 'app'>, email: string, roles: readonly Role[]) {
  const { service, app } = context;
  const path = service.pathFor('accept-invitation', { token: await addInvitation(app, email, roles) });
  await mail(context, { email, language: service.locale() ?? 'en' }, 'invitation', path);
  return path;
}

const acceptForm = defineForm(
  'accept-invitation',
  { name: nameField, ...twice },
  { labels: ({ service }) => texts(service).labels },
);

export function invitationRoutes(klein: Klein): void {
  klein
    .form('/invitation', acceptForm, {
      async show(form, context) {
        const { email } = await openInvitation(context);
        context.service.render('accounts/form', { ...texts(context.service).acceptInvitation, email, form });
      },
      async save({ name = '', password }, context) {
        const { service, app } = context;
        const { email, token_hash } = await openInvitation(context);
        const password_hash = await acceptPassword(service, password, email);
        const account = await createAccount(app, { email, password_hash }, service.locale() ?? 'en', {
          name,
          token_hash,
        });
        startLogin(context, account ?? refuseInvitation(context, 'deadInvitation'));
        service.flash(texts(service).confirmSignup.done, 'success');
        klein.returnToPage(service.pathFor('home'));
      },
    })
    .setName('accept-invitation');
}

/** The invitation that this request's link is for. */
async function openInvitation(context: Context) {
  const invitation = await context.app.database
    .selectFrom('account_invitations')
    .selectAll()
    .where('token_hash', '=', readToken(context))
    .executeTakeFirst();
  if (!invitation || (await findAccount(context.app, { email: invitation.email })))
    refuseInvitation(context, 'deadInvitation');
  return invitation.expires > new Date() ? invitation : refuseInvitation(context, 'expiredInvitation');
}

function refuseInvitation(context: Context, reason: 'deadInvitation' | 'expiredInvitation'): never {
  refuse(context, 410, texts(context.service).refusals[reason], [context.app.user ? 'settings' : 'login']);
}
