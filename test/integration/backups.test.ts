// `klein db`, as an owner runs it. Each backup and copy is judged by the site that runs on it afterwards.

import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Klein } from 'klein-ts';
import { registerDatabase } from 'klein-ts/database';
import { schedule } from 'klein-ts/schedule';
import { openSqlite } from 'klein-ts/sqlite';
import { visit } from 'klein-ts/testing';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, folder, ROOT, start } from '../helpers.js';
import { generated, opened, tool } from './generated.js';
import { expectOldData, oldSite, startOldSite } from './old-site.js';
import { startPostgres } from './postgres.js';

async function db(cwd, args, env = {}) {
  const command = start(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'db', ...args], { cwd, env });
  const code = await new Promise((resolve) => command.child.once('close', resolve));
  return { code, output: command.output };
}
const said = (code, text) => ({ code, output: expect.stringContaining(text) });

function query(file, sql) {
  const database = openSqlite(file);
  database.exec('PRAGMA busy_timeout = 5000');
  const rows = /^select/.test(sql) ? database.prepare(sql).all() : database.exec(sql);
  database.close();
  return rows;
}

/** Leaves what a server has: the built code, with no sources and no tools. */
async function built(cwd) {
  const options = '--ignoreConfig --noCheck --rootDir . --outDir dist --target es2023 --module nodenext'.split(' ');
  const migrations = readdirSync(join(cwd, 'migrations')).map((it) => `migrations/${it}`);
  await tool(cwd, 'tsc', 'server.ts', ...migrations, ...options);
  for (const it of ['server.ts', 'app.ts', 'migrations', 'node_modules/tsx', 'node_modules/typescript'])
    rmSync(join(cwd, it), { recursive: true });
  return cwd;
}

/** A virtual table, which has shadow tables and a trigger. */
const searchIndex = (table, column) => `
  create virtual table words using fts5(${column}, content=${table}, content_rowid=id, tokenize=trigram);
  insert into words (words) values ('rebuild');
  create trigger words_added after insert on ${table}
    begin insert into words (rowid, ${column}) values (new.id, new.${column}); end`;

const file = (text) => new File([text], 'scan.txt', { type: 'text/plain' });

