import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import { normalizeAddress } from './address.js';
import { linksIn } from './files.js';
import { optionsOf } from './options.js';
import type { Outbox } from './outbox.js';

export interface SentMail {
  to: string | undefined;
  subject: string | undefined;
  text: string;
  links: string[];
  unsubscribe: string | undefined;
}

/** The mail that a site with no `SMTP_URL` has sent, oldest first: all of it, or that to one address. */
export async function sentMail(klein: Klein, to?: string): Promise<SentMail[]> {
  const { folder } = optionsOf(klein.app());
  await (klein.app().outbox as Outbox).flush();
  const files = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.eml')) : [];
  const mails = files.sort().map((name) => parse(readFileSync(join(folder, name), 'utf8')));
  return mails.filter((mail) => to === undefined || normalizeAddress(`${mail.to}`) === normalizeAddress(to));
}

/** The first link in the newest mail to an address. */
export async function mailedLink(klein: Klein, to: string): Promise<string> {
  const mail = (await sentMail(klein, to)).at(-1);
  if (!mail?.links[0]) throw new Error(mail ? `"${mail.subject}" has no link.` : `No mail was sent to ${to}.`);
  return mail.links[0];
}

function parse(file: string): SentMail {
  const [head = '', ...paragraphs] = file.replaceAll('\r\n', '\n').split('\n\n');
  const header = (name: string) => new RegExp(`^${name}: (.*)`, 'm').exec(head)?.[1];
  const text = paragraphs.join('\n\n');
  const unsubscribe = header('List-Unsubscribe')?.slice(1, -1);
  return { to: header('To'), subject: header('Subject'), text, links: linksIn(text), unsubscribe };
}
