import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { filesIn, folder, ROOT, start, visitorAt } from '../helpers.js';
import { DATABASES, generated, klein } from './generated.js';
import { run, startTemplate } from './helpers.js';

const scratch = mkdtempSync(join(tmpdir(), 'klein-take-over-'));
const cwd = join(scratch, 'site');
const steps = filesIn('docs/upgrading.md');
const sample = (path) => readFileSync(join(ROOT, 'test/fixtures', path), 'utf8');
const ZOE = { email: 'zoe@example.com', password: 'correct horse' };

beforeAll(async () => {
  await klein(scratch, 'new', 'site', '--template', 'notes');
  // The site finds its libraries one folder up.
  symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'));
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/klein-ts'));
  await run(cwd, 'sh', '-ec', steps['notes.sh'].split('\n')[0]);
});
afterAll(() => rmSync(scratch, { recursive: true }));

function oldData(version, change = '', files = { 'attachments/1': 'leeks' }) {
  const data = folder(files);
  const database = openSqlite(join(data, 'notes.db'));
  database.exec(sample(`notes/version-${version}.sql`) + change);
  database.close();
  return data;
}

/** Runs the manual's command on this folder. */
function takeOver(data, env, step = 'notes.sh') {
  const [, args] = /^npx klein (.*) \.\.\/old-site\/data$/m.exec(steps[step]);
  const command = [join(ROOT, 'dist/cli/main.js'), ...args.split(' '), data];
  return spawnSync(process.execPath, command, { cwd, encoding: 'utf8', env: { ...process.env, ...env } });
}

const launch = (env) => start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env: { ...env, PORT: 0 } });

async function logIn(port, email) {
  const visitor = visitorAt(port);
  expect((await visitor.post('/login', { ...ZOE, email })).status, email).toBe(302);
  return visitor;
}

function rowsIn({ DATA_DIR }, sql) {
  const database = openSqlite(join(DATA_DIR, 'site.db'));
  const rows = database.prepare(sql).all();
  database.close();
  return rows;
}

const user = (id, email) => `INSERT INTO users SELECT ${id}, '${email}', passwordHash FROM users WHERE id = 1;`;
const LONG = 'word '.repeat(10_000);
const ODD = `${user(3, 'jose\u0301@example.com')} ${user(4, 'a@xn--bcher-kva.example')} ${user(5, 'a@bücher.example')}
  ${user(6, '\u200eb@xn--bcher-kva.example')}
  INSERT INTO notes VALUES (4, 3, 'Long', '${LONG}', '', NULL, 0), (5, 3, 'Blank', '', '', NULL, 0),
    (6, 4, 'Nul', CAST(x'6f6e650074776f' AS TEXT), '', NULL, 0), (9, 1, 'Deleted', '', '', NULL, 0);
  DELETE FROM notes WHERE id = 9;`;

test('the notes starter is what the generators write', async () => {
  const added = await generated([
    'accounts',
    'resource note title:text body:markdown:optional attachment:file:optional --access owner',
  ]);
  for (const name of ['accounts', 'mail', 'migrations', 'views', 'notes/routes.ts', 'notes/access.ts'])
    expect(await run(cwd, 'diff', '-r', name, join(added, name))).toBe('');
});

test.each([
  [2, 'SQLite'],
  [3, 'PostgreSQL'],
])('a notes database of version %i is taken over whole, into %s', async (version, name) => {
  const [data, env] = [oldData(version, ODD), { DATA_DIR: folder(), ...(await DATABASES[name]()) }];
  const { status, stdout, stderr } = takeOver(data, env);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^Took over 5 users, 4 notes, 1 attachment\.\n.*confirmed no address.*\nNote 6 had a NUL/);
  expect(readdirSync(join(data, 'attachments'))).toEqual(['1']);
  expect(takeOver(data, env).stderr).toContain('This site has users already');

  const port = await launch(env).port();
  const zoe = await logIn(port, ZOE.email);
  const note = await zoe.text('/notes/1');
  expect(note).toMatch(/Crème.*<strong>Hot<\/strong>/s);
  expect(await zoe.text(/href="([^"]+)">\s*menú\.txt/.exec(note)[1])).toBe('leeks');
  expect(await zoe.text('/notes?q=creme+hot')).toContain('Crème');
  expect((await zoe.get('/notes/4')).status).toBe(404);
  expect((await zoe.post('/notes/new', { title: 'Next' })).status).toBe(302);
  expect(await zoe.text('/notes/10')).toContain('Next');

  const jose = await logIn(port, 'José@example.com');
  expect(await jose.text('/notes/4')).toContain(LONG.trim());
  expect((await jose.post('/notes/4/edit', { title: 'Longer', body: `A${LONG.slice(1)}` })).status).toBe(302);
  expect(await (await logIn(port, 'a@xn--bcher-kva.example')).text('/notes/6')).toContain('one\ufffdtwo');
  expect((await (await logIn(port, 'a@bücher.example')).get('/notes/6')).status).toBe(404);
  await logIn(port, 'b@bücher.example');
});

