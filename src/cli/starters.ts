import { join } from 'node:path';
import { addAccounts } from './add/accounts.js';
import { Plan } from './add/plan.js';
import { addResource } from './add/resource.js';
import { copyFromPackage } from './package.js';

const NOTE = ['note', 'title:text', 'body:markdown:optional', 'attachment:file:optional'];

/** What the booking starter takes from the basic one. */
const SHARED = [
  '.dockerignore',
  'Dockerfile',
  'database.ts',
  'files.ts',
  'languages.ts',
  'menu.ts',
  'public/style.css',
  'server.ts',
  'views/error.eta',
  'views/flashes.eta',
];

/** Writes a starter's code into `root`: its own files, and what `klein add` writes for it. */
export function writeStarter(name: string, root: string): void {
  if (name === 'booking') {
    for (const path of SHARED) copyFromPackage(join('templates/basic', path), join(root, path));
    copyFromPackage(join('templates', 'booking'), root);
    generate(root, (plan) => addAccounts(plan, { languages: 'de', roles: undefined, signup: 'closed' }));
    return;
  }
  copyFromPackage(join('templates', 'basic'), root);
  if (name !== 'notes') return;
  generate(root, (plan) => addAccounts(plan, { languages: undefined, roles: undefined, signup: undefined }));
  generate(root, (plan) => addResource(plan, NOTE, { access: 'owner' }));
}

function generate(root: string, add: (plan: Plan) => void): void {
  const before = process.cwd();
  // The generators work on the site in the working directory.
  process.chdir(root);
  try {
    const plan = new Plan();
    add(plan);
    plan.write();
  } finally {
    process.chdir(before);
  }
}
