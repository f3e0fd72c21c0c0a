// accounts-safety.test.ts runs this as a test of a generated site.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MemoryStore } from 'klein-ts';
import { visit } from 'klein-ts/testing';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { findAccount } from '../accounts/queries.js';
import { logIn } from '../accounts/testing.js';
import { createSite } from '../app.js';
import { mailedLink, sentMail } from '../mail/testing.js';

vi.mock('node:fs/promises', { spy: true });

const [data, store] = [mkdtempSync(join(tmpdir(), 'site-')), new MemoryStore()];
const klein = createSite(data, { trustProxy: 2, session: { secret: 's', store } }, { TIME_ZONE: 'Asia/Tokyo' });
const app = klein.app();
klein.get('/id', (_request, _response, service) => service.session().id);
klein.get('/as-before', (_request, _response, service) => void delete service.session().get('login').since);
klein.get('/fault', () => Promise.reject(new Error('A secret')));
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const password = 'plum kettle river moss';
const twice = { password, repeat: password };
const send = async (visitor, url, values) => (await visitor.open(url)).submit(values);
const isLoggedIn = async (visitor) => (await visitor.open('/settings')).url === '/settings';
const setUser = ({ id }, values) => app.database.updateTable('users').set(values).where('id', '=', id).execute();
/** Through Google's balancer, which adds the visitor's address and its own. */
const from = (ip) => visit(klein, { headers: { 'X-Forwarded-For': `192.0.2.99, ${ip}, 198.51.100.1` } });

test('the site takes its time zone from the settings', () => expect(klein.timeZone()).toBe('Asia/Tokyo'));

test('refused passwords do not use up the mail of a sign-up', async () => {
  const [ada, email] = [visit(klein), 'picky@example.com'];
  const weak = ['password12345678', 'qwertyuiopasdfgh', 'my site password', 'picky1234567890', 'a'.repeat(200)];
  for (const password of weak)
    expect((await send(ada, '/signup', { email, password })).errors.password).toContain('easy to guess');
  expect((await send(ada, '/signup', { email, password: 'horse and horse' })).text).toContain('We have sent');
});

test('an IPv6 /64 is one visitor, whose guesses do not lock the owner out of a new browser', async () => {
  const { email, password } = await logIn(klein);
  const guess = async (at) => (await send(from(`2001:db8:0:1::${at}`), '/login', { email, password: 'x' })).status;
  for (let at = 1; at <= 10; at++) expect(await guess(at)).toBe(422);
  for (let at = 11; at <= 65; at++) expect(await guess(at)).toBe(429);
  expect((await send(from('2001:db8:0:2::1'), '/login', { email, password })).url).toBe('/');
});

test.each(['/', '/as-before'])('a login that stays in use ends after 30 days, from %s', async (path) => {
  const user = await logIn(klein);
  await user.open(path);
  const states = [await isLoggedIn(user)];
  for (const days of [10, 10, 9, 2]) {
    vi.setSystemTime(Date.now() + days * 86_400_000);
    states.push(await isLoggedIn(user));
  }
  expect(states).toEqual([true, true, true, true, false]);
});

test('the password, asked for again, renews the ID of the session', async () => {
  const user = await logIn(klein);
  const before = (await user.open('/id')).text;
  await send(user, '/settings/email', { email: 'renewed@example.com', password: user.password });
  expect((await user.open('/id')).text).not.toBe(before);
  expect(await new Promise((resolve) => store.get(before, (_error, record) => resolve(record)))).toBeFalsy();
  expect(await isLoggedIn(user)).toBe(true);
});

test('a login replaces a cheap hash, and ends no other login', async () => {
  const user = await logIn(klein);
  const values = { email: user.email, password: user.password };
  const hash = async () => (await findAccount(app, { email: user.email })).password_hash;
  expect(await hash()).toMatch(/^scrypt\$16\$/);
  await send(visit(klein), '/login', values);
  const newer = await hash();
  expect(newer).toMatch(/^scrypt\$32768\$/);
  expect((await send(visit(klein), '/login', values)).url).toBe('/');
  expect([await hash(), await isLoggedIn(user)]).toEqual([newer, true]);
});

const spellings = (name) => [`${name}@blåbær.example`, `${name}@xn--blbr-roah.example`];

test.each([0, 1])('an address that is stored in spelling %i is one account in both', async (at) => {
  const [user, both] = [await logIn(klein), spellings(`one${at}`)];
  await setUser(user, { email: both[at] });
  for (const email of both) {
    expect((await send(visit(klein), '/login', { email, password: user.password })).url).toBe('/');
    await send(visit(klein), '/signup', { email, password });
    expect((await sentMail(klein, both[at])).at(-1).subject).toBe('You already have an account');
  }
  for (let sent = 0; sent < 5; sent++) await send(visit(klein), '/forgot-password', { email: both[sent % 2] });
  expect((await send(visit(klein), '/forgot-password', { email: both[1] })).status).toBe(429);
});

test('two accounts that were stored under two spellings both still log in', async () => {
  const [users, both] = [[await logIn(klein), await logIn(klein)], spellings('two')];
  for (const at of [0, 1]) await setUser(users[at], { email: both[at] });
  for (const at of [0, 1])
    expect((await send(visit(klein), '/login', { email: both[at], password: users[at].password })).url).toBe('/');
});

