// npm start: builds the package if it has changed, makes the demo site if there is none, and runs it.

import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createDemo, linkPackage, ROOT, recipeDigest, SITE } from './create.js';

// A shell may have these for another site, whose data and mail server the demo must not touch.
for (const name of ['DATA_DIR', 'DATABASE_URL', 'REDIS_URL', 'STORAGE_URL', 'SMTP_URL', 'SITE_URL', 'NODE_ENV'])
  delete process.env[name];

if (!isBuilt()) build();
if (!existsSync(SITE)) createDemo();
linkPackage(SITE);

process.once('exit', (code) => {
  if (code) console.error('If the fault is in demo/site, move that folder away, and npm start makes a new one.');
});
process.chdir(SITE);
await import('./site/server.ts');

const { email, password, recipe } = JSON.parse(readFileSync('demo.json', 'utf8'));
console.log(`\nLog in as the admin, with the login that was made up for this site:\n\n  ${email}\n  ${password}\n`);
console.log('The code and the data are in demo/site. What you change there is kept.');
if (recipe !== recipeDigest())
  console.log('The generators have changed since they wrote it. To see what they write now, move that folder away.');
if (existsSync(join(ROOT, 'templates/notes/data/notes.db')))
  console.log('Your notes from an earlier npm start are in templates/notes/data. See docs/upgrading.md#a-notes-site.');

/** The bundle is the last thing that a build writes. */
function isBuilt() {
  const inFolder = (name) => readdirSync(join(ROOT, name), { recursive: true }).map((it) => join(name, it));
  const changed = (path) => statSync(join(ROOT, path)).mtimeMs;
  const bundle = existsSync(join(ROOT, 'dist')) && inFolder('dist').find((it) => /^dist.core-.*\.js$/.test(it));
  const sources = ['package.json', 'tsconfig.json', 'bundle.js', 'src', ...inFolder('src')];
  return bundle && sources.every((path) => changed(path) <= changed(bundle));
}

function build() {
  try {
    execSync('npm run --silent build', { cwd: ROOT, stdio: 'inherit' });
  } catch {
    console.error('The build failed. After a git pull, run npm ci first.');
    process.exit(1);
  }
}
