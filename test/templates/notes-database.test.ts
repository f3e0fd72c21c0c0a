import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder, ROOT, visit } from '../helpers.js';
import { createSite } from '../sites/notes/app.js';
import { Store } from '../sites/notes/store.js';

/** A data folder as a version of the starter's database left it, which every later version must open. */
function dataFolder(change = '', version = 2) {
  const data = folder({ 'attachments/1': 'leeks' });
  const db = openSqlite(join(data, 'notes.db'));
  db.exec(readFileSync(join(ROOT, `test/fixtures/notes/version-${version}.sql`), 'utf8') + change);
  db.close();
  return data;
}

async function logIn(data) {
  const klein = createSite(data);
  onTestFinished(() => klein.close());
  const visitor = await visit(klein);
  await visitor.post('/login', { email: 'zoe@example.com', password: 'correct horse' });
  return visitor;
}

test.each([2, 3])('a stored database of version %i opens whole', async (version) => {
  const visitor = await logIn(dataFolder('', version));
  expect(await visitor.text('/notes/1')).toMatch(/Crème.*<strong>Hot<\/strong>.*menú\.txt/s);
  expect(await visitor.text('/notes/1/attachment')).toBe('leeks');
});

test("a note's date is that of the machine's time zone", async () => {
  vi.stubEnv('TZ', 'America/Los_Angeles');
  onTestFinished(() => vi.unstubAllEnvs());
  const visitor = await logIn(dataFolder());
  for (const path of ['/notes', '/notes/1'])
    expect(await visitor.text(path)).toContain('<time datetime="2026-12-20T02:50:39.464Z">Dec 19, 2026</time>');
});

test('an older database is migrated, and a newer one refused', async () => {
  const visitor = await logIn(dataFolder('DROP TABLE notes; PRAGMA user_version = 1;'));
  expect(await visitor.text('/notes')).toContain('You have no notes yet');
  expect(() => new Store(dataFolder('PRAGMA user_version = 99;'))).toThrow('newer than this code');
});