test('a backup under load has every file that its records name, in a built site', async () => {
  const cwd = await generated(['resource paper name:text scan:file --access public']);
  const { klein, load, data, database, errors } = await opened(cwd);
  const [{ add }, { papers }] = [await load('papers/testing.ts'), await load('papers/table.ts')];
  await add(klein, visit(klein), { name: 'first', scan: file('first') });
  // So that copying the database takes a while.
  await sql`create table ballast as with recursive n(i) as (select 1 union all select i + 1 from n where i < 3000)
    select randomblob(10000) as bytes from n`.execute(database);
  query(join(data, 'site.db'), searchIndex('papers', 'name'));
  await built(cwd);

  let [isRunning, writes] = [true, 0];
  const churn = async (visitor) => {
    for (; isRunning; writes++) {
      const name = randomUUID();
      await (await visitor.open('/papers/new')).submit({ name, scan: file(name) });
      const { id } = await database.selectFrom('papers').select('id').where('name', '=', name).executeTakeFirst();
      const page = await visitor.open(`/papers/${id}/edit`);
      expect((await page.submit({ name: `${name}!`, scan: file(`${name}!`) })).status).toBe(200);
      if (writes % 4) await papers.remove(klein.app(), { id });
    }
  };
  const churning = Promise.all([churn(visit(klein)), churn(visit(klein)), churn(visit(klein))]);
  const backups = [folder(), join(folder(), 'new/folder'), folder()];
  const results = [];
  for (const it of backups) results.push(await db(cwd, ['backup', it], { DATA_DIR: data }));
  isRunning = false;
  await churning;
  expect([results, errors]).toEqual([backups.map(() => said(0, 'site.db, sessions.db')), []]);
  expect(writes).toBeGreaterThan(backups.length);

  for (const backup of backups) {
    const restored = join(folder(), 'data');
    expect(await db(cwd, ['restore', backup], { DATA_DIR: restored })).toEqual(said(0, 'Restored'));
    const rows = query(join(restored, 'site.db'), 'select name, scan from papers');
    const contents = rows.map(({ scan }) =>
      readFileSync(join(restored, 'uploads/papers', JSON.parse(scan).key), 'utf8'),
    );
    expect(contents).toEqual(['first', ...rows.slice(1).map((it) => it.name)]);
    expect(query(join(restored, 'site.db'), "select rowid as id from words('irs')")).toEqual([{ id: 1 }]);
    // A file with no entry would never be swept.
    const keys = query(join(restored, 'site.db'), 'select key from stored_files').map((it) => it.key);
    expect(keys).toEqual(expect.arrayContaining(readdirSync(join(restored, 'uploads/papers'))));
    for (const root of [backup, restored])
      for (const path of readdirSync(root, { recursive: true }))
        expect(statSync(join(root, path)).mode & 0o077, path).toBe(0);
  }

  await database.updateTable('papers').set({ name: 'Crème' }).where('id', '=', 1).execute();
  const found = async () => (await visit(klein).open('/papers?q=creme')).text;
  expect(await found()).not.toContain('Crème');
  expect(await db(cwd, ['reindex'], { DATA_DIR: data })).toEqual(said(0, 'Reindexed papers'));
  expect(await found()).toContain('Crème');

  const { key } = (await papers.find(klein.app(), 1)).scan;
  rmSync(join(data, 'uploads/papers', key));
  expect(await db(cwd, ['backup', folder()], { DATA_DIR: data })).toEqual(
    said(2, `1 file that the site did not have: ${key} of papers.`),
  );
});

test('a restored site shows its photos, and a backup names a lost thumbnail', async () => {
  const cwd = await generated(['resource shot name:text photo:image --access public']);
  const [site, restored, backup] = [await opened(cwd), await opened(cwd), folder()];
  const photo = new File([readFileSync(join(ROOT, 'test/fixtures/photos/screenshot.png'))], 'notes.png');
  await (await visit(site.klein).open('/shots/new')).submit({ name: 'Notes', photo });
  expect(await db(cwd, ['backup', backup], { DATA_DIR: site.data })).toEqual(said(0, '3 files.'));
  expect(await db(cwd, ['restore', backup], { DATA_DIR: restored.data })).toEqual(said(0, 'Restored'));

  async function imagesOf({ klein }) {
    const pages = [await visit(klein).open('/shots'), await visit(klein).open('/shots/1')];
    const urls = pages.flatMap(({ html }) => html.match(/(?<=src="|href=")\/shots[^"]+[\da-f-]{36}[^"]*/g));
    const images = await Promise.all([...new Set(urls)].map((url) => visit(klein).open(url)));
    expect(images.map((it) => it.status)).toEqual([200, 200, 200]);
    return images.map((it) => Buffer.from(it.bytes).toString('base64'));
  }
  expect(await imagesOf(restored)).toEqual(await imagesOf(site));

  const { key } = JSON.parse(query(join(site.data, 'site.db'), 'select photo from shots')[0].photo).thumbnail;
  rmSync(join(site.data, 'uploads/shots', key));
  expect(await db(cwd, ['backup', folder()], { DATA_DIR: site.data })).toEqual(said(2, `${key} of shots.`));
});

