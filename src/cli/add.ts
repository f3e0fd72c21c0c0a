import { existsSync } from 'node:fs';
import { didYouMean } from '../support/text.js';
import { Plan } from './add/plan.js';
import { addResource } from './add/resource.js';
import { exportsIn, read, resources } from './add/site.js';
import { readTemplates } from './add/template.js';

interface AddOptions {
  access: string | undefined;
  /** Tags, with commas between them. */
  languages: string | undefined;
  isDryRun: boolean;
}

/** What `klein add` does, in the working directory. */
export function addFeature([what = '', ...rest]: readonly string[], { access, languages, isDryRun }: AddOptions): void {
  if (!existsSync('package.json')) throw new Error("There is no package.json here. Run klein add in a site's folder.");
  const plan = new Plan();
  if (what === 'resource') {
    if (languages) throw new Error("--languages is for klein add accounts. Translate a resource's texts.ts yourself.");
    addResource(plan, rest, access);
  } else if (what === 'accounts') {
    if (rest.length > 0 || access)
      throw new Error('klein add accounts takes nothing more than --languages de,fr,es. See klein --help.');
    addAccounts(plan, languages);
  } else if (what === 'mail') {
    if (rest.length > 0 || access || languages) throw new Error('klein add mail takes nothing more. See klein --help.');
    if (hasMail()) return void console.log('This site has mail already, in mail/mail.ts, so nothing was written.');
    addMail(plan);
  } else {
    const hint = what && didYouMean(what, ['accounts', 'mail', 'resource']);
    throw new Error(`klein add takes accounts, mail or resource.${hint} See klein --help.`);
  }
  plan.need(['kysely', 'libsql', 'pg', '@types/pg', ...(what === 'resource' ? [] : ['nodemailer'])]);
  if (!isDryRun) plan.write();
  console.log(plan.report(isDryRun));
}

const hasMail = (): boolean => exportsIn(read('mail/mail.ts')).includes('useMail');

function addMail(plan: Plan): void {
  for (const [path, text] of readTemplates('add/mail')) plan.add(path, text);
  plan.wire('useMail', 'mail', 'first', 'mail');
  plan.say('Until you set SMTP_URL, mail goes to data/mail/. See node_modules/klein-ts/docs/email.md.');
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

function addAccounts(plan: Plan, languages = 'en'): void {
  const files = readTemplates('add/accounts');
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
  plan.say(
    'Sign up at /signup. Until you set SMTP_URL, mail goes to data/mail/. See node_modules/klein-ts/docs/accounts.md.',
  );
  if (tags.length > 0)
    plan.say(
      `The translations are model-written, so have them read. To offer them, list them in app.ts:\n\n  useLanguages(klein, ['${all.join("', '")}']);`,
    );
  const open = resources();
  if (open.length > 0)
    plan.say(
      `These stay open to ANYONE until you guard them with requireAdmin, as docs/generators.md shows: ${open.join(', ')}.`,
    );
}
