import { setTimeout as sleep } from 'node:timers/promises';
import type { Klein } from 'klein-ts';
import { absoluteUrl, inLanguage, sendMail } from '../mail/mail.js';
import type { Context } from './links.js';
import { normalizeEmail } from './queries.js';
import { type Texts, texts } from './texts.js';

type Recipient = { email: string; language: string };

/**
 * Sends one of the mails in texts.ts in the recipient's language, with a link to `path`.
 * A `%s` in its subject is the site's name, and one in its text is `about`.
 */
export function mail(
  { service, app }: Pick<Context, 'service' | 'app'>,
  to: Recipient,
  name: keyof Texts['mails'],
  path?: string,
  about = '',
): Promise<void> {
  const link = path && absoluteUrl(app, path);
  const site = service.siteName ?? new URL(absoluteUrl(app, '/')).host;
  const written = inLanguage(service, to.language, () => {
    const { subject, text } = texts(service).mails[name];
    const data = { text: text.replace('%s', () => about), link, site };
    const message = service.renderToString('mail/message.txt', data);
    return { to: to.email, subject: subject.replace('%s', () => site), text: message };
  });
  return sendMail(app, written);
}

/** Keeps a form from flooding anyone's inbox. Each `purpose` counts alone, so that one cannot use up another. */
export async function throttleMail(klein: Klein, purpose: string, email: string): Promise<void> {
  const [from, to] = [klein.ipRange(), normalizeEmail(email)];
  await klein.throttle(`${purpose} from ${from} to ${to}`, { count: 5, seconds: 3600 });
  await klein.throttle(`${purpose} from ${from}`, { count: 30, seconds: 3600 });
  await klein.throttle(`${purpose} to ${to}`, { count: 15, seconds: 3600 });
}

/** Pads work to a fixed time, so that the response time does not reveal whether an address has an account. */
export async function inFixedTime(work: () => Promise<void>): Promise<void> {
  await Promise.all([sleep(250), work()]);
}
