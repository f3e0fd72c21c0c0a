// Makes the shop with the generators, builds it as for production, and fills its database.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { searchColumns } from '../../dist/kit/records/index.js';
import { openSqlite, SqliteStore } from '../../dist/sqlite/index.js';
import { SECRET } from '../sites/common.js';
import { ADMINS, fill } from './data.js';

const ROOT = join(import.meta.dirname, '../..');
const COMMANDS = [
  'add accounts',
  'add resource category name:text --read anyone',
  'add resource product name:text price:money status:select:draft,on_sale released:date category:ref --read anyone',
];

let built;

/** Gives the site's folder. Its packages are links to this checkout's. */
export function buildShop() {
  if (built) return built;
  const scratch = mkdtempSync(join(tmpdir(), 'klein-shop-'));
  process.on('exit', () => rmSync(scratch, { recursive: true }));
  built = join(scratch, 'shop');
  const run = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, stdio: ['ignore', 'ignore', 2] });
  run(scratch, join(ROOT, 'dist/cli/main.js'), 'new', 'shop');
  mkdirSync(join(built, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules')))
    symlinkSync(join(ROOT, 'node_modules', name), join(built, 'node_modules', name));
  symlinkSync(ROOT, join(built, 'node_modules/klein-ts'));
  for (const command of COMMANDS) run(built, join(ROOT, 'dist/cli/main.js'), ...command.split(' '));
  execFileSync('npm', ['run', '--silent', 'build'], { cwd: built, stdio: 'inherit' });
  return built;
}

/** The settings of a filled shop, whose admins are logged in. The site under load gets a copy of its data. */
export async function filledShop(products, categories) {
  const load = (path) => import(pathToFileURL(join(buildShop(), 'dist', path)));
  const [{ createSite }, { startLogin }] = [await load('app.js'), await load('accounts/session.js')];
  const data = mkdtempSync(join(buildShop(), 'data-'));
  const sessions = openSqlite(join(data, 'sessions.db'));
  const klein = createSite(data, { session: { secret: SECRET, store: new SqliteStore({ database: sessions }) } });
  klein.get('/as/[i:id]', async ({ id }, response, service, app) => {
    const request = klein.request();
    const admin = { email: `user${id}@example.com`, password_hash: '', stamp: id, language: 'en', is_admin: true };
    const adding = app.database.insertInto('users').values({ ...admin, created: new Date() });
    startLogin({ request, response, service, app }, await adding.returningAll().executeTakeFirst());
  });
  const { port } = (await klein.listen(0, '127.0.0.1')).address();
  const cookies = [];
  for (let id = 1; id <= ADMINS; id++) {
    const { headers } = await fetch(`http://127.0.0.1:${port}/as/${id}`);
    cookies.push(headers.getSetCookie().flatMap((it) => (it.includes('known_browser') ? [] : it.split(';')[0]))[0]);
  }
  await klein.close();
  sessions.close();

  const database = openSqlite(join(data, 'site.db'));
  fill(database, products, categories, ({ name }) => searchColumns(name));
  database.exec('pragma wal_checkpoint(truncate)');
  database.close();
  return {
    SERVER: join(buildShop(), 'dist/server.js'),
    SITE_URL: 'http://127.0.0.1',
    SMTP_URL: 'smtp://127.0.0.1',
    cookies,
    copyData: (folder) => cpSync(data, folder, { recursive: true }),
  };
}
