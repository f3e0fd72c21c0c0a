import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import { type Visitor, visit } from 'klein-ts/testing';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { IS_SIGNUP_OPEN } from '../accounts/config.js';
import { requireRole } from '../accounts/guards.js';
import { createAccount, findUser } from '../accounts/queries.js';
import { ROLES } from '../accounts/roles.js';
import { logIn } from '../accounts/testing.js';
import { createSite } from '../app.js';
import { mailedLink, sentMail } from '../mail/testing.js';

let klein: Klein;
let admin: Awaited<ReturnType<typeof logIn>>;

// Each test has a site of its own, with one admin.
beforeEach(async () => {
  const data = mkdtempSync(join(tmpdir(), 'site-'));
  klein = createSite(data);
  for (const role of ROLES) klein.respond(`/only-for/${role}`, requireRole(role));
  admin = await logIn(klein, { admin: true, name: 'Root' });
  return () => klein.close().then(() => rmSync(data, { recursive: true }));
});
afterEach(() => vi.useRealTimers());

const [email, password] = ['ada@example.com', 'plum kettle river moss'];
const twice = { password, repeat: password };
const send = async (visitor: Visitor, url: string, values: Record<string, string | string[]>) =>
  (await visitor.open(url)).submit(values);
const confirm = async (visitor: Visitor, url: string, form: string) => (await visitor.open(url)).submit({}, { form });
const isLoggedIn = async (visitor: Visitor) => (await visitor.open('/settings')).url === '/settings';
const statusAt = async (visitor: Visitor, url: string) => (await visitor.open(url)).status;

async function invite(roles: string[] = []): Promise<string> {
  await (await admin.open('/users/invite')).submit({ email, roles }, { form: 'invite' });
  return mailedLink(klein, email);
}

test.each(['', '/invite', '/invitation', '/1/edit', '/1/logout', '/1/delete'])(
  '/users%s is for admins',
  async (path) => {
    const user = await logIn(klein, { roles: ROLES.filter((role) => role !== 'admin') });
    expect((await visit(klein).open(`/users${path}`)).url).toBe('/login');
    expect([await statusAt(user, `/users${path}`), (await user.post(`/users${path}`)).status]).toEqual([403, 403]);
  },
);

test.each(ROLES)('the role %s holds from the next request, and an admin has it', async (role) => {
  const [user, page] = [await logIn(klein), `/only-for/${role}`];
  expect([await statusAt(user, page), await statusAt(admin, page)]).toEqual([403, 200]);
  await send(admin, `/users/${user.id}/edit`, { roles: [role] });
  expect(await statusAt(user, page)).toBe(200);
  await send(admin, `/users/${user.id}/edit`, { roles: [] });
  expect(await statusAt(user, page)).toBe(403);
});

test('users are found by name or address, a page at a time', async () => {
  for (let at = 1; at <= 51; at++) {
    const credentials = { email: `crew${at}@example.org`, password_hash: '' };
    await createAccount(klein.app(), credentials, 'en', { name: `Zoë ${at}` });
  }
  const first = await send(admin, '/users', { q: 'zoe' });
  expect(first.text).toMatch(/Zoë 9 .*Zoë 10 .*Zoë 50 /);
  expect((await first.follow('Next')).text.match(/\S+@\S+/g)).toEqual(['crew51@example.org']);
  expect((await send(admin, '/users', { q: 'CREW7@' })).text.match(/Zoë \d+/g)).toEqual(['Zoë 7']);
  expect((await send(admin, '/users', { q: '%' })).text).toContain('No user was found');
  expect(await statusAt(admin, '/users/99999999999999999999/edit')).toBe(404);
});

test("an admin ends a user's logins, and deletes an account", async () => {
  const [first, second] = [await logIn(klein), await logIn(klein)];
  await confirm(admin, `/users/${first.id}/logout`, 'end-logins');
  expect([await isLoggedIn(first), await isLoggedIn(second)]).toEqual([false, true]);
  await confirm(admin, `/users/${second.id}/delete`, 'delete-user');
  expect([await isLoggedIn(second), await statusAt(admin, `/users/${second.id}/edit`)]).toEqual([false, 404]);
  expect(await sentMail(klein, second.email)).toMatchObject([{ subject: expect.stringContaining('was deleted') }]);
});

test('an account that a record still refers to is kept, and the page says why', async () => {
  const user = await logIn(klein);
  const table = klein.app().database.schema.createTable('kept_by_test');
  await table.addColumn('user_id', 'bigint', (it) => it.references('users.id')).execute();
  const database = klein.app().database.withTables<{ kept_by_test: { user_id: number } }>();
  await database.insertInto('kept_by_test').values({ user_id: user.id }).execute();
  expect((await confirm(admin, `/users/${user.id}/delete`, 'delete-user')).text).toContain('Nothing was deleted');
  expect((await send(user, '/settings/delete', { password: user.password })).text).toContain('Nothing was deleted');
  expect(await isLoggedIn(user)).toBe(true);
});

test('the last admin stays one until there is another', async () => {
  for (const page of [
    await send(admin, `/users/${admin.id}/edit`, { roles: [] }),
    await confirm(admin, `/users/${admin.id}/delete`, 'delete-user'),
    await send(admin, '/settings/delete', { password: admin.password }),
  ])
    expect(page).toMatchObject({ status: 422, text: expect.stringContaining('with no admin') });
  expect(await statusAt(admin, '/users')).toBe(200);

  await logIn(klein, { admin: true });
  expect((await send(admin, `/users/${admin.id}/edit`, { roles: [] })).text).toContain('are saved');
  expect(await statusAt(admin, '/users')).toBe(403);
});

