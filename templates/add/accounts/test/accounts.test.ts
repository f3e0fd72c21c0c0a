import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Visitor, visit } from 'klein-ts/testing';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { IS_SIGNUP_OPEN } from '../accounts/config.js';
import { requireAdmin } from '../accounts/guards.js';
import { logIn } from '../accounts/testing.js';
import { createSite } from '../app.js';
import { mailedLink, sentMail } from '../mail/testing.js';

const data = mkdtempSync(join(tmpdir(), 'site-'));
const klein = createSite(data);
klein.respond('/only-for-admins', requireAdmin);
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));
afterEach(() => vi.useRealTimers());

const signupTest = test.runIf(IS_SIGNUP_OPEN);
const signupPaths = IS_SIGNUP_OPEN ? ['/signup'] : [];

const password = 'plum kettle river moss';
const twice = { password, repeat: password };
const send = async (visitor: Visitor, url: string, values: Record<string, string>) =>
  (await visitor.open(url)).submit(values);
const isLoggedIn = async (visitor: Visitor) => (await visitor.open('/settings')).url === '/settings';
const subjects = async (email: string) => (await sentMail(klein, email)).map((mail) => mail.subject);

async function anotherBrowser({ email, password }: { email: string; password: string }): Promise<Visitor> {
  const visitor = visit(klein);
  await send(visitor, '/login', { email, password });
  return visitor;
}

async function resetLink(email: string): Promise<string> {
  await send(visit(klein), '/forgot-password', { email });
  return mailedLink(klein, email);
}

signupTest('a sign-up is confirmed once, by its link and its password', async () => {
  const [ada, email] = [visit(klein), 'ada@example.com'];
  await send(ada, '/signup', { email: 'Ada@Example.com', password });
  expect(await isLoggedIn(await anotherBrowser({ email, password }))).toBe(false);

  const link = await mailedLink(klein, email);
  expect((await send(visit(klein), link, { password: 'a guess' })).errors).toHaveProperty('password');
  await send(ada, link, { password });
  expect(await isLoggedIn(ada)).toBe(true);
  expect((await ada.open(link)).status).toBe(410);
});

signupTest.each(['too short', 'passwordpassword', 'x weak@example.com'])('"%s" is no password', async (password) => {
  const page = await send(visit(klein), '/signup', { email: 'weak@example.com', password });
  expect(page.errors).toHaveProperty('password');
});

test.each([...signupPaths, '/login', '/forgot-password'])('%s does not tell who has an account', async (path) => {
  async function answer(email: string) {
    const page = await send(visit(klein), path, path === '/forgot-password' ? { email } : { email, password });
    return [page.status, page.url, page.text.replaceAll(email, '')];
  }
  const unconfirmed = `unconfirmed-${path.slice(1)}@example.com`;
  if (IS_SIGNUP_OPEN) await send(visit(klein), '/signup', { email: unconfirmed, password });
  const expected = await answer('nobody@example.com');
  for (const email of [(await logIn(klein)).email, unconfirmed]) expect(await answer(email)).toEqual(expected);
});

test('a guard sends a stranger to log in and back, and lets only admins on', async () => {
  const user = await logIn(klein);
  const page = await send(visit(klein), '/settings/email', { email: user.email, password: user.password });
  expect(page.url).toBe('/settings/email');
  expect((await visit(klein).open('/only-for-admins')).url).toBe('/login');
  expect((await user.open('/only-for-admins')).status).toBe(403);
  expect((await (await logIn(klein, { admin: true })).open('/only-for-admins')).status).toBe(200);
});

test('a logout ends one login, or all', async () => {
  const user = await logIn(klein);
  const [second, third] = [await anotherBrowser(user), await anotherBrowser(user)];
  await user.post('/logout');
  expect([await isLoggedIn(user), await isLoggedIn(second)]).toEqual([false, true]);
  await (await second.open('/settings')).submit({}, { button: 'Log out everywhere' });
  expect([await isLoggedIn(second), await isLoggedIn(third)]).toEqual([false, false]);
});

test('logging out everywhere from a login that has ended says so, and asks for a login', async () => {
  const user = await logIn(klein);
  const [other, tab] = [await anotherBrowser(user), await user.open('/settings')];
  await user.post('/logout');
  const page = await tab.submit({}, { button: 'Log out everywhere' });
  expect(page).toMatchObject({ url: '/login', text: expect.stringContaining('Nothing was done') });
  expect(await isLoggedIn(other)).toBe(true);
  await (await page.submit({ email: user.email, password: user.password })).submit(
    {},
    { button: 'Log out everywhere' },
  );
  expect(await isLoggedIn(other)).toBe(false);
});

