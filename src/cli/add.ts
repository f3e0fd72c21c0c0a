import { existsSync } from 'node:fs';
import { didYouMean } from '../support/text.js';
import { type AccountOptions, addAccounts } from './add/accounts.js';
import { Plan } from './add/plan.js';
import { addResource } from './add/resource.js';
import { hasMail } from './add/site.js';
import { readTemplates } from './add/template.js';
import { PASSWORD_PACKAGES } from './package.js';

interface AddOptions extends AccountOptions {
  access: string | undefined;
  isDryRun: boolean;
}

/** What `klein add` does, in the working directory. */
export function addFeature([what = '', ...rest]: readonly string[], options: AddOptions): void {
  const { access, languages, roles, signup, isDryRun } = options;
  if (!existsSync('package.json')) throw new Error("There is no package.json here. Run klein add in a site's folder.");
  const plan = new Plan();
  if (what === 'resource') {
    if (languages) throw new Error("--languages is for klein add accounts. Translate a resource's texts.ts yourself.");
    if (roles || signup) throw new Error('--roles and --signup are for klein add accounts.');
    addResource(plan, rest, access);
  } else if (what === 'accounts') {
    if (rest.length > 0 || access)
      throw new Error(
        'klein add accounts takes nothing more than --roles, --signup and --languages. See klein --help.',
      );
    addAccounts(plan, options);
  } else if (what === 'mail') {
    if (rest.length > 0 || access || languages || roles || signup)
      throw new Error('klein add mail takes nothing more. See klein --help.');
    if (hasMail()) return void console.log('This site has mail already, in mail/mail.ts, so nothing was written.');
    addMail(plan);
  } else {
    const hint = what && didYouMean(what, ['accounts', 'mail', 'resource']);
    throw new Error(`klein add takes accounts, mail or resource.${hint} See klein --help.`);
  }
  const forPasswords = what === 'accounts' ? PASSWORD_PACKAGES : [];
  plan.need(['kysely', 'libsql', 'pg', '@types/pg', ...(what === 'resource' ? [] : ['nodemailer']), ...forPasswords]);
  if (!isDryRun) plan.write();
  console.log(plan.report(isDryRun));
}

function addMail(plan: Plan): void {
  for (const [path, text] of readTemplates('add/mail')) plan.add(path, text);
  plan.wire('useMail', 'mail', 'first', 'mail');
  plan.say('Until you set SMTP_URL, mail goes to data/mail/. See node_modules/klein-ts/docs/email.md.');
}
