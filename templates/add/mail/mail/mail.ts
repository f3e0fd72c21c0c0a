import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import { type Outbox, type OutboxTable, useOutbox } from 'klein-ts/mail';

export { absoluteUrl, inLanguage, type Mail, sendMail } from 'klein-ts/mail';

declare module 'klein-ts' {
  interface App {
    outbox: Outbox;
    /** Where links lead while there is no `SITE_URL`. */
    localUrl: string;
  }
  interface ServiceProvider {
    /** app.ts sets it, for the layout and for mail. */
    siteName?: string;
  }
}

declare module '../database.js' {
  interface Tables {
    mail_outbox: OutboxTable;
  }
}

/** Adds `app.outbox`, which sends to `SMTP_URL`, or with none writes files. */
export function useMail(klein: Klein): void {
  const app = klein.app();
  useOutbox(klein, {
    database: () => app.database,
    folder: join(app.dataFolder, 'mail'),
    settings: app.settings,
    siteName: klein.service().siteName,
  });
}