test('a form that was left open is not for the next user of the browser', async () => {
  const [first, next] = [await logIn(klein), await logIn(klein)];
  const tab = await first.open('/settings/email');
  const typed = { email: 'private@example.com', password: next.password };
  await (await (await anotherBrowser(first)).open('/settings')).submit({}, { button: 'Log out everywhere' });
  const login = await tab.submit(typed);
  expect((await login.submit({ email: next.email, password: next.password })).url).not.toBe('/settings/email');
  expect((await first.open('/settings/email')).html).not.toContain(typed.email);
  expect((await tab.submit(typed)).text).toContain('opened under another login');
  expect(await subjects(typed.email)).toEqual([]);
});

test.each([...signupPaths, '/login'])('%s sends a user home', async (path) => {
  const user = await logIn(klein);
  expect((await user.open(path)).url).toBe((await user.open('/')).url);
});

signupTest('a reset before the sign-up is confirmed leads to a new sign-up', async () => {
  const [ada, email] = [visit(klein), 'early@example.com'];
  await send(ada, '/signup', { email, password: `forgotten ${password}` });
  await send(ada, await resetLink(email), { email, password });
  await send(ada, await mailedLink(klein, email), { password });
  expect(await isLoggedIn(ada)).toBe(true);
});

test('a reset ends every login and every link', async () => {
  const user = await logIn(klein);
  const [first, second] = [await resetLink(user.email), await resetLink(user.email)];
  await visit(klein).open(first);
  expect((await send(visit(klein), first, twice)).url).toBe('/login');
  for (const link of [first, second]) expect((await visit(klein).open(link)).status).toBe(410);
  expect(await isLoggedIn(user)).toBe(false);
  expect(await isLoggedIn(await anotherBrowser(user))).toBe(false);
  expect(await isLoggedIn(await anotherBrowser({ email: user.email, password }))).toBe(true);
  expect(await subjects(user.email)).toContain('Your password was changed');
});

test('links expire', async () => {
  const links = [await resetLink((await logIn(klein)).email)];
  if (IS_SIGNUP_OPEN) {
    await send(visit(klein), '/signup', { email: 'late@example.com', password });
    links.push(await mailedLink(klein, 'late@example.com'));
  }
  const statuses = () => Promise.all(links.map(async (link) => (await visit(klein).open(link)).status));
  vi.setSystemTime(Date.now() + 61 * 60_000);
  expect(await statuses()).toEqual(IS_SIGNUP_OPEN ? [410, 200] : [410]);
  vi.setSystemTime(Date.now() + 23 * 3_600_000);
  expect(await statuses()).toEqual(links.map(() => 410));
});

test('guessing is throttled, but does not lock the owner out', async () => {
  const user = await logIn(klein);
  const right = { email: user.email, password: user.password };
  await user.post('/logout');
  const stranger = visit(klein);
  for (let guess = 0; guess < 10; guess++) await send(stranger, '/login', { ...right, password: `guess ${guess}` });
  expect((await send(stranger, '/login', right)).status).toBe(429);
  await send(user, '/login', right);
  expect(await isLoggedIn(user)).toBe(true);

  const newBrowser = visit(klein);
  await (await send(newBrowser, await resetLink(user.email), twice)).submit({ email: user.email, password });
  expect(await isLoggedIn(newBrowser)).toBe(true);
});

test('a new password needs the old one, and ends the other logins', async () => {
  const user = await logIn(klein);
  const other = await anotherBrowser(user);
  expect((await send(user, '/settings/password', { current: 'a guess', ...twice })).errors).toHaveProperty('current');
  await send(user, '/settings/password', { current: user.password, ...twice });
  expect([await isLoggedIn(user), await isLoggedIn(other)]).toEqual([true, false]);
});

test('a new address counts once its own user has confirmed it', async () => {
  const [user, other, email] = [await logIn(klein), await logIn(klein), 'new@example.com'];
  await send(user, '/settings/email', { email: other.email, password: user.password });
  expect(await subjects(other.email)).toEqual(['You already have an account']);

  await send(user, '/settings/email', { email, password: user.password });
  const link = await mailedLink(klein, email);
  expect(await other.open(link)).toMatchObject({ status: 403, text: expect.stringContaining('another account') });
  const login = await visit(klein).open(link);
  expect(login.text).toContain('log in with your old one');
  expect(login.text).not.toContain(user.email);
  expect((await login.submit({ email: user.email, password: user.password })).text).toContain('Confirm your new email');
  expect((await user.open('/settings')).text).toContain(user.email);
  expect((await (await user.open(link)).submit({}, { form: 'confirm-email' })).text).toContain(email);
  expect((await user.open(link)).status).toBe(410);
  expect(await subjects(user.email)).toContain('Your email was changed');
});

test('a deleted account is logged out at once, and its files are gone', async () => {
  const user = await logIn(klein);
  const other = await anotherBrowser(user);
  const uploads = join(data, 'uploads', `user-${user.id}`);
  mkdirSync(uploads, { recursive: true });
  expect((await send(user, '/settings/delete', { password: 'a guess' })).errors).toHaveProperty('password');
  await send(user, '/settings/delete', { password: user.password });
  expect([await isLoggedIn(user), await isLoggedIn(other), existsSync(uploads)]).toEqual([false, false, false]);
});
