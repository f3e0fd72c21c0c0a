import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, relative } from 'node:path';
import { createInterface } from 'node:readline';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, filesIn, freePort, linkedProject, ROOT, sleep, start, visitorAt } from '../helpers.js';
import { accessibilityFaults, open, submit } from './browser.js';
import { generated, klein, tool } from './generated.js';
import { CLEAN_ENV, required, run } from './helpers.js';
import { startPostgres } from './postgres.js';

const KLEIN = join(ROOT, 'dist/cli/main.js');
const password = 'plum kettle river moss';

function filesUnder(folder) {
  const entries = readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true });
  const paths = entries.filter((it) => it.isFile()).map((it) => join(it.parentPath, it.name));
  return Object.fromEntries(paths.map((it) => [relative(join(ROOT, folder), it), readFileSync(it)]));
}

async function generate(files, ...flags) {
  const tsconfig = filesIn('docs/tutorial.md')['tsconfig.json'];
  const cwd = linkedProject({ ...filesUnder('templates/basic'), 'tsconfig.json': tsconfig, ...files });
  await run(cwd, process.execPath, KLEIN, 'add', 'accounts', ...flags);
  return cwd;
}

/** A site whose outbox looks every second and holds a mail for five, so that there is less to wait for. */
async function generateHasty() {
  const cwd = await generate();
  const file = join(cwd, 'mail/mail.ts');
  const code = readFileSync(file, 'utf8');
  expect(code).toContain('useOutbox(klein, {');
  writeFileSync(file, code.replace('useOutbox(klein, {', '$& pollSeconds: 1, leaseSeconds: 5,'));
  return cwd;
}

function launch(cwd, env) {
  const settings = { ...CLEAN_ENV, PORT: 0, SESSION_SECRET: 'secret', ...env };
  return start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env: settings });
}

const makeAdmin = (cwd, ...args) => run(cwd, process.execPath, '--import', 'tsx', 'accounts/admin.ts', ...args);

function outboxOf(cwd) {
  const database = new Database(join(cwd, 'data/site.db'));
  onTestFinished(() => database.close());
  return () => database.prepare('select * from mail_outbox').all();
}