test('a running old site is refused, and afterwards its sessions log no one in', async () => {
  const data = oldData(3);
  const env = { DATA_DIR: folder(), SESSION_SECRET: 'secret' };
  const old = await startTemplate('notes', { DATA_DIR: data });
  const { jar } = await logIn(old.port, ZOE.email);
  expect(takeOver(data, env).stderr).toContain('Stop the old site first');
  old.child.kill('SIGTERM');
  await old.exited;
  cpSync(data, env.DATA_DIR, { recursive: true });
  expect(takeOver(env.DATA_DIR, env).status).toBe(0);
  expect(rowsIn(env, 'SELECT created, updated FROM notes').flatMap(Object.values)).toEqual(
    Array(2).fill('2026-12-20T02:50:39.464Z'),
  );

  // The same store and secret, and the old cookie under the new site's name for it.
  const port = await launch(env).port();
  const name = [...(await logIn(port, ZOE.email)).jar.keys()].find((it) => it.endsWith('connect.sid'));
  const visitor = visitorAt(port);
  visitor.jar.set(name, jar.get('connect.sid'));
  expect(await visitor.text('/')).toContain('Log in');
  expect((await visitor.get('/notes/1')).headers.location).toBe('/login');
});

test('what cannot be taken over is named, and a refusal writes nothing', () => {
  const env = { DATA_DIR: folder() };
  for (const [data, message] of [
    [folder(), 'has no booking.db, no notes.db and no messages.jsonl'],
    [folder({ 'notes.db': 'This is some other file.' }), 'cannot be read as a notes database'],
    [oldData(3, '', {}), 'lacks 1 file, so nothing was taken over: 1.'],
    [oldData(3, user(2, 'é@example.com') + user(3, 'e\u0301@example.com')), 'Users 2 and 3 have two spellings'],
  ])
    expect(takeOver(data, env)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });

  const extended = oldData(3, 'ALTER TABLE notes ADD colour TEXT; CREATE TABLE tags (name TEXT);');
  expect(takeOver(extended, env)).toMatchObject({
    status: 2,
    stdout: expect.stringContaining('1 user, 1 note, 1 attachment'),
    stderr: expect.stringContaining('notes.colour, tags.name.'),
  });
});

const MESSAGES = sample('basic/messages.jsonl');

test.each([
  ['as it was written', MESSAGES, 0, ''],
  ['saved again by an editor', `\ufeff${MESSAGES.replaceAll('\n', '\r\n')}\r\n`, 0, ''],
  ['with half a line', `{"sent":"20\n${MESSAGES}`, 2, expect.stringMatching(/^klein: Line 1 of .* is no message.*\n$/)],
])('a messages.jsonl %s is taken over, once', (_, text, status, stderr) => {
  const [data, env] = [folder({ 'messages.jsonl': text }), { DATA_DIR: folder() }];
  for (const count of [2, 0]) {
    const stdout = expect.stringContaining(`${count} messages`);
    expect(takeOver(data, env, 'messages.sh')).toMatchObject({ status, stdout, stderr });
  }
  const lines = MESSAGES.trim().split('\n');
  expect(rowsIn(env, 'SELECT * FROM contact_messages ORDER BY id')).toMatchObject(
    lines.map((line) => JSON.parse(line.replace('\\u0000', '\ufffd'))),
  );
  expect(readFileSync(join(data, 'messages.jsonl'), 'utf8')).toBe(text);
});
