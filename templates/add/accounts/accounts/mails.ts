import { setTimeout as sleep } from 'node:timers/promises';
import type { Klein } from 'klein-ts';
import { absoluteUrl, inLanguage, sendMail } from '../mail/mail.js';
import type { Context } from './links.js';
import { type Texts, texts } from './texts.js';

type Recipient = { email: string; language: string };

/** Sends one of the mails in texts.ts, with a link to `path`. It is in the recipient's language. */
export function mail(
  { service, app }: Context,
  to: Recipient,
  name: keyof Texts['mails'],
  path?: string,
): Promise<void> {
  const link = path && absoluteUrl(app, path);
  const written = inLanguage(service, to.language, () => {
    const { subject, text } = texts(service).mails[name];
    return { to: to.email, subject, text: service.renderToString('mail/message.txt', { text, link }) };
  });
  return sendMail(app, written);
}

/** Keeps a form from flooding anyone's inbox. Each `purpose` counts alone, so that one cannot use up another. */
export async function throttleMail(klein: Klein, purpose: string, to: string): Promise<void> {
  const from = klein.ipRange();
  await klein.throttle(`${purpose} from ${from} to ${to}`, { count: 5, seconds: 3600 });
  await klein.throttle(`${purpose} from ${from}`, { count: 30, seconds: 3600 });
  await klein.throttle(`${purpose} to ${to}`, { count: 15, seconds: 3600 });
}

/** For work that depends on whether an address has an account, so that its time does not tell. */
export async function inFixedTime(work: () => Promise<void>): Promise<void> {
  await Promise.all([sleep(250), work()]);
}
