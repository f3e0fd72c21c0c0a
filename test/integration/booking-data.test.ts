import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { visit } from 'klein-ts/testing';
import { expect, onTestFinished, test } from 'vitest';
import { filesIn, folder, ROOT, start, visitorAt } from '../helpers.js';
import { DATABASES, generated, klein, tool } from './generated.js';
import { siteFolder } from './helpers.js';

const SAMPLES = join(ROOT, 'test/fixtures/booking');
const sample = (name) => readFileSync(join(SAMPLES, name), 'utf8');
const LINK = sample('link.txt').trim();
const FORM = { classId: 1, name: 'Ada', email: 'ada@example.com', 'guests[0][name]': 'Ada', arrival: '12:00' };

function dataWith(file, sql, files = { 'photos/a1': 'picture' }) {
  const data = folder(files);
  const database = openSqlite(join(data, file));
  database.exec(sql);
  database.close();
  return data;
}
const oldData = (version, change = '', files) =>
  dataWith('booking.db', sample(`version-${version}.sql`) + change, files);

/** Runs a command of `klein db`, whatever its status. */
const db = (cwd, env, ...args) =>
  spawnSync(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'db', ...args], {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, SESSION_SECRET: 'secret', ...env },
  });

/** Checks that the site has all that the samples hold. Gives it, with an admin. */
async function expectSample(cwd, { DATA_DIR, ...settings }) {
  const site = (await import(join(cwd, 'app.ts'))).createSite(DATA_DIR, { session: { secret: 'secret' } }, settings);
  onTestFinished(() => site.close());
  const admin = await (await import(join(cwd, 'accounts/testing.ts'))).logIn(site, { admin: true });
  const text = async (path) => (await admin.open(path)).text;
  expect(await text('/de/classes')).toMatch(/1\. Januar 2100 um 14:00 Raku im Hof Rauch\. 89,00.*2 Plätze frei/s);
  expect(await text('/admin/bookings.csv')).toContain('Zoë,zoe@example.com,"Zoë, Kim (9)",12:30,12.5,false');
  expect(await text('/admin/subscribers.csv')).toContain('zoe@example.com,de');
  expect((await (await admin.open('/admin')).follow('a.png')).text).toBe('picture');
  expect((await visit(site).open(LINK)).text).toContain('Diese Buchung stornieren?');
  return { site, admin };
}

test.each([
  [1, 'SQLite'],
  [2, 'PostgreSQL'],
  [2, 'SQLite'],
])('version %i is taken over whole into %s, and a sent link still cancels', async (version, name) => {
  const [cwd, env] = [siteFolder('booking'), { DATA_DIR: folder(), ...(await DATABASES[name]()) }];
  // Bookings 2 to 7 were deleted.
  const old = oldData(version, "UPDATE sqlite_sequence SET seq = 7 WHERE name = 'bookings';");
  const [, command] = /^npx klein db (\S+) \.\.\/old-site\/data$/m.exec(filesIn('docs/upgrading.md')['booking.sh']);
  expect(db(cwd, env, command, old)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 booking, 1 photo, 1 subscriber.'),
  });
  const { site, admin } = await expectSample(cwd, env);

  await (await visit(site).open('/en/book')).submit(FORM);
  await (await visit(site).open(LINK)).submit({}, { button: 'Buchung stornieren' });
  for (const changes of [{}, { deposit: '7' }])
    expect((await (await admin.open('/admin/bookings/8')).submit(changes)).text).toContain('Saved.');
  expect((await admin.open('/admin/bookings.csv')).text).toMatch(/^1,.*,12\.5,true\s+8,.*,Ada,12:00,7,false/m);
  expect((await admin.open('/en/classes')).text).toContain('3 seats free');
  expect((await admin.open(`/admin/bookings/${'9'.repeat(30)}`)).status).toBe(404);
});

test('a lost photo or a second run takes nothing over, and a column that the owner added is named', () => {
  const [cwd, env] = [siteFolder('booking'), { DATA_DIR: folder() }];
  const outcome = (status, text) => ({ status, stderr: expect.stringMatching(text) });
  expect(db(cwd, env, 'take-over', oldData(2, '', {}))).toMatchObject(outcome(1, /Booking 1 lacks .*a1, so nothing/));
  const old = oldData(2, 'ALTER TABLE bookings ADD COLUMN phone TEXT;');
  expect(db(cwd, env, 'take-over', old)).toMatchObject(outcome(2, /only in .*: bookings\.phone\./));
  expect(db(cwd, env, 'take-over', old)).toMatchObject(outcome(1, /has bookings already/));
});

test('version 3 opens whole, also after a backup and a restore', async () => {
  const cwd = siteFolder('booking');
  const data = dataWith('site.db', sample('version-3/site.sql'), {});
  cpSync(join(SAMPLES, 'version-3/uploads'), join(data, 'uploads'), { recursive: true });
  const [backup, restored] = [folder(), { DATA_DIR: folder() }];
  expect(db(cwd, { DATA_DIR: data }, 'backup', backup)).toMatchObject({ status: 0, stderr: '' });
  expect(db(cwd, restored, 'restore', backup)).toMatchObject({ status: 0, stderr: '' });
  await expectSample(cwd, restored);
});

test('klein add works in the starter, whose own tests still pass', async () => {
  const cwd = await generated(
    ['resource glaze name:text --read anyone --write admin', 'field glaze cone:integer:optional'],
    'booking',
  );
  expect(await klein(cwd, 'check')).toContain('No problems');
  const printed = await tool(cwd, 'vitest', 'run', 'site.test', 'glazes', '--no-color', '--testTimeout', '30000');
  expect(printed).toMatch(/Test Files +2 passed/);
});

test('the site that 0.1.0 wrote still runs on its data, and takes a resource', async () => {
  const cwd = await generated([], 'booking-0.1.0');
  expect(await klein(cwd, 'add', 'resource', 'glaze', 'name:text')).toContain('useDatabase(klein, dataFolder');
  expect(existsSync(join(cwd, 'glazes/routes.ts'))).toBe(true);
  const env = { PORT: 0, DATA_DIR: oldData(2), SESSION_SECRET: 'secret', ADMIN_PASSWORD: 'a' };
  const visitor = visitorAt(await start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env }).port());
  await visitor.post('/admin/login', { password: 'a' });
  await visitor.post('/en/book', { ...FORM, deposit: 5 });
  expect(await visitor.text('/admin/bookings.csv')).toMatch(/Zoë, Kim \(9\).*ada@example\.com/s);
  expect(await visitor.text(LINK)).toContain('Diese Buchung stornieren?');
});
