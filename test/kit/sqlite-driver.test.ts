// What keeps SQLite from holding up the process: shared commits and syncs, threads for slow queries, and kept results.

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { Worker } from 'node:worker_threads';
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder } from '../helpers.js';
import { migration, release } from './database.js';

async function notes(dataFolder = folder()) {
  const table = migration('create table notes (id integer primary key, at timestamptz, done boolean)');
  const site = release({ dataFolder }, { '0001_notes': table });
  await site.rows('select 1');
  return site;
}

/** A disk that syncs, or fails to, only when the test says so. */
function heldDisk() {
  const syncs = [];
  const spy = vi.spyOn(fs, 'fdatasync').mockImplementation((_, done) => syncs.push({ finish: done, fail: done }));
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  return (count) => vi.waitUntil(() => syncs.length === count && syncs.at(-1), { timeout: 20_000 });
}

test('writes that come together share a sync, and none is answered before one that began after it', async () => {
  const [{ database }, sync, answered] = [await notes(), heldDisk(), []];
  const add = (to, id) => to.insertInto('notes').values({ id }).execute();
  const note = (id, writing) => writing.then(() => answered.push(id));
  const together = [
    note(1, add(database, 1)),
    note(
      2,
      database.transaction().execute((it) => add(it, 2)),
    ),
  ];
  const first = await sync(1);
  const late = note(3, add(database, 3));
  await new Promise(setImmediate);
  expect(answered).toEqual([]);

  first.finish();
  await Promise.all(together);
  const second = await sync(2);
  expect(answered.sort()).toEqual([1, 2]);
  second.fail(new Error('EIO'));
  await expect(late).rejects.toThrow('EIO');

  const next = add(database, 4);
  (await sync(3)).finish();
  await next;
});

test('a slow read gives the usual values and errors, and lets other queries go first', async () => {
  const { database, rows } = await notes();
  const note = { id: 1, at: new Date(0), done: true };
  await database.insertInto('notes').values(note).execute();
  const slow = database.selectFrom('notes').selectAll().modifyFront(sql`/* slow */`).where('done', '=', true);
  const order = [];
  const reads = Array.from({ length: 6 }, () => slow.execute().finally(() => order.push('slow')));
  await rows('select 1').then(() => order.push('usual'));
  expect([await Promise.all(reads), order[0]]).toEqual([Array(6).fill([note]), 'usual']);
  await expect(rows("select /* slow */ json('{')")).rejects.toThrow('malformed JSON');

  await database.transaction().execute(async (it) => {
    await it.deleteFrom('notes').execute();
    expect((await sql`select /* slow */ id from notes`.execute(it)).rows).toEqual([]);
    expect(await slow.execute()).toEqual([note]);
  });
  expect(await slow.execute()).toEqual([]);
});

test('closing waits for a slow read, since a process that exits during one would abort', async () => {
  const { klein, rows } = await notes();
  let found;
  rows('select /* slow */ 1 as one').then((it) => (found = it));
  await new Promise(setImmediate);
  await klein.close();
  await new Promise(setImmediate);
  expect(found).toEqual([{ one: 1 }]);
});

test('a kept result is its own copy, and goes with any write, here or in another process', async () => {
  const dataFolder = folder();
  const [here, there] = [await notes(dataFolder), await notes(dataFolder)];
  const read = (from = here.database) => sql`select /* cached */ * from notes where id > ${0}`.execute(from);
  const ids = async (from) => (await read(from)).rows.map(({ id }) => id);
  expect(await ids()).toEqual([]);
  await here.rows("insert into notes values (1, '2026-01-01T00:00:00.000Z', 1)");
  Object.assign((await read()).rows[0], { done: 'changed' }).at.setTime(0);
  expect((await read()).rows).toEqual([{ id: 1, at: new Date('2026-01-01'), done: true }]);
  await there.rows('insert into notes (id) values (2)');
  expect(await ids()).toEqual([1, 2]);

  for (const id of [3, 4])
    await here.database.transaction().execute(async (it) => {
      const before = await ids();
      await it.insertInto('notes').values({ id }).execute();
      expect([before.at(-1), await ids(), await ids(it)]).toEqual([id - 1, before, [...before, id]]);
    });
  const undone = here.database.transaction().execute(async (it) => {
    await it.deleteFrom('notes').execute();
    throw new Error(`Undone with ${(await ids(it)).length} left`);
  });
  await expect(undone).rejects.toThrow('Undone with 0 left');
  expect(await ids()).toEqual([1, 2, 3, 4]);
});

