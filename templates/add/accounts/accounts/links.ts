// The links in mail. Only a digest of each token is stored, and opening a link changes nothing.

import { createHash, randomBytes } from 'node:crypto';
import type { App, Request, Response, ServiceProvider } from 'klein-ts';
import { spellingsOf } from 'klein-ts/mail';
import type { Account } from './queries.js';
import { refuseLink } from './refuse.js';

type Purpose = 'reset-password' | 'confirm-email';

/** Where the visitor was going. It is stored, since the link may be opened in another browser. */
type Page = string | null;

declare module '../database.js' {
  interface Tables {
    /** There is no user until one of these is confirmed. */
    account_signups: { token_hash: string; email: string; password_hash: string; expires: Date; return_to: Page };
    account_links: {
      token_hash: string;
      purpose: Purpose;
      user_id: number;
      stamp: string;
      sent_to: string;
      expires: Date;
      return_to: Page;
    };
  }
}

export interface Context {
  request: Request;
  response: Response;
  service: ServiceProvider;
  app: App;
}

export const digest = (text: string): string => createHash('sha256').update(text).digest('hex');

export function newToken(hours: number) {
  const token = randomBytes(20).toString('hex');
  return { token, token_hash: digest(token), expires: new Date(Date.now() + hours * 3_600_000) };
}

/** Gives the token. */
export async function addSignup(
  { database }: App,
  email: string,
  password_hash: string,
  return_to: Page = null,
): Promise<string> {
  const { token, ...stored } = newToken(24);
  const signup = { ...stored, email, password_hash, return_to };
  await database.insertInto('account_signups').values(signup).execute();
  return token;
}

/** Gives the token. */
export async function addLink(
  { database }: App,
  purpose: Purpose,
  account: Account,
  sent_to: string,
  return_to: Page = null,
): Promise<string> {
  const { token, ...stored } = newToken(1);
  const link = { ...stored, purpose, user_id: account.id, stamp: account.stamp, sent_to, return_to };
  await database.insertInto('account_links').values(link).execute();
  return token;
}

/** The address that a user has asked to move to, while its link is valid. */
export async function waitingAddress({ database }: App, userId: number): Promise<string | undefined> {
  const link = await validLinks(database, 'confirm-email')
    .select('link.sent_to')
    .where('users.id', '=', userId)
    .executeTakeFirst();
  return link?.sent_to;
}

export async function removeLinks({ database }: App, purpose: Purpose, userId: number): Promise<void> {
  await database.deleteFrom('account_links').where('purpose', '=', purpose).where('user_id', '=', userId).execute();
}

export async function hasSignup({ database }: App, email: string): Promise<boolean> {
  const signups = database.selectFrom('account_signups').select('email');
  return Boolean(await signups.where('email', 'in', spellingsOf(email)).executeTakeFirst());
}

/** The sign-up that this request's link is for. */
export async function openSignup(context: Context) {
  const signup = await context.app.database
    .selectFrom('account_signups')
    .selectAll()
    .where('token_hash', '=', readToken(context))
    .where('expires', '>', new Date())
    .executeTakeFirst();
  return signup ?? refuseLink(context, context.app.user ? undefined : 'signup');
}

/** The account that this request's link is for, and the address that the link was sent to. */
export async function openLink(context: Context, purpose: Purpose) {
  const account = await validLinks(context.app.database, purpose)
    .selectAll('users')
    .select(['link.sent_to', 'link.return_to'])
    .where('link.token_hash', '=', readToken(context))
    .executeTakeFirst();
  return account ?? refuseLink(context, purpose === 'reset-password' ? 'forgot-password' : 'change-email');
}

function validLinks(database: App['database'], purpose: Purpose) {
  return database
    .selectFrom('account_links as link')
    .innerJoin('users', (on) => on.onRef('users.id', '=', 'link.user_id').onRef('users.stamp', '=', 'link.stamp'))
    .where('link.purpose', '=', purpose)
    .where('link.expires', '>', new Date());
}

export function readToken({ request, response }: Context): string {
  // This page's URL holds the token, so it must not leak.
  response.header('Referrer-Policy', 'same-origin').header('Cache-Control', 'no-store');
  const token: unknown = request.param('token');
  return digest(typeof token === 'string' ? token.slice(0, 100) : '');
}
