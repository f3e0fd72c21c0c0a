import { existsSync } from 'node:fs';
import { didYouMean } from '../support/text.js';
import { type AccountOptions, addAccounts } from './add/accounts.js';
import { addFields } from './add/field.js';
import { install } from './add/install.js';
import { Plan } from './add/plan.js';
import { addResource, type ResourceOptions } from './add/resource.js';
import { hasMail } from './add/site.js';
import { readTemplates } from './add/template.js';
import { PASSWORD_PACKAGES } from './package.js';

export interface AddOptions extends AccountOptions, ResourceOptions {
  'dry-run'?: boolean;
}

/** Each thing that can be added, with its own flags. */
const FEATURES = new Map<string, string[]>([
  ['accounts', ['languages', 'roles', 'signup']],
  ['mail', []],
  ['resource', ['access', 'read', 'write', 'create', 'parent', 'name', 'plural', 'unique', 'slug', 'csv']],
  ['field', []],
]);

/** What `klein add` does, in the working directory. */
export function addFeature([what = '', ...rest]: readonly string[], options: AddOptions): void {
  if (!existsSync('package.json')) throw new Error("There is no package.json here. Run klein add in a site's folder.");
  if (!FEATURES.has(what)) {
    const hint = what && didYouMean(what, [...FEATURES.keys()]);
    throw new Error(`klein add takes accounts, mail, resource or field.${hint} See klein --help.`);
  }
  for (const [other, flags] of FEATURES) {
    const stray = other !== what && flags.find((it) => options[it as keyof AddOptions] !== undefined);
    if (stray) throw new Error(`--${stray} is for klein add ${other}. See klein --help.`);
  }
  const sendsMail = what === 'accounts' || what === 'mail';
  if (sendsMail && rest.length > 0)
    throw new Error(`klein add ${what} takes nothing more than flags. See klein --help.`);
  if (what === 'mail' && hasMail())
    return void console.log('This site has mail already, in mail/mail.ts, so nothing was written.');

  const plan = new Plan();
  if (what === 'resource') addResource(plan, rest, options);
  else if (what === 'field') addFields(plan, rest);
  else if (what === 'accounts') addAccounts(plan, options);
  else addMail(plan);
  const forPasswords = what === 'accounts' ? PASSWORD_PACKAGES : [];
  plan.need(['kysely', 'libsql', 'pg', '@types/pg', ...(sendsMail ? ['nodemailer'] : []), ...forPasswords]);
  console.log(options['dry-run'] ? plan.preview() : plan.write());
  install([...new Set(plan.toInstall)], Boolean(options['dry-run']));
}

function addMail(plan: Plan): void {
  for (const [path, text] of readTemplates('add/mail')) plan.add(path, text);
  plan.wire('useMail', 'mail', 'first', 'mail');
  plan.say('Until you set SMTP_URL, mail goes to data/mail/. See node_modules/klein-ts/docs/email.md.');
}