/** `reply` may hold back or replace the answer to a line. The mail that it has accepted is in `mails`. */
async function smtpServer({ port = 0, reply = () => {} } = {}) {
  const smtp = { mails: [], reply };
  const server = createServer(async (socket) => {
    socket.on('error', () => {}).write('220 ready\r\n');
    let lines;
    try {
      for await (const line of createInterface({ input: socket, crlfDelay: Infinity })) {
        if (lines && line !== '.') {
          lines.push(line);
          continue;
        }
        const answer = (await smtp.reply(line)) ?? (line === 'DATA' ? '354 go on' : '250 ok');
        if (lines) smtp.mails.push(lines.join('\n').replaceAll('=\n', '').replaceAll('=3D', '='));
        lines = line === 'DATA' ? [] : undefined;
        socket.write(`${answer}\r\n`);
      }
    } catch {
      socket.destroy();
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  smtp.url = `smtp://127.0.0.1:${server.address().port}`;
  smtp.recipients = () => smtp.mails.map((it) => /^To: <?([^>\n]*)/m.exec(it)[1]).sort();
  return smtp;
}

function pathIn(mail) {
  const { pathname, search } = new URL(/^http\S+/m.exec(mail)[0]);
  return pathname + search;
}

const SUBSCRIBERS = `import type { Migration } from '../database.js';
export const up: Migration = ({ schema }, { types }) =>
  schema.createTable('subscribers').addColumn('id', types.id).addColumn('product_id', 'bigint')
    .addColumn('email', 'text').addColumn('language', 'text').addColumn('is_told', 'boolean').execute();`;

/** It runs in a site with four languages and the docs' examples. */
const SITE_TEST = `import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { visit } from 'klein-ts/testing';
import { afterAll, expect, test } from 'vitest';
import { logIn } from '../accounts/testing.js';
import { createSite } from '../app.js';
import { mailedLink, sentMail } from '../mail/testing.js';
import { announce } from '../stock/mail.js';

const data = mkdtempSync(join(tmpdir(), 'site-'));
const klein = createSite(data);
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));
const speaking = (language) => visit(klein, { headers: { 'Accept-Language': language } });
const send = async (visitor, url, values) => (await visitor.open(url)).submit(values);
const subjects = async (email) => (await sentMail(klein, email)).map((it) => it.subject);

test('members are greeted, and only admins get the report', async () => {
  const [member, admin] = [await logIn(klein), await logIn(klein, { admin: true })];
  expect((await visit(klein).open('/members')).url).toBe('/login');
  expect((await member.open('/members')).text).toBe('Hello, ' + member.email);
  expect((await member.open('/members/report')).status).toBe(403);
  expect((await admin.open('/members/report')).text).toBe('All is well.');
});

test('a login with no owner keeps its values, also through a new password, until it ends', async () => {
  klein.get('/as-before', (_request, _response, service) => {
    const login = service.session().get('login');
    service.session().destroy().set('login', login).set('cart', 3);
  });
  klein.get('/cart', (_request, _response, service) => 'Cart: ' + service.session().get('cart', 0));
  const [user, other, password] = [await logIn(klein), visit(klein), 'plum kettle river moss'];
  await user.open('/as-before');
  await send(user, '/settings/password', { current: user.password, password, repeat: password });
  expect((await user.open('/cart')).text).toBe('Cart: 3');
  await user.open('/as-before');
  await send(other, '/login', { email: user.email, password });
  await (await other.open('/settings')).submit({}, { button: 'Log out everywhere' });
  expect((await user.open('/cart')).text).toBe('Cart: 0');
});

test('a user is mailed the link to their invoices', async () => {
  klein.get('/mail-me', () => '<form method="post" action="/invoices/mail"><button>Send</button></form>');
  const user = await logIn(klein);
  await send(user, '/mail-me');
  expect(await sentMail(klein, user.email)).toMatchObject([{ subject: 'Your invoices', text: expect.stringMatching('/invoices') }]);
  expect((await send(visit(klein), '/mail-me')).url).toBe('/login');
});

test.each([['de', 'Passwort vergessen?'], ['fr', 'Mot de passe oublié'], ['es', 'olvidado su contraseña']])(
  'the pages are in %s', async (tag, text) => expect((await speaking(tag).open('/login')).text).toContain(text));

test("mail is in its owner's language, and the page in the visitor's", async () => {
  const [emmy, other, email, password] = [speaking('de'), speaking('fr'), 'emmy@example.com', '${password}'];
  await send(emmy, '/signup', { email, password });
  await send(emmy, await mailedLink(klein, email), { password });
  expect((await send(other, '/forgot-password', { email })).text).toContain('Si un compte existe');
  await send(other, '/signup', { email, password });
  await send(other, '/login', { email, password });
  await send(other, '/settings/email', { email: 'other@example.com', password });
  expect(await subjects(email)).toEqual([
    'Bestätigen Sie Ihr Konto', 'Wählen Sie ein neues Passwort', 'Sie haben bereits ein Konto',
    'Ihre E-Mail-Adresse soll geändert werden',
  ]);
});

test('subscribers are told once for each return, until they unsubscribe', async () => {
  const { database } = klein.app();
  const emails = ['page', 'server', 'webmail', 'stays'].map((it) => it + '@example.com');
  const rows = emails.map((email, at) => ({ email, product_id: 1, language: at ? 'en' : 'de', is_told: false }));
  await database.insertInto('subscribers').values(rows).execute();
  const save = (stock) => announce(klein.service(), klein.app(), { id: 1, name: 'Mug', stock });
  const counts = () => Promise.all(emails.map(async (it) => (await subjects(it)).length));
  await Promise.all([save(3), save(4)]);
  expect(await counts()).toEqual([1, 1, 1, 1]);
  expect(await subjects(emails[0])).toEqual(['Mug ist wieder da']);
  const newest = readFileSync(join(data, 'mail', readdirSync(join(data, 'mail')).sort().at(-1)), 'utf8');
  expect(newest).toContain('List-Unsubscribe-Post: List-Unsubscribe=One-Click');

  const links = await Promise.all(emails.map(async (it) => new URL((await sentMail(klein, it))[0].unsubscribe)));
  const { port } = (await klein.listen(0, '127.0.0.1')).address();
  const post = async ({ pathname, search }, body, headers) =>
    (await fetch('http://127.0.0.1:' + port + pathname + search, { method: 'POST', body, headers, redirect: 'manual' })).status;
  const multipart = new FormData();
  multipart.set('List-Unsubscribe', 'One-Click');
  const elsewhere = { origin: 'https://mail.example.com', 'sec-fetch-site': 'cross-site' };
  expect((await (await visit(klein).open(links[0].href)).submit({}, { button: 'Unsubscribe' })).text).toContain('You are unsubscribed');
  expect(await post(links[1], multipart)).toBe(200);
  expect(await post(links[2], new URLSearchParams(multipart), elsewhere)).toBe(200);
  expect(await post({ pathname: links[3].pathname, search: links[2].search }, multipart)).toBe(403);
  await visit(klein).open(links[3].href);
  await save(0);
  await save(2);
  expect(await counts()).toEqual([1, 1, 1, 2]);
});`;

test("the site and the docs' examples pass their tests, and the check opens no database", async () => {
  const docs = { ...filesIn('docs/accounts.md'), ...filesIn('docs/email.md') };
  const own = { 'migrations/0002_subscribers.ts': SUBSCRIBERS, 'test/docs.test.js': SITE_TEST };
  const cwd = await generate({ ...docs, ...own }, '--languages', 'de,fr,es');
  const app = readFileSync(join(cwd, 'app.ts'), 'utf8')
    .replace('accountRoutes(klein);', '$& memberRoutes(klein); stockRoutes(klein); invoiceRoutes(klein);')
    .replace("['en']", "['en', 'de', 'fr', 'es']")
    .replace('strict: 2,', `$& ${/`(csrf: .*)`/.exec(readFileSync(join(ROOT, 'docs/email.md'), 'utf8'))[1]},`);
  const folders = { member: 'members', stock: 'stock', invoice: 'invoices' };
  const imports = Object.entries(folders).map(([name, it]) => `import ${name}Routes from './${it}/routes.js';\n`);
  writeFileSync(join(cwd, 'app.ts'), imports.join('') + app);
  expect(await run(cwd, process.execPath, KLEIN, 'check')).toMatch(/^No problems/);
  expect(await run(cwd, process.execPath, KLEIN, 'routes')).toContain('/forgot-password');
  expect(readdirSync(join(cwd, 'data'))).not.toContain('site.db');
  const vitest = [join(ROOT, 'node_modules/.bin/vitest'), 'run', '--no-color', '--testTimeout', '30000'];
  expect(await run(cwd, process.execPath, ...vitest)).toMatch(/Test Files +4 passed/);
});

test('--languages writes the translations that it names, or nothing', async () => {
  const cwd = await generated([]);
  const add = (...args) => klein(cwd, 'add', ...args);
  await expect(add('accounts', '--languages', 'de,it')).rejects.toThrow('no translation for "it"');
  await expect(add('resource', 'pet', 'name:text', '--languages', 'de')).rejects.toThrow('is for klein add accounts');
  expect(readdirSync(cwd)).not.toContain('accounts');
  expect(await add('accounts', '--dry-run')).not.toMatch(/texts\.\w+\.ts|useLanguages/);

  const printed = await add('accounts', '--languages', 'en, FR,fr', '--languages=de');
  expect(printed).toContain("useLanguages(klein, ['en', 'de', 'fr']);");
  const written = readdirSync(join(cwd, 'accounts')).filter((it) => it.startsWith('texts'));
  expect(written).toEqual(['texts.de.ts', 'texts.fr.ts', 'texts.ts']);
  // It rejects if the linter finds anything.
  await tool(cwd, 'biome', 'check', '--error-on-warnings', 'accounts', 'mail', 'test');
});

test('mail outlasts a server that is down, one that hangs, and a kill -9', async () => {
  const [cwd, port] = [await generateHasty(), await freePort()];
  const env = { SMTP_URL: `smtp://127.0.0.1:${port}`, NODE_ENV: 'production' };
  const unset = launch(cwd, env);
  await unset.printed(/Set SITE_URL/);
  expect(await unset.exited).toEqual([1, null]);

  env.SITE_URL = 'https://shop.example.com/';
  const first = launch(cwd, env);
  const visitor = visitorAt(await first.port());
  const signUp = async (email) =>
    expect((await visitor.post('/signup', { email, password }, { host: 'other.example.com' })).status).toBeLessThan(
      400,
    );
  await signUp('down@example.com');
  await first.printed(/Mail 1 was not sent, and will be tried again/);

  const seen = [];
  const smtp = await smtpServer({
    port,
    reply: (line) => (line === '.' ? new Promise(() => seen.push(line)) : undefined),
  });
  await signUp('hung@example.com');
  await eventually(() => expect(seen).toHaveLength(1));
  await signUp('waiting@example.com');
  await signUp('refused@example.com');
  first.child.kill('SIGKILL');
  await first.exited;

  smtp.reply = (line) => (line.includes('<refused@') ? '550 no such user' : undefined);
  const second = launch(cwd, env);
  const outbox = outboxOf(cwd);
  await second.port();
  const refused = { due: null, attempts: 1, error: expect.stringContaining('no such user') };
  await eventually(() => expect(outbox()).toMatchObject([refused]));
  expect(smtp.recipients()).toEqual(['down@example.com', 'hung@example.com', 'waiting@example.com']);
  for (const mail of smtp.mails) expect(mail).toMatch(/^https:\/\/shop\.example\.com\/signup\/confirm\?token=\w{40}$/m);

  second.child.kill('SIGTERM');
  expect(await second.exited).toEqual([0, null]);
});

test('two processes on PostgreSQL and Redis send each mail once, and a link works once', async () => {
  const [cwd, postgres, redisPort] = [await generateHasty(), await startPostgres(), await freePort()];
  const redis = start(required('redis-server'), ['--port', redisPort, '--bind', '127.0.0.1', '--save', ''], { cwd });
  await redis.printed(/Ready to accept connections/);
  const smtp = await smtpServer();
  const env = { DATABASE_URL: postgres.url, REDIS_URL: `redis://127.0.0.1:${redisPort}`, SMTP_URL: smtp.url };
  const ports = await Promise.all([launch(cwd, env).port(), launch(cwd, env).port()]);
  const rows = async (query, values) => (await postgres.client.query(query, values)).rows;
  const onBoth = (path, form) =>
    Promise.all(ports.map(visitorAt).map(async (it) => ({ ...it, status: (await it.post(path, form)).status })));
  const nextMail = (count) => eventually(() => pathIn(smtp.mails[count]));

  const email = 'ada@example.com';
  await visitorAt(ports[0]).post('/signup', { email, password });
  const confirmed = (await onBoth(await nextMail(0), { password })).sort((a, b) => a.status - b.status);
  expect(confirmed.map((it) => it.status)).toEqual([302, 410]);
  const [ada] = confirmed;
  for (const port of ports) expect(await ada.text('/settings', { port })).toContain(email);

  await visitorAt(ports[1]).post('/forgot-password', { email });
  const link = await nextMail(1);
  expect(JSON.stringify(await rows('select * from account_links'))).not.toContain(link.slice(-40));
  const reset = await onBoth(link, { password: `new ${password}`, repeat: `new ${password}` });
  expect(reset.map((it) => it.status).sort()).toEqual([302, 410]);
  for (const port of ports) expect((await ada.get('/settings', { port })).headers.location).toBe('/login');
  await nextMail(2);

  // The first of these takes longer than a process holds a mail for, unless it renews its hold.
  let begun = 0;
  smtp.reply = (line) => (line === '.' ? sleep(++begun === 1 ? 7000 : 10) : undefined);
  smtp.mails.length = 0;
  const addresses = Array.from({ length: 60 }, (_, at) => `reader${at}@example.com`);
  const insert = 'insert into mail_outbox (mail, batch_size, created, due) select unnest($1::json[]), 60, now(), now()';
  await rows(insert, [addresses.map((to) => JSON.stringify({ to, subject: 'News', text: 'Hello' }))]);
  await eventually(async () => expect(await rows('select id from mail_outbox')).toEqual([]));
  expect(begun).toBe(60);
  expect(smtp.recipients()).toEqual(addresses.sort());

  await ada.post('/login', { email, password: `new ${password}` });
  await ada.post('/settings/delete', { password: `new ${password}` });
  expect(await rows('select id from users union all select user_id from account_links')).toEqual([]);
});

test('with no set-up, a visitor gets through every page in Chromium, and axe-core finds nothing', async () => {
  const cwd = await generate();
  const server = launch(cwd);
  const page = await open(await server.port(), '/settings', { viewport: { width: 375, height: 700 } });
  async function expectPage(title) {
    expect(await page.locator('h1').textContent()).toBe(title);
    expect(await accessibilityFaults(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  }
  async function openMail(to, count) {
    const pattern = new RegExp(`(?:mail to ${to} is in (\\S+)[^]*?){${count}}`);
    await page.goto(/^http\S+/m.exec(readFileSync((await server.printed(pattern))[1], 'utf8'))[0]);
  }
  const follow = (name) => page.getByRole('link', { name }).first().click();

  await expectPage('Log in');
  expect(await page.locator('nav a').allTextContents()).toEqual(['Home', 'About', 'Contact', 'Log in', 'Sign up']);
  expect(await page.getByLabel('Email').getAttribute('autocomplete')).toBe('username');
  await follow('Sign up');
  await submit(page, 'Sign up', { Email: 'ada@example.com', Password: 'short' });
  await expectPage('Sign up');
  await submit(page, 'Sign up', { Password: password });
  await expect(makeAdmin(cwd, 'ada@example.com')).rejects.toThrow('has no account');
  await openMail('ada@example.com', 1);
  await expectPage('Confirm your account');
  await submit(page, 'Confirm and log in', { Password: password });
  await expectPage('Settings');
  expect(await makeAdmin(cwd, 'Ada@example.com')).toBe('Ada@example.com is an admin.\n');

  await follow('Change your email');
  await expectPage('Change your email');
  await submit(page, 'Send the link', { 'New email': 'lovelace@example.com', 'Current password': password });
  await openMail('lovelace@example.com', 1);
  await expectPage('Confirm your new email');
  await submit(page, 'Confirm');

  await follow('Change your password');
  await expectPage('Change your password');
  expect(await page.locator('[autocomplete=username]').inputValue()).toBe('lovelace@example.com');
  expect(await page.locator('.danger').count()).toBe(0);
  await follow('Log out');
  await expectPage('Log out');
  await submit(page, 'Log out everywhere');

  await follow('Log in');
  await follow('Forgot your password?');
  await expectPage('Forgot your password?');
  await submit(page, 'Send the link', { Email: 'lovelace@example.com' });
  await openMail('lovelace@example.com', 2);
  await expectPage('Choose a new password');
  await submit(page, 'Save password', { 'New password': `é ${password}`, 'New password again': `é ${password}` });
  await openMail('lovelace@example.com', 2);
  await expectPage('That did not work');

  await page.goto('/settings/delete');
  await submit(page, 'Log in', { Email: 'lovelace@example.com', Password: `e\u0301 ${password}` });
  await expectPage('Delete your account');
  expect(await page.locator('button.danger').textContent()).toBe('Delete my account');
  await submit(page, 'Delete my account', { 'Current password': `é ${password}` });
  expect(await page.locator('.form-errors').textContent()).toContain('with no admin');
  const database = new Database(join(cwd, 'data/site.db'));
  database.exec('update users set is_admin = 0');
  database.close();
  await submit(page, 'Delete my account', { 'Current password': `é ${password}` });
  expect(await page.getByRole('status').textContent()).toContain('Your account is deleted.');
  expect(page.violations).toEqual([]);
});
