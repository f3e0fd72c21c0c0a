// Makes demo/site with the commands that a user would type, and fills it.

import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import {
  appendFileSync,
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..');
export const SITE = join(ROOT, 'demo/site');
const PAGES = join(ROOT, 'demo/pages');

/** What follows `klein add`. */
const FEATURES = [
  'accounts',
  'resource category name:text:unique',
  'resource tag name:text:unique',
  'resource product name:text photo:image:optional price:money category:ref tags:refs:tag:optional description:markdown:optional --slug --csv',
  'resource variant name:text stock:integer --parent product',
];

export function createDemo() {
  console.log('Making the demo site in demo/site. This happens once.');
  // It gets its name only when it is whole, so a start that is interrupted leaves no half site there.
  const stage = mkdtempSync(`${SITE}-`);
  const cwd = join(stage, 'demo');
  const node = (...args) => execFileSync(process.execPath, args, { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
  const klein = (...args) => node(join(ROOT, 'dist/cli/main.js'), ...args);
  try {
    mkdirSync(cwd);
    klein('new', '.');
    linkPackage(cwd);
    for (const feature of FEATURES) klein('add', ...feature.split(' '));
    addHomePage(cwd);
    const about = {
      email: 'admin@example.com',
      password: randomBytes(12).toString('base64url'),
      recipe: recipeDigest(),
    };
    writeFileSync(join(cwd, 'demo.json'), `${JSON.stringify(about, null, 2)}\n`, { mode: 0o600 });
    node('--import', 'tsx', join(ROOT, 'demo/fill.js'));
    renameSync(cwd, SITE);
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

/** The site runs on this checkout, wherever that is now, and finds the libraries in the folders above it. */
export function linkPackage(site) {
  const link = join(site, 'node_modules/klein-ts');
  mkdirSync(join(site, 'node_modules'), { recursive: true });
  if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) unlinkSync(link);
  // After an npm install in the site, it has a copy of its own.
  if (!existsSync(link)) symlinkSync(ROOT, link, 'junction');
}

/** It changes when a new demo site would differ, as far as the templates and the commands tell. */
export function recipeDigest() {
  const folders = ['templates/basic', 'templates/add', 'demo/pages'];
  const entries = folders.flatMap((it) => readdirSync(join(ROOT, it), { recursive: true, withFileTypes: true }));
  const paths = entries.map((it) => join(it.parentPath, it.name)).filter((it) => /\.(?:ts|eta|css)$/.test(it));
  const hash = createHash('sha256').update(FEATURES.join());
  for (const path of paths.sort()) hash.update(readFileSync(path));
  return hash.digest('hex');
}

/** The one page that is written by hand. */
function addHomePage(site) {
  cpSync(join(PAGES, 'home.eta'), join(site, 'views/home.eta'));
  appendFileSync(join(site, 'public/style.css'), `\n${readFileSync(join(PAGES, 'home.css'), 'utf8')}`);
  const route = `.get('/', async (_request, _response, service, app) => {
      service.render('home', { title: texts(service).home, list: await products.list(app) });
    })`;
  let app = readFileSync(join(site, 'app.ts'), 'utf8');
  for (const [from, to] of [
    [/'My site'/, "'Pottery shop'"],
    [/^import productRoutes .*/m, "$&\nimport { products } from './products/table.js';"],
    [/\.get\('\/', .*/, route],
  ]) {
    if (!from.test(app)) throw new Error(`The starter's app.ts has no ${from}, which demo/create.js replaces.`);
    app = app.replace(from, to);
  }
  writeFileSync(join(site, 'app.ts'), app);
}