test('a site from 0.1.0 is restored with its login and upload, and only from a whole backup', async () => {
  const [cwd, backup] = [await built(oldSite()), folder()];
  const data = join(cwd, 'data');
  expect(await db(cwd, ['backup', backup])).toEqual(said(0, 'site.db, sessions.db, 1 file.'));
  expect(await db(cwd, ['backup', backup])).toEqual(said(1, 'is there already'));
  expect(await db(cwd, ['backup', 'data/backups'])).toEqual(said(1, 'cannot be inside'));
  expect(await db(cwd, ['restore', backup])).toEqual(said(1, 'has data'));
  expect(await db(cwd, ['reindex'])).toEqual(said(1, 'serves no table'));

  const elsewhere = {
    DATABASE_URL: 'postgres://me:secret@127.0.0.1:1/a',
    STORAGE_URL: 'http://id:secret@127.0.0.1:1/b',
  };
  const part = folder();
  const partial = await db(cwd, ['backup', part], elsewhere);
  expect(partial).toEqual({ code: 2, output: expect.stringMatching(/^Only a part.*pg_dump.*127.0.0.1:1\/b.*rclone/s) });
  expect([partial.output.includes('secret'), existsSync(join(part, 'data/site.db'))]).toEqual([false, false]);
  expect(await db(cwd, ['restore', part], { DATA_DIR: folder() })).toEqual(said(2, 'records are not in the backup'));

  const [key] = readdirSync(join(data, 'uploads/papers'));
  rmSync(join(data, 'uploads'), { recursive: true });
  expect(await db(cwd, ['backup', folder()])).toEqual(said(2, `did not have: ${key} of papers.`));
  truncateSync(join(data, 'site.db'), 5000);
  expect(await db(cwd, ['backup', 'failed'])).toEqual(said(1, 'No backup was made'));
  expect(existsSync(join(cwd, 'failed'))).toBe(false);

  rmSync(data, { recursive: true });
  for (const [path, damage, message] of [
    ['backup.json', rmSync, 'was not finished'],
    ['files.jsonl', truncateSync, 'files.jsonl is missing or has changed'],
    [`data/uploads/papers/${key}`, rmSync, `${key} is missing`],
    ['data/site.db', (it) => writeFileSync(it, readFileSync(it).fill(1, 5000, 5001)), 'site.db has changed'],
  ]) {
    const copy = folder();
    cpSync(backup, copy, { recursive: true });
    damage(join(copy, path));
    expect(await db(cwd, ['restore', copy])).toEqual(said(1, message));
    expect(readdirSync(data).filter((it) => !it.startsWith('sessions.db'))).toEqual([]);
  }
  expect(await db(cwd, ['restore', backup])).toEqual(said(0, 'Restored 3 files'));
  await expectOldData(await startOldSite(cwd, ['dist/server.js']));
});

test('the sample of format 1 is restored', async () => {
  const cwd = oldSite();
  rmSync(join(cwd, 'data'), { recursive: true });
  expect(await db(cwd, ['restore', join(ROOT, 'test/fixtures/backup-1')])).toEqual(said(0, 'Restored 3 files'));
  await expectOldData(await startOldSite(cwd));
});

test('a site from 0.1.0 moves to PostgreSQL with its login and upload', async () => {
  const [cwd, { url }] = [oldSite(), await startPostgres()];
  expect(await db(cwd, ['copy', url])).toEqual(said(0, 'Copied papers: 1 row.'));
  rmSync(join(cwd, 'data/site.db'));
  appendFileSync(join(cwd, '.env'), `DATABASE_URL=${url}\n`);
  await expectOldData(await startOldSite(cwd));
});

const MIGRATION = `
  import { sql } from 'kysely';
  export async function up(database, { types, dialect }) {
    await sql\`create table things (id \${types.id}, parent bigint references things (id), live boolean, data json,
      at timestamptz default current_timestamp, day date, price \${types.decimal}, weight double precision,
      big bigint, bytes bytea, note text)\`.execute(database);
    await sql\`insert into things (note) values ('seed'), ('deleted seed')\`.execute(database);
    if (dialect === 'postgres')
      await sql\`create function shout() returns trigger as 'begin new.note = upper(new.note); return new; end' language plpgsql;
        create trigger shout before insert on things for each row execute function shout()\`.execute(database);
  }`;