test('of the statements that share a commit, only the one at fault fails, and each of the others is made once', async () => {
  const { database, rows } = await notes();
  await rows('create table replies (note integer references notes deferrable initially deferred)');
  await rows('insert into notes (id) values (1)');
  const faults = {
    'insert into notes (id) values (1)': 'UNIQUE',
    'insert or fail into notes (id) values (900), (1)': 'UNIQUE',
    'insert or rollback into notes (id) values (1)': 'UNIQUE',
    'insert into replies values (999)': 'FOREIGN KEY',
  };
  const add = async () => (await database.insertInto('notes').defaultValues().executeTakeFirst()).insertId;
  const ids = [1n];
  for (const [text, message] of Object.entries(faults)) {
    const [before, failing, after] = [add(), rows(text), add()];
    await expect(failing).rejects.toThrow(message);
    ids.push(await before, await after);
  }
  expect(ids).toEqual([1n, 2n, 3n, 4n, 5n, 6n, 7n, 8n, 9n]);
  expect(await rows('select count(*) as count, max(id) as last from notes')).toEqual([{ count: 9, last: 9 }]);
});

test('writes are made in the order that they were asked for, also when the site closes at once', async () => {
  const dataFolder = folder();
  const { klein, database, rows } = await notes(dataFolder);
  const add = (to, done) => to.insertInto('notes').values({ done }).execute();
  await Promise.all([add(database, true), rows('delete from notes; select 1'), add(database, false)]);
  const last = add(database, true);
  await new Promise(process.nextTick);
  await Promise.all([last, klein.close()]);
  expect(await (await notes(dataFolder)).rows('select done from notes')).toEqual([{ done: false }, { done: true }]);
});

/** Inserts one row, after some tens of milliseconds of counting. */
const LONG_WRITE = `with recursive n (i) as (select 1 union all select i + 1 from n where i < 200000)
  insert into notes (id, done) select max(i), true from n returning id, done`;

test('a slow write gives the usual values and errors, while reads go on and other writes wait', async () => {
  const { rows } = await notes();
  await rows('create table replies (note integer references notes on delete cascade)');
  const order = [];
  const writes = [rows(`/* slow */ ${LONG_WRITE}`), rows('insert into replies values (200000)')];
  setImmediate(async () => order.push(await rows('select /* cached */ id from notes')));
  order.push(await writes[0], await writes[1], await rows('select /* cached */ id from notes'));
  expect(order).toEqual([[], [{ id: 200_000, done: true }], [], [{ id: 200_000 }]]);

  const usual = await rows('insert into replies values (7)').catch((error) => error);
  const { message, code } = usual;
  await expect(rows('insert /* slow */ into replies values (7)')).rejects.toMatchObject({ message, code });
  await expect(rows('drop /* slow */ table replies')).rejects.toThrow('can only read and write rows');
  await rows('delete /* slow */ from notes');
  expect(await rows('select * from replies')).toEqual([]);
});

test('a transaction that begins with a slow statement runs in a thread, and is all or nothing', async () => {
  const { database, rows } = await notes();
  const asked = vi.spyOn(Worker.prototype, 'postMessage');
  onTestFinished(() => asked.mockRestore());
  const slowly = (...texts) =>
    database.transaction().execute(async (it) => {
      await sql`select /* slow */ 1`.execute(it);
      // Only the last may fail the transaction.
      for (const text of texts.slice(0, -1)) await sql.raw(text).execute(it).catch(Object);
      return [(await sql.raw(texts.at(-1)).execute(it)).rows, await rows('select id from notes')];
    });
  const add = (id) => `insert into notes (id) values (${id})`;
  const seen = await slowly(add(1), add(1), 'savepoint a', add(2), 'rollback to a', 'select id from notes');
  expect(seen).toEqual([[{ id: 1 }], []]);
  expect(asked.mock.calls.map(([{ sql }]) => sql)).toContain(add(2));

  await expect(slowly(add(3), add(1))).rejects.toThrow('UNIQUE');
  await expect(slowly(add(4), 'insert or rollback into notes (id) values (1)', add(5))).rejects.toThrow('rolled back');
  await rows(add(6));
  expect(await rows('select id from notes')).toEqual([{ id: 1 }, { id: 6 }]);
});

test('a slow transaction that outlasts the site saves nothing, and leaves no lock', async () => {
  const dataFolder = folder();
  const { klein, database } = await notes(dataFolder);
  const late = database.transaction().execute(async (it) => {
    await sql`insert /* slow */ into notes (id) values (1)`.execute(it);
    await klein.close();
  });
  await expect(late).rejects.toThrow('has been closed');
  const { rows } = await notes(dataFolder);
  await rows('insert into notes (id) values (2)');
  expect(await rows('select id from notes')).toEqual([{ id: 2 }]);
});

test.each(['', '/* slow */'])('queries that a failed transaction has not awaited save nothing %s', async (comment) => {
  const { database, rows } = await notes();
  const add = (to, id) => sql.raw(`insert ${comment} into notes (id) values (${id})`).execute(to);
  const failing = database
    .transaction()
    .execute((it) => Promise.all([add(it, 1), add(it, 2), Promise.reject(new Error('Refused'))]));
  const next = database.transaction().execute((it) => add(it, 3));
  await expect(failing).rejects.toThrow('Refused');
  await next;
  expect(await rows('select id from notes')).toEqual([{ id: 3 }]);
});
