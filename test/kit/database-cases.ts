// What must be the same on SQLite and on PostgreSQL. `empty` gives the options for a new, empty database.
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { filesIn, gate } from '../helpers.js';
import { migration, release } from './database.js';

const EVERY_TYPE = `import { sql } from 'kysely';
  export const up = ({ schema }, { types }) => schema.createTable('t').addColumn('id', types.id)
    .addColumn('words', 'text').addColumn('whole', 'bigint').addColumn('small', 'integer')
    .addColumn('part', 'double precision').addColumn('price', types.decimal).addColumn('day', 'date')
    .addColumn('flag', 'boolean', (it) => it.defaultTo(false)).addColumn('data', 'json').addColumn('datab', 'jsonb')
    .addColumn('bytes', 'bytea').addColumn('at', 'timestamptz').addColumn('bare', 'timestamp')
    .addColumn('made', 'timestamptz', (it) => it.defaultTo(sql\`current_timestamp\`)).execute();`;
const [EARLY, LATE] = [new Date('2026-03-08T06:59:59.123Z'), new Date('2026-11-01T05:30:00Z')];

const STORED = [
  ['words', 19, '19'],
  ['words', 19.5, '19.5'],
  ['words', '007'],
  ['words', 'current_timestamp; -- ?'],
  ['whole', Number.MAX_SAFE_INTEGER],
  ['whole', '12', 12],
  ['whole', 5n, 5],
  ['part', 2],
  ['part', 0.1 + 0.2],
  ['price', '19.90'],
  ['price', 19, '19'],
  ['day', '2026-03-01'],
  ['flag', true],
  ['flag', null],
  ['flag', 'false', false],
  ['data', '{"a":[1]}', { a: [1] }],
  ['data', '"7"', '7'],
  ['data', { a: 1 }],
  ['datab', '[null]', [null]],
  ['bytes', Buffer.from([0, 255])],
  ['at', EARLY],
  ['at', '2026-03-08 07:00:00+01:00', new Date('2026-03-08T06:00:00Z')],
  ['bare', EARLY],
];

const COMPUTED = [
  ['count(*)', 2],
  ['sum(whole)', 3],
  ['sum(small)', 7],
  ['sum(price)', 3.75],
  ['avg(whole)', 1.5],
  ['sum(whole) filter (where whole > 9)', null],
  ['max(at)', LATE],
  ['coalesce(min(t.at), max(bare))', EARLY],
  ['(select max(at) from t)', LATE],
  ['max(at) filter (where whole = 1)', EARLY],
  ['max(price)', '2.50'],
  ['case when count(whole) > 1 then min(price) end', '1.25'],
  ['max(day)', '2026-03-02'],
  ['count(*) > 1', true],
  ['exists (select 1 from t where whole > 9)', false],
  ['(max(words) is not null)', true],
  ['case when count(*) > 1 then 5 else 6 end', 5],
  ['cast(1 as boolean)', true],
  ['1 << 2', 4],
  ["'current_timestamp'", 'current_timestamp'],
  ['current_timestamp', expect.any(Date)],
];

