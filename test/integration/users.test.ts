import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, start, visitorAt } from '../helpers.js';
import { accessibilityFaults, open, submit } from './browser.js';
import { generated, klein, tool } from './generated.js';
import { CLEAN_ENV, run } from './helpers.js';
import { oldSite } from './old-site.js';
import { startPostgres } from './postgres.js';

const password = 'plum kettle river moss';

function launch(cwd, env) {
  const settings = { ...CLEAN_ENV, PORT: 0, SESSION_SECRET: 'secret', ...env };
  return start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env: settings }).port();
}

const admin = (cwd, ...args) => run(cwd, process.execPath, '--import', 'tsx', 'accounts/admin.ts', ...args);
const invitationIn = (text) => /\/invitation\?token=\w+/.exec(text)[0];

function edit(cwd, file, change) {
  const text = readFileSync(join(cwd, file), 'utf8');
  expect(change(text)).not.toBe(text);
  writeFileSync(join(cwd, file), change(text));
}

test('a closed site with many roles and every language passes the linter, klein check and its own tests', async () => {
  const roles = ['editor', ...[...'abcd'].map((it) => `${it}_very_long_name_for_this`)];
  const cwd = await generated([`accounts --signup closed --roles admin,${roles},editor --languages de,fr,es`]);
  expect(readFileSync(join(cwd, 'accounts/roles.ts'), 'utf8').match(/(?<=^ {2}')\w+/gm)).toEqual(['admin', ...roles]);
  await tool(cwd, 'biome', 'ci', '--error-on-warnings', 'accounts', 'migrations', 'test', 'app.ts');
  expect(await klein(cwd, 'check')).toMatch(/^No problems/);
  expect(await tool(cwd, 'vitest', 'run', '--testTimeout=60000', '--no-color')).toMatch(/Test Files +3 passed/);
});

test('a site from 0.1.0 that has no accounts gets them, in its own layout and database code', async () => {
  const cwd = oldSite();
  const added = ['accounts', 'mail', 'papers', 'data', 'views/accounts', 'views/mail', 'views/papers'];
  for (const path of [...added, 'test/accounts.test.ts', 'migrations/0002_accounts.ts', 'migrations/0003_papers.ts'])
    rmSync(join(cwd, path), { recursive: true });
  edit(cwd, 'app.ts', (text) => text.replace(/^.*(?:account|paper)Routes.*\n/gm, ''));
  await klein(cwd, 'add', 'accounts', '--roles', 'editor');
  expect(await klein(cwd, 'check')).toMatch(/^No problems/);
  expect(await tool(cwd, 'vitest', 'run', 'test/users', '--testTimeout=60000', '--no-color')).toMatch(/1 passed/);
});

test('on PostgreSQL and two processes, admins who remove each other at once leave one', async () => {
  const [cwd, { url, client }] = [await generated(['accounts --signup closed']), await startPostgres()];
  writeFileSync(join(cwd, '.env'), `DATABASE_URL=${url}\n`);
  const ports = await Promise.all([launch(cwd), launch(cwd)]);
  const [ada, bob] = ports.map((port) => visitorAt(port));
  for (const [visitor, email] of [
    [ada, 'ada@example.com'],
    [bob, 'bob@example.com'],
  ])
    await visitor.post(invitationIn(await admin(cwd, email)), { password, repeat: password });
  expect(await ada.text('/users?q=BOB@')).toMatch(/User 2.*bob@example\.com.*Admin/s);
  expect((await ada.get('/users?q=%00&page=99999999999')).status).toBe(200);

  await client.query('create table kept (user_id bigint references users on delete restrict)');
  await client.query('insert into kept values (2)');
  expect((await ada.post('/users/2/delete', {})).text).toContain('Nothing was deleted');
  await client.query('drop table kept');

  // No write gets through until both requests wait, so both have counted two admins unless they take turns.
  await client.query('begin; lock table users in share mode');
  const answers = Promise.all([ada.post('/users/2/delete', {}), bob.post('/users/1/delete', {})]);
  await eventually(async () => expect((await client.query('select from pg_locks where not granted')).rowCount).toBe(2));
  await client.query('commit');
  expect((await answers).map((it) => it.status).sort()).toEqual([302, 422]);
  const { rows } = await client.query('select email from users where is_admin');
  expect(rows).toHaveLength(1);
  await expect(admin(cwd, rows[0].email, '--remove')).rejects.toThrow('is the only admin');
});

test('with no script, an invited admin gets through the pages and a long menu, and axe-core finds nothing', async () => {
  const cwd = await generated(['accounts --signup closed --roles editor,track_chair']);
  const links = Array.from({ length: 9 }, (_, at) => ({ label: `Department ${at + 1}`, path: `/department/${at}` }));
  edit(cwd, 'app.ts', (text) => text.replace('  return klein;', `addToMenu(klein, () => ${JSON.stringify(links)});$&`));
  await expect(admin(cwd, 'ada')).rejects.toThrow('is not an email address');
  await admin(cwd, 'Ada@example.com');
  const mail = join(cwd, 'data/mail');
  const link = invitationIn(readFileSync(join(mail, readdirSync(mail)[0]), 'utf8'));
  const page = await open(await launch(cwd), link, { viewport: { width: 360, height: 640 }, javaScriptEnabled: false });
  async function expectPage(title) {
    expect(await page.locator('h1').textContent()).toBe(title);
    expect(await accessibilityFaults(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(page.viewportSize().width);
  }
  const follow = (name) => page.getByRole('link', { name, exact: true }).click();
  const menuLinks = () => page.getByRole('navigation', { name: 'Menu' }).getByRole('link').count();
  const marked = (kind) => page.locator(`#menu [aria-current=${kind}]`).allTextContents();

  await expectPage('Accept your invitation');
  const name = 'Augusta Ada King, Countess of Lovelace';
  await page.getByLabel('Public name').fill(name);
  await submit(page, 'Create my account', { 'New password': password, 'New password again': password });
  const status = await page.getByRole('link', { name: `Logged in as ${name}` }).boundingBox();
  expect(status.x + status.width).toBeLessThanOrEqual(360);
  expect([await menuLinks(), await marked('page')]).toEqual([0, ['Home']]);
  await page.getByRole('button', { name: 'Menu' }).click();
  expect(await menuLinks()).toBe(15);
  await follow('Users');
  await expectPage('Users');
  expect(await marked('page')).toEqual(['Users']);
  for (const key of ['Tab', 'Enter', 'Tab']) await page.keyboard.press(key);
  expect(await page.locator(':focus').textContent()).toBe('Invite someone');

  await follow('Invite someone');
  await page.getByLabel('Track chair').check();
  await submit(page, 'Send the invitation', { Email: 'grace@example.com' });
  await expectPage('Invite someone');
  expect(await page.getByRole('form', { name: 'grace@example.com' }).textContent()).toContain('Track chair');
  await submit(page, 'Cancel invitation');
  expect(await page.getByRole('status').textContent()).toContain('is cancelled');

  await page.setViewportSize({ width: 1200, height: 800 });
  await follow('Users');
  expect([await menuLinks(), await page.getByRole('button', { name: 'Menu' }).count()]).toEqual([15, 0]);
  await expectPage('Users');
  await follow(name);
  await expectPage(name);
  expect([await marked('page'), await marked('true')]).toEqual([[], ['Users']]);
  await follow('Delete this account');
  await submit(page, 'Delete this account');
  await expectPage('Delete this account');
  await page.goto('/settings');
  await follow('Change your name');
  await expectPage('Change your name');
  expect(page.violations).toEqual([]);
});