test('of two admins who remove each other at once, one stays', async () => {
  const other = await logIn(klein, { admin: true });
  const [edit, removal] = [await admin.open(`/users/${other.id}/edit`), await other.open(`/users/${admin.id}/delete`)];
  await Promise.all([edit.submit({ roles: [] }), removal.submit({}, { form: 'delete-user' })]);
  const users = [await findUser(klein.app(), admin.id), await findUser(klein.app(), other.id)];
  expect(users.filter((it) => it?.is_admin)).toHaveLength(1);
});

test('an invited person chooses a password, once, and has their roles', async () => {
  const [link, ada] = [await invite(['admin']), visit(klein)];
  expect((await sentMail(klein, email))[0]?.subject).toContain(klein.service().siteName ?? 'localhost');
  expect((await send(ada, link, { password: 'short', repeat: 'short' })).errors).toHaveProperty('password');
  expect((await send(ada, link, { name: 'Ada', ...twice })).text).toContain('Logged in as Ada');
  expect([await statusAt(ada, '/users'), await statusAt(visit(klein), link)]).toEqual([200, 410]);
  expect((await send(visit(klein), '/login', { email, password })).text).toContain('Logged in as Ada');
  expect((await send(admin, '/users/invite', { email: 'ADA@example.com' })).errors.email).toContain('has an account');
});

test('an invited person goes on to the page that they wanted', async () => {
  const ada = visit(klein);
  await ada.open('/settings/name');
  expect((await send(ada, await invite(), twice)).url).toBe('/settings/name');
});

test('an invited person who asks for a new password is told of their invitation, which stays valid', async () => {
  const link = await invite();
  await send(visit(klein), '/forgot-password', { email });
  expect((await sentMail(klein, email))[1]).toMatchObject({ text: expect.stringContaining('invitation'), links: [] });
  expect(await statusAt(visit(klein), link)).toBe(200);
});

test('an invitation ends when it is repeated, expires or is cancelled', async () => {
  const [first, second, ada] = [await invite(), await invite(), visit(klein)];
  expect([await statusAt(ada, first), await statusAt(ada, second)]).toEqual([410, 200]);
  vi.setSystemTime(Date.now() + 7 * 24 * 3_600_000 + 1000);
  expect(await ada.open(second)).toMatchObject({ status: 410, text: expect.stringContaining('has expired') });

  const list = await (await logIn(klein, { admin: true })).open('/users/invite');
  expect(list.text).toContain('Expired on');
  const resent = await list.submit({}, { button: 'Send again' });
  const third = await mailedLink(klein, email);
  expect(await statusAt(ada, third)).toBe(200);
  await resent.submit({}, { button: 'Cancel invitation' });
  expect(await statusAt(ada, third)).toBe(410);
});

test.runIf(IS_SIGNUP_OPEN)('an invited person who signs up by themselves has their roles too', async () => {
  const [link, ada] = [await invite(['admin']), visit(klein)];
  await send(ada, '/signup', { email, password });
  await send(ada, await mailedLink(klein, email), { password });
  expect([await statusAt(ada, '/users'), await statusAt(visit(klein), link)]).toEqual([200, 410]);
});

test.runIf(IS_SIGNUP_OPEN)('an accepted invitation ends the sign-ups of its address', async () => {
  await send(visit(klein), '/signup', { email, password });
  const signup = await mailedLink(klein, email);
  await send(visit(klein), await invite(), twice);
  expect(await statusAt(visit(klein), signup)).toBe(410);
});

test('a user who moves to an invited address gains no role, and the invitation ends for good', async () => {
  const [link, user] = [await invite(['admin']), await logIn(klein)];
  for (const to of [email, 'elsewhere@example.com']) {
    await send(user, '/settings/email', { email: to, password: user.password });
    expect((await confirm(user, await mailedLink(klein, to), 'confirm-email')).text).toContain(to);
    expect([await statusAt(user, '/users'), await statusAt(visit(klein), link)]).toEqual([403, 410]);
  }
});

test.skipIf(IS_SIGNUP_OPEN)('there is no sign-up, and no page speaks of one', async () => {
  const stranger = visit(klein);
  expect([await statusAt(stranger, '/signup'), await statusAt(stranger, '/signup/confirm')]).toEqual([404, 404]);
  for (const page of [
    await send(stranger, '/login', { email, password }),
    await send(stranger, '/forgot-password', { email }),
    await stranger.open('/reset-password'),
    await stranger.open('/invitation'),
  ])
    expect(page.html).not.toMatch(/sign(?:ed|ing)?.?up/i);
});

test.each([
  ['  Zoe\u0308 \t <b>Lee</b> ', 'Zoë <b>Lee</b>'],
  ['\u202eAda\u0007 \u2066Lee\u200f', 'Ada Lee'],
  ['\u200b\u3164', 'User 2'],
  ['', 'User 2'],
])('the name %j is shown as %j', async (name, shown) => {
  const user = await logIn(klein, { name: 'Before' });
  expect((await send(user, '/settings/name', { name })).text).toContain(`Logged in as ${shown} `);
  expect((await user.open('/')).text).not.toContain(user.email);
  expect((await admin.open('/users')).text).toContain(`${shown} ${user.email}`);
  expect((await send(admin, '/users', { q: 'Before' })).text).toContain('No user was found');
});

test('a name has a bound', async () => {
  expect((await send(admin, '/settings/name', { name: 'a'.repeat(61) })).errors).toHaveProperty('name');
});