export function sameOnBoth(empty) {
  test('a value comes back the same, on a machine in New York', async () => {
    vi.stubEnv('TZ', 'America/New_York');
    onTestFinished(() => vi.unstubAllEnvs());
    const { database, rows } = release(await empty(), { 1: EVERY_TYPE });
    const insert = (values) => database.insertInto('t').values(values).returningAll().executeTakeFirst();
    for (const [column, written, read = written] of STORED) {
      const row = await insert({ [column]: written });
      expect(row[column], `${column} ${written}`).toStrictEqual(read);
      expect(await database.selectFrom('t').selectAll().where('id', '=', row.id).execute()).toStrictEqual([row]);
    }

    const before = new Date(Date.now() - 1000);
    const { id, made, flag } = await insert({ words: '' });
    expect([made >= before && made <= Date.now() + 1000, flag]).toEqual([true, false]);
    const since = database.selectFrom('t').select('id').where('id', '=', id).where('made', '>', before);
    expect(await since.execute()).toEqual([{ id }]);
    const changed = await database.updateTable('t').set({ small: 1 }).where('id', '<', 3).executeTakeFirst();
    expect(changed.numUpdatedRows).toBe(2n);

    await expect(insert({ words: 'a\0b' })).rejects.toThrow(/NUL|0x00/);
    await rows('insert into t (whole) values (9007199254740993)');
    await expect(rows('select whole from t')).rejects.toThrow('too large');
  });

  test('an expression gives the same value', async () => {
    const { database, rows } = release(await empty(), { 1: EVERY_TYPE });
    const values = [
      { whole: 1, small: 3, price: '1.25', at: EARLY, day: '2026-03-01', words: 'a' },
      { whole: 2, small: 4, price: '2.50', at: LATE, day: '2026-03-02', words: 'b' },
    ];
    await database.insertInto('t').values(values).execute();
    for (const [text, value] of COMPUTED)
      expect((await rows(`select 0 as n, ${text} as "it" from t`))[0], text).toEqual({ n: 0, it: value });
    const nested = 'with u as (select price, whole > 1 as big, whole * 0.5 as half from t) select * from u where big';
    expect(await rows(`${nested} union all select price, false, 0 from t where false`)).toEqual([
      { price: '2.50', big: true, half: 1 },
    ]);
  });

  test('every statement of a raw query runs, or none does', async () => {
    const { database, rows } = release(await empty(), {
      1: migration("create table a (n integer unique, s text); -- ;\n insert into a values (1, ';');", '-- Nothing.'),
    });
    await rows('insert into a values (2, null); insert into a values (3, null)');
    await expect(rows('insert into a values (4, null); insert into a values (1, null)')).rejects.toThrow(/unique/i);
    await expect(sql`delete from a where n = ${1}; delete from a`.execute(database)).rejects.toThrow(
      /several|multiple/,
    );
    expect(await rows('select n from a order by n;')).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  });

  test('a read does not wait for a transaction or see it, and a savepoint can be undone', async () => {
    const { database, rows } = release(await empty(), { 1: migration('create table a (n integer)') });
    const transaction = await database.startTransaction().execute();
    await transaction.insertInto('a').values({ n: 1 }).execute();
    const marked = await transaction.savepoint('a "mark"').execute();
    await marked.insertInto('a').values({ n: 2 }).execute();
    await marked.rollbackToSavepoint('a "mark"').execute();
    expect(await rows('with b as (select n from a) select * from b')).toEqual([]);
    await transaction.commit().execute();
    expect(await rows('select n from a')).toEqual([{ n: 1 }]);
  });

  test('a write that has timed out or been cut off is not made later', async () => {
    const options = await empty();
    const migrations = { 1: migration('create table a (n integer); insert into a values (1)') };
    const [holder, other] = [release(options, migrations), release({ ...options, timeout: 0.5 }, migrations)];
    for (const it of [holder, other]) await it.rows('select 1');
    const held = gate();
    const holding = holder.database.transaction().execute(async (transaction) => {
      await sql`update a set n = 2`.execute(transaction);
      await held.pass();
    });
    await held.reached;
    const closing = release(options, migrations);
    await closing.rows('select 1');
    const cutOff = expect(closing.rows('update a set n = 5')).rejects.toThrow(/closed/);
    await new Promise((resolve) => setTimeout(resolve, 100));
    await closing.klein.close();
    await cutOff;
    const writes = ['update a set n = 3', 'with b as (select 4 as m) update a set n = (select m from b)'];
    const failures = writes.map((it) => expect(other.rows(it)).rejects.toThrow('0.5 s (DATABASE_TIMEOUT)'));
    expect(await other.rows('select n from a')).toEqual([{ n: 1 }]);
    await Promise.all(failures);
    held.open();
    await holding;
    await other.rows('update a set n = 10 * n');
    expect(await holder.rows('select n from a')).toEqual([{ n: 20 }]);
  });

  const first = migration('create table log (name text)');
  const logs = (name) => migration(`insert into log values ('${name}')`);
  const logOf = async ({ rows }) => (await rows('select name from log order by name')).map((it) => it.name);

  test('an older release runs on a newer database, with a warning', async () => {
    const options = await empty();
    await logOf(release(options, { '1_log': first, '2_new': logs('new') }));
    const older = release(options, { '1_log': first });
    expect([await logOf(older), older.warnings]).toEqual([['new'], [expect.stringContaining('not have: 2_new')]]);
    expect(await logOf(release(options, { '1_log': first, '2_mend': logs('mend') }))).toEqual(['mend', 'new']);
  });

  test('a migration that is renamed runs once, also if its old copy is left', async () => {
    const options = await empty();
    const both = release(options, { '1_log': first, '2_a': logs('a'), '3_b': logs('a') });
    expect([await logOf(both), both.warnings]).toEqual([['a'], [expect.stringMatching(/3_b was not run.* 2_a/)]]);
    const savedAgain = `\ufeff${logs('a').replaceAll('\n', '\r\n')}\r\n`;
    for (const text of [savedAgain, `${logs('a')} // Edited since.`]) {
      const renamed = release(options, { '1_log': first, '3_b': text });
      expect([await logOf(renamed), renamed.warnings.length > 0]).toEqual([['a'], true]);
    }
    const again = release(options, { '1_log': first, '3_b': logs('a'), '4_c': `${logs('a')} // Again.` });
    expect([await logOf(again), again.warnings]).toEqual([['a', 'a'], []]);
  });

  test('a renaming that cannot be recognized stops the start, and says what to do', async () => {
    const options = await empty();
    await release(options, { '1_log': first, '2_a': logs('a') }).rows('drop table kysely_migration_digest');
    await expect(logOf(release(options, { '1_log': first, '2_b': logs('a') }))).rejects.toThrow(
      '2_a under its old name',
    );
  });

  test('if a migration fails, it is named, and none of those that were due takes effect', async () => {
    const options = await empty();
    await logOf(release(options, { '1_log': first }));
    const failing = release(options, { '1_log': first, '2_a': logs('a'), '3_bad': migration('select * from nowhere') });
    await expect(logOf(failing)).rejects.toThrow(/not ready \(3_bad\).*nowhere/);
    await expect(logOf(release(options, { '1_log': first, '2_a': 'export {};' }))).rejects.toThrow('named up');
    expect(await logOf(release(options, { '1_log': first }))).toEqual([]);
  });

  test('a start waits for a slow migration elsewhere, past any timeout, unless it has none to run', async () => {
    const options = { ...(await empty()), timeout: 0.3 };
    await logOf(release(options, { '1_log': first }));
    const slow = gate();
    vi.stubGlobal('slowMigration', slow.pass);
    onTestFinished(() => vi.unstubAllGlobals());
    const migrations = { '1_log': first, '2_slow': logs('slow').replace('for (', 'await slowMigration(); for (') };
    const migrating = logOf(release(options, migrations));
    await slow.reached;
    const second = release(options, migrations);
    const waiting = logOf(second);
    expect(await logOf(release(options, { '1_log': first }))).toEqual([]);
    await vi.waitFor(() => expect(second.warnings).toEqual([expect.stringContaining('still running')]), 20_000);
    await new Promise((resolve) => setTimeout(resolve, 400));
    slow.open();
    expect([await migrating, await waiting]).toEqual([['slow'], ['slow']]);
  });

  test("the manual's way to change a column keeps the rows, those that refer to them, and the next ID", async () => {
    const [options, manual] = [await empty(), filesIn('docs/database.md')];
    const before = {
      '0010': manual['migrations/0010_visits.ts'],
      '0010_rows': migration(
        "insert into visits (path, count) values ('/a', 1), ('/b', 2); delete from visits where id = 2",
        'create table notes (visit bigint references visits (id) on delete cascade); insert into notes values (1)',
      ),
    };
    await release(options, before).rows('select 1');
    const { rows } = release(options, { ...before, '0011': manual['migrations/0011_optional_count.ts'] });
    expect(await rows('select * from notes')).toEqual([{ visit: 1 }]);
    await rows("insert into visits (path) values ('/c')");
    expect(await rows('select * from visits order by id')).toEqual([
      { id: 1, path: '/a', count: 1 },
      { id: 3, path: '/c', count: null },
    ]);
    await rows('delete from visits');
    expect(await rows('select * from notes')).toEqual([]);
  });
}
