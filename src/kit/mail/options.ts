import type { App } from 'klein-ts';
import type { AnyDatabase } from './table.js';

export interface OutboxOptions {
  /** Gives the database that has the table `mail_outbox`. It is not called until it is needed. */
  database(): AnyDatabase;
  /** Where mail is written while there is no `SMTP_URL`. */
  folder: string;
  /** The environment, for `SMTP_URL`, `SITE_URL`, `MAIL_FROM`, `NODE_ENV` and `PORT`. */
  settings: Record<string, string | undefined>;
  /** The sender's name, unless `MAIL_FROM` is set. */
  siteName?: string | undefined;
  /** How often to look for mail that is due. The default is 5. */
  pollSeconds?: number;
  /** How long after a process dies another one takes over its mail. The default is 15. */
  leaseSeconds?: number;
  /** How long the SMTP server may take to be ready for a mail's content. The default is 60. */
  timeoutSeconds?: number;
}

export function checkOptions(options: OutboxOptions): void {
  for (const name of ['pollSeconds', 'leaseSeconds', 'timeoutSeconds'] as const) {
    const seconds = options[name];
    if (seconds !== undefined && !(seconds > 0 && seconds <= 86_400))
      throw new TypeError(`The outbox's ${name} must be above 0 and at most 86400, not ${seconds}.`);
  }
}

export function optionsOf(app: App): OutboxOptions {
  if (!app.has('outboxOptions')) throw new Error('The site has no outbox. Call useMail(klein) where it is set up.');
  return app.outboxOptions as OutboxOptions;
}

export function parseSiteUrl(url = ''): URL {
  if (/^https?:\/\/./i.test(url) && URL.canParse(url)) return new URL(url);
  throw new Error('Set SITE_URL, such as https://example.com, for links in mail.');
}
