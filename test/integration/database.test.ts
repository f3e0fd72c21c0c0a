import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { sql } from 'kysely';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { eventually, folder, ROOT, send, start, visitorAt } from '../helpers.js';
import { migration, release } from '../kit/database.js';
import { sameOnBoth } from '../kit/database-cases.js';
import { schedulesOn } from '../kit/schedule-cases.js';
import { installProgram, run, startTemplate } from './helpers.js';
import { startPgBouncer, startPostgres } from './postgres.js';

describe('on PostgreSQL', () => {
  const empty = async () => ({ url: (await startPostgres()).url, dataFolder: '' });
  sameOnBoth(empty);
  schedulesOn(empty);
});

test('behind PgBouncer, sites restart, migrate and leave no lock', async () => {
  const { port, client } = await startPostgres();
  const [url, migrations] = [await startPgBouncer(port), {}];
  for (const n of [1, 2, 3]) {
    migrations[n] = migration(`create table t${n} (n integer); insert into t${n} values (${n})`);
    const sites = [1, 2, 3].map(() => release({ url }, migrations));
    expect(await Promise.all(sites.map(({ rows }) => rows(`select n from t${n}`)))).toEqual(Array(3).fill([{ n }]));
    for (const { klein } of sites) await klein.close();
  }
  expect((await client.query("select * from pg_locks where locktype = 'advisory'")).rows).toEqual([]);
});

test('a migration that commits by itself, or changes the search path, still runs once', async () => {
  const { url } = await startPostgres();
  const migrations = { 1: migration('begin; create schema other; commit; set search_path = other; create table t ()') };
  await expect(release({ url }, { ...migrations, 2: migration('slip') }).rows('select 1')).rejects.toThrow('(2)');
  expect(await release({ url }, migrations).rows('select * from other.t')).toEqual([]);
});

test('a second site has its own tables and migrations in another schema', async () => {
  const { url, client } = await startPostgres();
  await client.query('create schema second');
  const site = (where, n) => release({ url: where }, { 1: migration(`create table t as select ${n} as n`) });
  expect(await site(url, 1).rows('select n from t')).toEqual([{ n: 1 }]);
  expect(await site(`${url}?options=-csearch_path=second,public`, 2).rows('select n from t')).toEqual([{ n: 2 }]);
});

test('a private certificate gets a message with the mend, and the mend works', async () => {
  const cwd = folder();
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key.pem', '-out', 'ca.pem', ...subject];
  execFileSync('openssl', request, { cwd, stdio: 'pipe' });
  if (process.getuid() === 0)
    for (const name of ['', 'key.pem']) chownSync(join(cwd, name), Number(execFileSync('id', ['-u', 'nobody'])), 0);
  const { url } = await startPostgres(['-l', `--ssl_cert_file=${cwd}/ca.pem`, `--ssl_key_file=${cwd}/key.pem`]);
  const ask = (query) =>
    release({ url: `${url}?${query}` }).rows('select ssl from pg_stat_ssl where pid = pg_backend_pid()');
  await expect(ask('sslmode=require')).rejects.toThrow(/self-signed.*DATABASE_URL: sslmode=verify-full&sslrootcert=/);
  for (const query of [`sslmode=verify-full&sslrootcert=${cwd}/ca.pem`, 'sslmode=no-verify'])
    expect(await ask(query)).toEqual([{ ssl: true }]);
});

test('a transaction whose connection is lost fails with the cause', async () => {
  const postgres = await startPostgres();
  const { database, rows } = release({ url: postgres.url }, { 1: migration('create table t (n integer)') });
  const lost = database.transaction().execute(async (transaction) => {
    await sql`insert into t values (1)`.execute(transaction);
    await postgres.restart('SIGINT');
  });
  await expect(lost).rejects.toThrow('connection to PostgreSQL was lost: terminating connection');
  expect(await rows('select * from t')).toEqual([]);
});

