import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { filesIn, folder, linkedProject, ROOT } from '../helpers.js';
import { run, siteFolder } from './helpers.js';
import { startPostgres } from './postgres.js';

export const klein = (cwd, ...args) => run(cwd, process.execPath, join(ROOT, 'dist/cli/main.js'), ...args);
export const tool = (cwd, name, ...args) => run(cwd, join(ROOT, 'node_modules/.bin', name), ...args);

/** A starter, after `klein add` with each of these. */
export async function generated(commands, starter = 'basic') {
  const { vcs: _, ...linter } = JSON.parse(readFileSync(join(ROOT, 'biome.json'), 'utf8'));
  const cwd = linkedProject({
    'tsconfig.json': filesIn('docs/tutorial.md')['tsconfig.json'],
    'biome.json': JSON.stringify({ ...linter, files: { includes: ['**/*.ts', '!node_modules'] } }),
  });
  cpSync(siteFolder(starter), cwd, { recursive: true, filter: (it) => !/\/(?:data|\.env)$/.test(it) });
  for (const command of commands) await klein(cwd, 'add', ...command.split(' '));
  return cwd;
}

export const EVERY_KIND =
  'name:text notes:textarea mail:email site:url phone:tel stock:integer weight:number price:money rate:decimal:3 day:date ' +
  'opens:time season:month starts:dateTime live:checkbox status:select:draft,on_sale size:radios:s,m tags:checkboxes:a,b ' +
  'manual:file photo:image extras:files category:ref';
export const optional = (fields) => fields.replace(/\S+/g, '$&:optional');

/** Replaces text in one of a site's files, as its owner would. */
export function edit(cwd, path, from, to) {
  const before = readFileSync(join(cwd, path), 'utf8');
  const after = before.replace(from, to);
  if (after === before) throw new Error(`${path} has no ${from}.`);
  writeFileSync(join(cwd, path), after);
}

/** A generated site in this process, on an empty database. `load` imports one of its modules. */
export async function opened(cwd, settings = {}) {
  const load = (path) => import(join(cwd, path));
  const [data, errors] = [folder(), []];
  const logger = { error: (_details, line) => errors.push(line), warn: () => {} };
  const klein = (await load('app.ts')).createSite(data, { logger }, settings);
  onTestFinished(() => klein.close());
  const uploads = join(data, 'uploads');
  const files = () =>
    existsSync(uploads)
      ? readdirSync(uploads, { recursive: true, withFileTypes: true }).filter((it) => it.isFile())
      : [];
  const logIn = async (options) => (await load('accounts/testing.ts')).logIn(klein, options);
  return { klein, load, logIn, errors, data, database: klein.app().database, files: () => files().length };
}

/** The settings for each database. */
export const DATABASES = {
  SQLite: async () => ({}),
  PostgreSQL: async () => ({ DATABASE_URL: (await startPostgres()).url }),
};
