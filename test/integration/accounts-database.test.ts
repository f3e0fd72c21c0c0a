import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, folder, ROOT, start, visitorAt } from '../helpers.js';
import { generated } from './generated.js';

const sample = (name) => readFileSync(join(ROOT, 'test/fixtures/basic', name), 'utf8');

async function startWith(name, command) {
  const DATA_DIR = folder();
  const database = new Database(join(DATA_DIR, 'site.db'));
  database.exec(sample(name));
  // The samples were made with the clock in 2226, so that their links last.
  database.exec("UPDATE mail_outbox SET due = '2026-01-01T00:00:00.000Z'");
  onTestFinished(() => database.close());
  const server = start(process.execPath, ['--import', 'tsx', 'server.ts'], {
    cwd: await generated([command]),
    env: { PORT: 0, DATA_DIR, SESSION_SECRET: 'secret' },
  });
  return { DATA_DIR, database, port: await server.port() };
}

test('a stored database with accounts opens whole: its user, sign-up, link and unsent mail', async () => {
  const { DATA_DIR, database, port } = await startWith('accounts-1.sql', 'accounts');
  expect(database.prepare('select name, roles, search_text, sort_key from users').all()).toEqual([
    { name: '', roles: '[]', search_text: '\nZOE@EXAMPLE.COM', sort_key: null },
  ]);

  const mail = join(DATA_DIR, 'mail');
  await eventually(() =>
    expect(readFileSync(join(mail, readdirSync(mail)[0]), 'utf8')).toMatch(
      /To: zoe@example\.com\r\nSubject: You already have an account.*\/forgot-password/s,
    ),
  );

  const [confirmLink, resetLink] = sample('accounts-1-links.txt').split('\n');
  const [zoe, ada, password] = [visitorAt(port), visitorAt(port), 'correct horse battery'];
  await zoe.post('/login', { email: 'zoe@example.com', password });
  expect(await zoe.text('/settings')).toContain('zoe@example.com');
  await ada.post(confirmLink, { password });
  expect(await ada.text('/settings')).toContain('ada@example.com');
  const reset = await visitorAt(port).post(resetLink, { password: 'another long one', repeat: 'another long one' });
  expect(reset.headers.location).toBe('/login');
});

test('a stored database with roles opens whole: its names, roles, invitation and the pages that wait', async () => {
  const { port } = await startWith('accounts-2.sql', 'accounts --roles editor,reviewer');
  const [invitation, confirmLink, resetLink] = sample('accounts-2-links.txt').split('\n');
  const password = 'plum kettle river moss';
  const twice = { password, repeat: password };
  await visitorAt(port).post(invitation, { name: 'Grace', ...twice });
  expect((await visitorAt(port).post(confirmLink, { password })).headers.location).toBe('/settings/name');
  expect((await visitorAt(port).post(resetLink, twice)).headers.location).toBe('/settings/name');

  const zoe = visitorAt(port);
  await zoe.post('/login', { email: 'zoe@example.com', password });
  const rows = async (path) =>
    /<tbody>.*<\/tbody>/s
      .exec(await zoe.text(path))[0]
      .replace(/(?:<[^>]*>|\s)+/g, ' ')
      .trim();
  expect(await rows('/users')).toBe(
    'Grace grace@example.com Reviewer Zoë zoe@example.com Admin User 2 bob@example.com Editor, Reviewer User 4 ada@example.com',
  );
  expect(await rows('/users?q=bob')).toBe('User 2 bob@example.com Editor, Reviewer');
});