test('PostgreSQL restarts under load: some requests fail, and the site recovers', async () => {
  const postgres = await startPostgres();
  const server = await startTemplate('basic', { DATABASE_URL: postgres.url });
  const statuses = [];
  let isLoaded = true;
  const load = Array.from({ length: 20 }, async () => {
    while (isLoaded) statuses.push((await send(server.port, '/health')).status);
  });
  for (const signal of ['SIGINT', 'SIGQUIT', 'SIGINT']) {
    await postgres.restart(signal);
    const count = statuses.length;
    await eventually(() => expect(statuses.slice(count).slice(-100)).toEqual(Array(100).fill(200)));
  }
  isLoaded = false;
  await Promise.all(load);
  expect([[...new Set(statuses)].sort(), server.child.exitCode]).toEqual([[200, 500], null]);
  const reasons = new Set(server.output().match(/(?<=failed \(request [^)]*\): ).*/g));
  expect([...reasons].filter((it) => !it.includes('PostgreSQL'))).toEqual([]);
});

test('PostgreSQL freezes: requests time out, the site recovers, and it can be stopped meanwhile', async () => {
  const postgres = await startPostgres();
  const server = await startTemplate('basic', { DATABASE_URL: postgres.url, DATABASE_TIMEOUT: 1 });
  const statuses = async (path) =>
    new Set((await Promise.all(Array.from({ length: 15 }, () => send(server.port, path)))).map((it) => it.status));
  await statuses('/health');
  const thaw = postgres.freeze();
  expect(await Promise.all([statuses('/health'), statuses('/')])).toEqual([new Set([500]), new Set([200])]);
  expect(server.output()).toContain('PostgreSQL did not answer within 1 s');
  thaw();
  await eventually(async () => expect(await statuses('/health')).toEqual(new Set([200])));
  postgres.freeze();
  server.child.kill('SIGTERM');
  expect(await server.exited).toEqual([0, null]);
});

test("while another process holds site.db's lock, saves wait and all else is answered", async () => {
  const DATA_DIR = folder();
  const { port } = await startTemplate('basic', { DATA_DIR });
  const other = openSqlite(join(DATA_DIR, 'site.db'));
  onTestFinished(() => other.close());
  other.exec('BEGIN IMMEDIATE');
  const message = { email: 'a@example.com', message: 'Long enough.' };
  const saves = ['A', 'B', 'C', 'D'].map((name) => visitorAt(port).post('/contact', { name, ...message }));
  for (let n = 0; n < 50; n++)
    for (const path of ['/style.css', '/health']) expect((await send(port, path)).status).toBe(200);
  other.exec('COMMIT');
  expect((await Promise.all(saves)).map((it) => it.status)).toEqual([302, 302, 302, 302]);
});

test('an installed site works on Node 24 with Kysely 0.29 and no libsql, and a build leaves no old migration', async () => {
  const node = await installProgram(`node-${process.platform}-${process.arch}`, '24', 'bin/node');
  const cwd = join(folder(), 'site');
  await run(ROOT, process.execPath, 'dist/cli/main.js', 'new', cwd);
  await run(cwd, 'sh', '-c', 'npm pkg delete dependencies.libsql && npm install --prefer-offline kysely@0.29');
  expect(existsSync(join(cwd, 'node_modules/libsql'))).toBe(false);
  vi.stubEnv('PATH', `${join(node, '..')}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
  for (const command of ['add accounts', 'add resource product name:text', 'check'])
    await run(cwd, 'npx', 'klein', ...command.split(' '));
  expect(await run(cwd, 'npm', 'test', '--', '--no-color')).toMatch(/Tests +\d+ passed/);

  writeFileSync(join(cwd, 'migrations/0010_a.ts'), 'export async function up() {}');
  await run(cwd, 'npm', 'run', 'build');
  renameSync(join(cwd, 'migrations/0010_a.ts'), join(cwd, 'migrations/0011_b.ts'));
  await run(cwd, 'npm', 'run', 'build');
  expect(readdirSync(join(cwd, 'dist/migrations')).filter((it) => it > '0010')).toEqual(['0011_b.js']);
  const server = start(node, ['dist/server.js'], { cwd, env: { PORT: 0 } });
  expect((await send(await server.port(), '/health')).status).toBe(200);
  expect(statSync(join(cwd, 'data/sessions.db')).isFile()).toBe(true);

  vi.stubEnv('KYSELY_ENTRY', join(cwd, 'node_modules/kysely/dist/index.js'));
  const files = ['test/kit/database.test.ts', 'test/integration/database.test.ts'];
  const again = [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--no-color',
    ...files,
    '-t',
    '^(?!an installed|PostgreSQL|while another|a private)',
  ];
  expect(await run(ROOT, node, ...again)).toMatch(/Tests +\d\d passed/);
});