test('a copy keeps values, references and sequences, and is all or nothing', async () => {
  const [cwd, { url, client }] = [await generated([]), await startPostgres(['-c', 'timezone=Asia/Tokyo'])];
  writeFileSync(join(cwd, 'migrations/0002_things.ts'), MIGRATION);
  const { klein, data, database } = await opened(cwd);
  const [source, env] = [join(data, 'site.db'), { DATA_DIR: data }];
  const thing = { live: true, data: '{"a":[1,"é"]}', day: '2026-03-01', price: '19.90', weight: 0.1 + 0.2 };
  const more = { at: new Date('2026-03-01T10:00:00.123Z'), bytes: Buffer.from([0, 255]), note: `it's "so" \\ 😀` };
  await database
    .insertInto('things')
    .values({ ...thing, ...more })
    .execute();
  query(
    source,
    `with recursive n(i) as (select 4 union all select i + 1 from n where i < 3000) insert into things (id) select i from n;
    delete from things where id in (2, 3000);
    update things set parent = 2999, live = false, data = '5' where id = 1;
    update things set parent = 1 where id = 2999;
    update things set big = 9007199254740993, note = 'a' || char(0) || 'b' where id = 2500;
    ${searchIndex('things', 'day')}`,
  );
  await built(cwd);
  schedule(klein, 'task', '0 0 1 1 *', () => {});
  await klein.listen(0);
  await eventually(() => expect(query(source, 'select * from scheduled_runs')).toHaveLength(1));
  const rowsOf = async (text) => (await client.query(text)).rows;

  expect(await db(cwd, ['copy', url], env)).toEqual(said(1, 'No records were copied. In the table things: '));
  expect(await rowsOf('select * from things')).toEqual([]);
  query(source, 'update things set note = null where id = 2500');

  await client.query('begin; lock table things in share mode');
  const overtaken = db(cwd, ['copy', url], env);
  await eventually(async () => expect(await rowsOf('select 1 from pg_locks where not granted')).toHaveLength(1));
  query(source, "update things set note = 'late' where id = 4");
  await client.query('commit');
  expect(await overtaken).toEqual(said(1, 'was written to meanwhile'));

  expect(await db(cwd, ['copy', url], { ...env, DATABASE_URL: `${url}2` })).toEqual(said(1, 'on PostgreSQL already'));
  const copied = await db(cwd, ['copy', url], env);
  expect(copied).toEqual({ code: 0, output: expect.stringMatching(/things: 2,998 rows.*virtual tables: words\./s) });
  expect(await rowsOf("select tablename from pg_tables where tablename like 'words%'")).toEqual([]);
  expect(await db(cwd, ['copy', url], env)).toEqual(said(1, 'has data, in the table things'));

  const moved = new Klein();
  registerDatabase(moved, { url, dataFolder: data, migrations: join(cwd, 'dist/migrations') });
  onTestFinished(() => moved.close());
  const all = (it, table) => it.selectFrom(table).selectAll().orderBy(sql`1`);
  for (const read of [(it) => all(it, 'things').where('id', '<>', 2500), (it) => all(it, 'scheduled_runs')])
    expect(await read(moved.app().database).execute()).toEqual(await read(database).execute());
  expect(await rowsOf('select big from things where id = 2500')).toEqual([{ big: '9007199254740993' }]);
  expect(await rowsOf("insert into things (note) values ('a') returning id, note")).toEqual([
    { id: '3001', note: 'A' },
  ]);
  await expect(rowsOf('insert into things (parent) values (2)')).rejects.toThrow('foreign key');
});

test.each([
  [[], 'takes one of backup, restore, copy, reindex, take-over.'],
  [['bakup', 'a'], 'Did you mean "backup"?'],
  [['restore'], 'Usage: klein db restore <folder>'],
  [['reindex', 'papers'], 'Usage: klein db reindex'],
])('klein db %j says what it needs', async (args, message) => {
  expect(await db(folder(), args)).toEqual(said(1, message));
});
