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
const PRODUCT = 'name:text price:money status:select:draft,on_sale released:date category:ref --read anyone';
const BASE = ['add accounts', 'add resource category name:text --read anyone'];
/** The shop that its peers match, and one with the features whose writes can be large. */
const COMMANDS = {
  plain: [...BASE, `add resource product ${PRODUCT}`],
  large: [...BASE, `add resource product ${PRODUCT} --csv`, 'add resource review note:text --parent product'],
};

const folders = {};

/** Gives the site's folder. Its packages are links to this checkout's. */
function buildShop(kind) {
  const scratch = mkdtempSync(join(tmpdir(), 'klein-shop-'));
  process.on('exit', () => rmSync(scratch, { recursive: true }));
  const built = join(scratch, 'shop');
  const run = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, stdio: ['ignore', 'ignore', 2] });
  run(scratch, join(ROOT, 'dist/cli/main.js'), 'new', 'shop');
  mkdirSync(join(built, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules')))
    symlinkSync(join(ROOT, 'node_modules', name), join(built, 'node_modules', name));
  symlinkSync(ROOT, join(built, 'node_modules/klein-ts'));
  for (const command of COMMANDS[kind]) run(built, join(ROOT, 'dist/cli/main.js'), ...command.split(' '));
  execFileSync('npm', ['run', '--silent', 'build'], { cwd: built, stdio: 'inherit' });
  return built;
}

/** The settings of a filled shop, whose admins are logged in. The site under load gets a copy of its data. */
export async function filledShop(largeSize) {
  const kind = largeSize ? 'large' : 'plain';
  folders[kind] ??= buildShop(kind);
  const data = mkdtempSync(join(folders[kind], 'data-'));
  const sessions = openSqlite(join(data, 'sessions.db'));
  const session = { secret: SECRET, store: new SqliteStore({ database: sessions }) };
  const klein = await openShop(join(folders[kind], 'dist'), data, session);
  const { port } = (await klein.listen(0, '127.0.0.1')).address();
  const cookies = [];
  for (let id = 1; id <= ADMINS; id++) cookies.push(await logIn(`127.0.0.1:${port}`, id));
  await klein.close();
  sessions.close();

  const database = openSqlite(join(data, 'site.db'));
  const sizes = largeSize && { products: largeSize, categories: largeSize / 10, reviews: largeSize };
  fill(database, sizes, ({ name, note }) => searchColumns(name ?? note));
  database.exec('pragma wal_checkpoint(truncate)');
  database.close();
  return {
    SERVER: join(folders[kind], 'dist/server.js'),
    ...SETTINGS,
    cookies,
    copyData: (folder) => cpSync(data, folder, { recursive: true }),
  };
}
