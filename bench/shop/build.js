// Makes the shop with the generators, builds it as for production, and fills its database.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { searchColumns } from '../../dist/kit/records/index.js';
import { openSqlite, SqliteStore } from '../../dist/sqlite/index.js';
import { SECRET } from '../sites/common.js';
import { ADMINS, fill } from './data.js';
import { logIn, openShop, SETTINGS } from './open.js';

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
  const data = mkdtempSync(join(buildShop(), 'data-'));
  const sessions = openSqlite(join(data, 'sessions.db'));
  const session = { secret: SECRET, store: new SqliteStore({ database: sessions }) };
  const klein = await openShop(join(buildShop(), 'dist'), data, session);
  const { port } = (await klein.listen(0, '127.0.0.1')).address();
  const cookies = [];
  for (let id = 1; id <= ADMINS; id++) cookies.push(await logIn(`127.0.0.1:${port}`, id));
  await klein.close();
  sessions.close();

  const database = openSqlite(join(data, 'site.db'));
  fill(database, products, categories, ({ name }) => searchColumns(name));
  database.exec('pragma wal_checkpoint(truncate)');
  database.close();
  return {
    SERVER: join(buildShop(), 'dist/server.js'),
    ...SETTINGS,
    cookies,
    copyData: (folder) => cpSync(data, folder, { recursive: true }),
  };
}
