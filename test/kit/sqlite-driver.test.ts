// What keeps SQLite from holding up the process: shared syncs, threads for slow reads, and kept results.

import { open } from 'node:fs/promises';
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
async function heldDisk() {
  const file = await open(import.meta.filename);
  const syncs = [];
  const spy = vi.spyOn(Object.getPrototypeOf(file), 'datasync');
  spy.mockImplementation(() => new Promise((finish, fail) => syncs.push({ finish, fail })));
  onTestFinished(() => spy.mockRestore());
  await file.close();
  return (count) => vi.waitUntil(() => syncs.length === count && syncs.at(-1), { timeout: 20_000 });
}

test('writes that come together share a sync, and none is answered before one that began after it', async () => {
  const [{ database }, sync, answered] = [await notes(), await heldDisk(), []];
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
