// npx tsx accounts/admin.ts ada@example.com: makes that user an admin. With --remove, they no longer are one.
// An address with no account is invited as an admin, if sign-up is closed or with --invite.
import { loadEnv } from 'klein-ts';
import { createSite } from '../app.js';
import { here } from '../files.js';
import { absoluteUrl } from '../mail/mail.js';
import { IS_SIGNUP_OPEN } from './config.js';
import { invite } from './invitations.js';
import { type Account, findAccount, normalizeEmail, setRoles } from './queries.js';
import { givenRoles } from './roles.js';
import { removeInvitation } from './users/queries.js';

const given = process.argv.slice(2);
const [email = '', ...others] = given.filter((it) => it !== '--remove' && it !== '--invite');
if (!email || email.startsWith('--') || others.length > 0 || given.length > 2) {
  console.error('Usage: npx tsx accounts/admin.ts EMAIL [--invite | --remove]');
  process.exit(1);
}

const settings = loadEnv(here('.env'));
const klein = createSite(settings.DATA_DIR, {}, settings);
const [service, app] = [klein.service(), klein.app()];
try {
  console.log(await run());
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
await klein.close();

async function run(): Promise<string> {
  const account = await findAccount(app, { email });
  if (account) return setAdmin(account, !given.includes('--remove'));
  if (given.includes('--remove')) {
    if (await removeInvitation(app, normalizeEmail(email))) return `The invitation of ${email} is cancelled.`;
    throw new Error(`${email} has no account.`);
  }
  if (given.includes('--invite') || !IS_SIGNUP_OPEN) return inviteAdmin();
  throw new Error(`${email} has no account. Sign up at /signup and run this again, or add --invite.`);
}

async function setAdmin(account: Account, isAdmin: boolean): Promise<string> {
  const before = givenRoles(account);
  const rest = before.filter((role) => role !== 'admin');
  const refusal = await setRoles(app, account.id, isAdmin ? ['admin', ...rest] : rest, before);
  if (refusal === 'isStale') throw new Error(`Someone has just changed the account of ${email}. Run this again.`);
  if (refusal) throw new Error(`${email} is the only admin, and stays one. Make someone else an admin first.`);
  return `${email} is ${isAdmin ? 'an' : 'no'} admin.`;
}

async function inviteAdmin(): Promise<string> {
  service.validate(email, `${email} is not an email address.`).isEmail();
  const origin = absoluteUrl(app, '');
  const path = await invite({ service, app }, normalizeEmail(email), ['admin']);
  await app.outbox.flush();
  return `${email} is invited as an admin. The mail has this link, which works for a week:\n${origin}${path}`;
}
