import { capitalize, describe } from '../../support/text.js';
import { LONGEST_NAME } from './names.js';
import type { Plan } from './plan.js';
import { hasMail, resources } from './site.js';
import { readTemplates } from './template.js';

export interface AccountOptions {
  /** Tags, with commas between them. */
  languages: string | undefined;
  /** Names, with commas between them. */
  roles: string | undefined;
  /** `open` or `closed`. */
  signup: string | undefined;
}

const translationOf = (path: string): string | undefined => /^accounts\/texts\.(\w+)\.ts$/.exec(path)?.[1];

/** The translations that were asked for. English is always written, so it may be named or not. */
function chooseLanguages(given: string, known: readonly string[]): string[] {
  const tags: string[] = given.toLowerCase().match(/[^\s,]+/g) ?? [given];
  const unknown = tags.find((it) => it !== 'en' && !known.includes(it));
  if (unknown === undefined) return known.filter((it) => tags.includes(it));
  throw new Error(
    `There is no translation for "${unknown}". --languages takes ${known.join(', ')}. For another, translate accounts/texts.ts.`,
  );
}

/** The words that `--read` and `--write` take beside roles. */
const NO_ROLES = ['anyone', 'users', 'owner'];

/** The roles that were asked for. `admin` is always written, so it may be named or not. */
function chooseRoles(given: string): string[] {
  const roles: string[] = given.match(/[^\s,]+/g) ?? [given];
  for (const role of roles) {
    if (!/^[a-z][a-z\d]*(?:_[a-z\d]+)*$/.test(role) || role.length > LONGEST_NAME) {
      const rule = `up to ${LONGEST_NAME} small letters, digits and _, such as editor or track_chair`;
      throw new Error(`A role's name has ${rule}, not ${describe(role)}.`);
    }
    if (NO_ROLES.includes(role))
      throw new Error(`A role cannot be called ${role}: access rules use the words ${NO_ROLES.join(', ')}.`);
  }
  return [...new Set(roles)].filter((it) => it !== 'admin');
}

/** Lists the roles in roles.ts, and gives each a label in every language. */
function writeRoles(files: Map<string, string>, roles: readonly string[]): void {
  const quoted = ['admin', ...roles].map((it) => `'${it}'`);
  const line = `export const ROLES = [${quoted.join(', ')}] as const;`;
  const list = line.length <= 120 ? line : `export const ROLES = [\n  ${quoted.join(',\n  ')},\n] as const;`;
  const labels = roles.map((it) => `    ${it}: '${capitalize(it.replaceAll('_', ' '))}',\n`).join('');
  for (const [path, text] of files) {
    if (path === 'accounts/roles.ts') files.set(path, text.replace(/^export const ROLES.*/m, list));
    if (path.startsWith('accounts/texts.')) files.set(path, text.replace(/ roles: \{\r?\n.*\r?\n/, `$&${labels}`));
  }
}

export function addAccounts(plan: Plan, { languages = 'en', roles = 'admin', signup = 'open' }: AccountOptions): void {
  if (signup !== 'open' && signup !== 'closed')
    throw new Error(`--signup takes open or closed, not ${describe(signup)}.`);
  const files = readTemplates('add/accounts');
  writeRoles(files, chooseRoles(roles));
  if (signup === 'closed')
    files.set('accounts/config.ts', `${files.get('accounts/config.ts')}`.replace('true', 'false'));
  const known = [...files.keys()].flatMap((it) => translationOf(it) ?? []);
  const tags = chooseLanguages(languages, known);
  const all = ['en', ...tags];
  const imports = tags.map((it) => `import { ${it} } from './texts.${it}.js';\n`).join('');
  const texts = `${files.get('accounts/texts.ts')}`.replace('\n', `\n${imports}`);
  files.set('accounts/texts.ts', texts.replace('({ en })', `({ ${all.join(', ')} })`));
  for (const [path, text] of files) if (all.includes(translationOf(path) ?? 'en')) plan.add(path, text);
  // The accounts' own migration and routes set the outbox up.
  if (!hasMail()) for (const [path, text] of readTemplates('add/mail/mail')) plan.add(`mail/${path}`, text);
  plan.wire('accountRoutes', 'accounts', 'first');
  const start = signup === 'open' ? 'Sign up at /signup, and then make yourself an admin' : 'Invite the first admin';
  plan.say(`${start}:\n\n  npx tsx accounts/admin.ts you@example.com`);
  plan.say('Until you set SMTP_URL, mail goes to data/mail/. See node_modules/klein-ts/docs/accounts.md.');
  if (tags.length > 0)
    plan.say(
      `The translations are model-written, so have them read. To offer them, list them in app.ts:\n\n  useLanguages(klein, ['${all.join("', '")}']);`,
    );
  const open = resources();
  if (open.length > 0)
    plan.say(
      `These stay open to ANYONE until you change their access, as docs/generators.md shows: ${open.join(', ')}.`,
    );
}
