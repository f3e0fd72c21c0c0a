import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { createSite } from '../../templates/basic/app.js';
import { allMessages, saveMessage } from '../../templates/basic/contact/queries.js';
import { folder, ROOT, visit } from '../helpers.js';

const stored = readFileSync(join(ROOT, 'test/fixtures/basic/messages.jsonl'), 'utf8');

test('a stored database of version 1 opens whole, and takes another message', async () => {
  // The file that the database once took over is still there.
  const data = folder({ 'messages.jsonl': stored });
  const database = openSqlite(join(data, 'site.db'));
  database.exec(readFileSync(join(ROOT, 'test/fixtures/basic/version-1.sql'), 'utf8'));
  database.close();
  const klein = createSite(data);
  onTestFinished(() => klein.close());
  await (await visit(klein)).post('/contact', { name: 'New', email: 'new@example.com', message: 'Long enough.' });
  const messages = await allMessages(klein.app());
  expect(messages.map(({ id, sent, name, email, message }) => [id, sent, name, email, message])).toEqual([
    [1, new Date('2026-12-21T10:08:23.175Z'), 'Zoë', 'zoe@example.com', 'Two lines,\nand a "quote".'],
    [2, new Date('2026-12-21T10:08:23.309Z'), "Ada O'Neil", 'ada@example.com', '<b>Not bold</b> & 日本語 🙂'],
    [3, new Date('2026-12-21T10:08:23.335Z'), '007', 'james@example.com', '12345678901234567890'],
    [4, expect.any(Date), 'New', 'new@example.com', 'Long enough.'],
  ]);
});

test('the contact form refuses a filled honeypot and an eleventh message, and keeps their text', async () => {
  const klein = createSite(folder());
  const visitor = await visit(klein);
  const post = (more) =>
    visitor.post('/contact', { name: 'Ada', email: 'a@example.com', message: 'Long enough.', ...more });
  const answers = [await post({ website: 'x' })];
  for (let n = 0; n < 11; n++) answers.push(await post());
  expect(answers.map((it) => it.status)).toEqual([422, ...Array(10).fill(302), 429]);
  expect([answers[11].text.includes('Long enough.'), (await allMessages(klein.app())).length]).toEqual([true, 10]);
  await klein.close();
});

test('a write that gave up on a lock does not keep later ones from being committed', async () => {
  const data = folder();
  const klein = createSite(data, {}, { DATABASE_TIMEOUT: '0.05' });
  const save = (name) => saveMessage(klein.app(), { sent: new Date(), name, email: '', message: '' });
  await allMessages(klein.app());
  const other = openSqlite(join(data, 'site.db'));
  other.exec('BEGIN IMMEDIATE');
  await expect(save('Refused')).rejects.toThrow('locked');
  other.exec('COMMIT');
  await save('Kept');
  expect(
    other
      .prepare('SELECT name FROM contact_messages')
      .all()
      .map((it) => it.name),
  ).toEqual(['Kept']);
  await klein.close();
});
