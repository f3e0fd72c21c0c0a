import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { folder } from '../helpers.js';
import { migration, release } from './database.js';
import { sameOnBoth } from './database-cases.js';

const empty = () => ({ dataFolder: folder() });
sameOnBoth(empty);

const users = migration(`create table users (id integer primary key, name text not null);
  create table notes (owner bigint references users (id) on delete cascade);
  insert into users values (1, 'Ada'); insert into notes values (1)`);

function byHand({ dataFolder }) {
  const database = openSqlite(join(dataFolder, 'site.db'));
  onTestFinished(() => database.close());
  return database;
}

test("SQLite's own recipe for changing a column keeps the rows that refer to the table", async () => {
  const recipe = migration(
    'pragma foreign_keys = off',
    'create table new_users (id integer primary key, name text)',
    'insert into new_users select * from users',
    'drop table users',
    'alter table new_users rename to users',
    'pragma foreign_keys = on',
  );
  expect(await release(empty(), { 1: users, 2: recipe }).rows('select * from notes')).toEqual([{ owner: 1 }]);
});

test('outside a migration, that recipe is refused before it deletes anything', async () => {
  const { rows } = release(empty(), { 1: users });
  await expect(rows('pragma foreign_keys = off; drop table users')).rejects.toThrow('Rebuild a table in a migration');
  expect(await rows('select * from notes')).toEqual([{ owner: 1 }]);
});

test.each([
  ['delete from users', 'Rows of notes refer to rows of users that are gone'],
  ['delete from notes; drop table users', 'notes refers to users, which is gone'],
  ['delete from notes; commit; begin', 'Leave BEGIN, COMMIT and ROLLBACK out'],
  ['delete from notes; end; select 1', 'Leave BEGIN, COMMIT and ROLLBACK out'],
])('a migration that does "%s" is refused', async (text, message) => {
  const options = empty();
  await release(options, { 1: users }).rows('select 1');
  await expect(release(options, { 1: users, 2: migration(text) }).rows('select 1')).rejects.toThrow(message);
  expect(await release(options, { 1: users }).rows('select * from notes')).toEqual([{ owner: 1 }]);
});

test('a reference that was broken already does not stop a migration', async () => {
  const options = empty();
  await release(options, { 1: users }).rows('select 1');
  byHand(options).exec('pragma foreign_keys = off; delete from users');
  const { rows } = release(options, { 1: users, 2: migration('create table more (n)') });
  expect(await rows('select * from more')).toEqual([]);
});

test('a trigger is one statement, whatever is in it', async () => {
  const trigger = "create trigger t after insert on users begin delete from notes; select ';'; end; -- Done.";
  const { rows } = release(empty(), { 1: users, 2: migration(trigger) });
  await rows("insert into users values (2, 'Zoë')");
  expect(await rows('select * from notes')).toEqual([]);
});

test('a time that SQLite itself wrote is UTC', async () => {
  const { rows } = release(empty(), {
    1: migration("create table t (at timestamptz default (datetime('2026-01-02')))"),
  });
  expect(await rows('insert into t default values returning at')).toEqual([{ at: new Date('2026-01-02T00:00Z') }]);
});

test('after a full disk, the rest of the transaction fails, and later writes are saved', async () => {
  const options = empty();
  const { database, rows } = release(options, { 1: users });
  await rows('pragma max_page_count = 20');
  const add = (to, name) => to.insertInto('users').values({ name }).execute();
  const tooMuch = async (transaction) => {
    await add(transaction, 'Before');
    await add(transaction, 'x'.repeat(1e6));
  };
  await expect(database.transaction().execute(tooMuch)).rejects.toThrow('disk is full');
  const goingOn = database.transaction().execute(async (transaction) => {
    await tooMuch(transaction).catch(() => {});
    await expect(add(transaction, 'Alone')).rejects.toThrow('was rolled back');
  });
  await expect(goingOn).rejects.toThrow('none of it was saved');
  await add(database, 'Later');
  expect(byHand(options).prepare('select name from users').all()).toEqual([{ name: 'Ada' }, { name: 'Later' }]);
});

test("writes wait for another process's lock in their order, and reads go on", async () => {
  const options = empty();
  const { rows } = release(options, { 1: users });
  await rows('select 1');
  const other = byHand(options);
  other.exec('begin immediate');
  const writes = ['a', 'b', 'c'].map((name) => rows(`insert into users (name) values ('${name}')`));
  expect(await rows('select count(*) as n from users')).toEqual([{ n: 1 }]);
  other.exec('commit');
  await Promise.all(writes);
  expect((await rows('select name from users order by id')).map((it) => it.name)).toEqual(['Ada', 'a', 'b', 'c']);
});

test('after a statement that needs no transaction has met a lock, writes are still saved', async () => {
  const options = { ...empty(), timeout: 0.1 };
  const { rows } = release(options, { 1: users });
  await rows('select 1');
  const other = byHand(options);
  other.exec('begin immediate');
  await expect(rows('pragma user_version = 7')).rejects.toThrow('by another process');
  other.exec('commit');
  await rows('delete from users');
  expect(other.prepare('select * from notes').all()).toEqual([]);
});

test('a write that waits for its own transaction says so', async () => {
  const { database, rows } = release({ ...empty(), timeout: 0.1 }, { 1: users });
  await expect(database.transaction().execute(() => rows('delete from users'))).rejects.toThrow(
    'use only the connection',
  );
});

test.each([
  [[1], 'JSON.stringify'],
  [Number.NaN, 'cannot store NaN'],
])('%j is refused, and not stored as something else', async (value, message) => {
  await expect(sql`select ${value}`.execute(release(empty()).database)).rejects.toThrow(message);
});

test.each([
  ['mysql://me@127.0.0.1/site', 'must start with postgres://'],
  ['postgres://me:sec/ret@127.0.0.1/site', 'write / as %2F'],
  ['postgres://127.0.0.1:1/secret@127.0.0.1/site', 'write / as %2F'],
  ['postgres://me:sec#ret@127.0.0.1/site', '# as %23'],
  ['postgres://me:secret@127.0.0.1/site?sslrootcert=missing.pem', 'names a file that cannot be read'],
])('DATABASE_URL=%s gets a message that names it, without the password', async (url, message) => {
  const error = await release({ ...empty(), url })
    .rows('select 1')
    .catch((it) => it);
  expect([error.message, error.cause]).toEqual([expect.stringMatching(`^DATABASE_URL .*${message}`), undefined]);
  expect(error.message).not.toMatch(/sec.?ret/);
});

test('DATABASE_TIMEOUT must be seconds', () => {
  expect(() => release({ ...empty(), timeout: '5s' })).toThrow('DATABASE_TIMEOUT must be a number of seconds');
});

test('openSqlite uses the SQLite that Node has, if it has one', () => {
  const builtIn = process.getBuiltinModule('node:sqlite');
  const { version } = byHand(empty()).prepare('select sqlite_version() as version').get();
  expect(version).toBe(builtIn ? process.versions.sqlite : '3.45.1');
});