test("after another account's reset, the browser can log in to it", async () => {
  const [user, { email }] = [await logIn(klein), await logIn(klein)];
  await send(visit(klein), '/forgot-password', { email });
  const login = await send(user, await mailedLink(klein, email), twice);
  expect(login).toMatchObject({ url: '/login', text: expect.stringContaining('Please log in with it') });
  await login.submit({ email, password });
  expect((await user.open('/settings')).text).toContain(email);
});

test.each([
  ['/signup/confirm', 'Sign up again', '/signup'],
  ['/reset-password', 'Ask for a new link', '/forgot-password'],
  ['/settings/email/confirm', 'Ask for a new link', '/login'],
])('a dead link to %s offers the next step', async (path, label, next) => {
  for (const query of ['', '?token=old', '?token[]=1', '?token[a]=1', '?token=1&token=2']) {
    const page = await visit(klein).open(path + query);
    expect([page.status, page.html.match(/<h1/g).length]).toEqual([410, 1]);
    expect((await page.follow(label)).url).toBe(next);
  }
});

test('the login page says why it is shown, each time, and that a form waits', async () => {
  const [user, stranger] = [await logIn(klein), visit(klein)];
  expect((await stranger.open('/login')).text).not.toContain('Please log in');
  for (const path of ['/settings', '/login']) expect((await stranger.open(path)).text).toContain('to open that page');
  const tab = await user.open('/settings/email');
  await user.post('/logout');
  expect((await tab.submit({ email: 'a@example.com', password })).text).toContain('Your form is not saved yet');
});

test('a mailed link leads to the page that was wanted, in another browser too', async () => {
  const [first, email] = [visit(klein), 'wanted@example.com'];
  await first.open('/settings/email?a=1');
  await send(first, '/signup', { email, password });
  expect((await send(visit(klein), await mailedLink(klein, email), { password })).url).toBe('/settings/email?a=1');
  await send(first, '/forgot-password', { email });
  const login = await send(visit(klein), await mailedLink(klein, email), twice);
  expect((await login.submit({ email, password })).url).toBe('/settings/email?a=1');
});

test('a new address is shown, named in the warnings, and can be replaced or cancelled', async () => {
  const [user, other] = [await logIn(klein), await logIn(klein)];
  const ask = (email) => send(user, '/settings/email', { email, password: user.password });
  // Whether it is taken does not show.
  for (const email of ['slip@example.com', other.email, 'a$&b@example.com']) {
    expect((await ask(email)).text).toContain(`will change to ${email}`);
    expect((await sentMail(klein, user.email)).at(-1).text).toContain(`to ${email}.`);
  }
  const page = await (await user.open('/settings')).submit({}, { button: 'Cancel the change' });
  expect(page.text).not.toContain('will change to');
  for (const email of ['slip@example.com', 'a$&b@example.com'])
    expect((await user.open(await mailedLink(klein, email))).status).toBe(410);

  await ask('moved@example.com');
  await (await user.open(await mailedLink(klein, 'moved@example.com'))).submit({}, { form: 'confirm-email' });
  expect((await sentMail(klein, user.email)).at(-1).text).toContain('has moved to moved@example.com');
  for (const { text } of await sentMail(klein)) expect(text).toMatch(/\nMy site\s*$/);
});

test('a deletion finishes, with its mail, even if files keep arriving', async () => {
  const user = await logIn(klein);
  mkdirSync(join(data, 'uploads', `user-${user.id}`), { recursive: true });
  writeFileSync(join(data, 'uploads', `user-${user.id}`, 'late'), '');
  vi.mocked(rm).mockRejectedValueOnce(new Error('ENOTEMPTY: directory not empty'));
  const logged = vi.spyOn(console, 'error');
  expect((await send(user, '/settings/delete', { password: user.password })).text).toContain('account is deleted');
  expect((await sentMail(klein, user.email)).at(-1).subject).toBe('Your account was deleted');
  expect(logged).toHaveBeenCalledWith(expect.stringContaining('ENOTEMPTY'));
});

const refuse = (...args) => args.at(-1)(new Error('A secret'));

test.each([
  ['a route', '/fault', 500, () => {}],
  ['the database', '/', 500, () => vi.spyOn(app.database, 'selectFrom').mockImplementation(() => JSON.parse('secret'))],
  ['reading the session', '/', 503, () => vi.spyOn(store, 'get').mockImplementation(refuse)],
])('when %s fails, the page has the layout and no false menu', async (_name, path, status, breakIt) => {
  const user = await logIn(klein);
  breakIt();
  const page = await user.open(path);
  expect(page).toMatchObject({ status, text: expect.stringMatching(/My site.*on our side.*home page/s) });
  expect(page.html).not.toMatch(/secret|Log in/);
});

test('someone who resets their password while logged in is told that it is changed', async () => {
  const user = await logIn(klein);
  await send(user, '/forgot-password', { email: user.email });
  const page = await send(user, await mailedLink(klein, user.email), twice);
  expect(page).toMatchObject({ url: '/login', text: expect.stringContaining('Your password is changed') });
});
