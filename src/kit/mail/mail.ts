import type { App, Klein, ServiceProvider } from 'klein-ts';
import { fileTransport } from './files.js';
import { checkOptions, type OutboxOptions, optionsOf, parseSiteUrl } from './options.js';
import { Outbox } from './outbox.js';
import { SmtpTransport } from './smtp.js';
import { type AnyDatabase, insertMails } from './table.js';
import type { Mail, Transport } from './transport.js';

/**
 * Adds `app.outbox`. It starts with the server or with the first mail, so other commands send nothing.
 * Each feature that sends mail may call this: the first call counts.
 */
export function useOutbox(klein: Klein, options: OutboxOptions): void {
  const app = klein.app();
  if (app.has('outboxOptions')) return;
  checkOptions(options);
  const { settings } = options;
  app.outboxOptions = options;
  app.localUrl = `http://localhost:${settings.PORT || 3000}`;
  // Services are disposed newest first. So the transport is closed when the outbox has finished, or when close() has
  // stopped waiting for it, and a server that hangs cannot keep the process alive.
  app.register(
    'outboxTransport',
    () => openTransport(options),
    (transport) => transport.close(),
  );
  app.register(
    'outbox',
    () => new Outbox(options.database(), app.outboxTransport as Transport, klein.log(), options),
    (outbox) => outbox.close(),
  );

  klein.onListen(async (server) => {
    const { address, port } = Object(server.address());
    app.localUrl = `http://${address === '127.0.0.1' ? address : 'localhost'}:${port}`;
    // A wrong setting stops the start, and not a visitor.
    const home = absoluteUrl(app, '/');
    if (settings.SMTP_URL && !settings.SITE_URL) klein.log().warn(`Set SITE_URL. Links in mail lead to ${home}`);
    const outbox = app.outbox as Outbox;
    await (app.outboxTransport as Transport).load?.();
    outbox.flush();
  });
}

function openTransport({ settings, folder, siteName, timeoutSeconds = 60 }: OutboxOptions): Transport {
  const domain = settings.SITE_URL ? parseSiteUrl(settings.SITE_URL).hostname : 'localhost';
  const address = `no-reply@${domain}`;
  const from = settings.MAIL_FROM || (siteName ? `"${siteName.replace(/["\\]/g, '\\$&')}" <${address}>` : address);
  if (settings.SMTP_URL) return new SmtpTransport(settings.SMTP_URL, { from, domain, timeoutSeconds });
  // A link may log its reader in, so it does not belong in a live site's log.
  return fileTransport(folder, { from, printsLinks: settings.NODE_ENV !== 'production' });
}

/** Puts mail in the outbox, and does not wait for it to be sent. In a transaction, pass that as `database`. */
export async function sendMail(app: App, mail: Mail | Mail[], database?: AnyDatabase): Promise<void> {
  const options = optionsOf(app);
  await insertMails(database ?? options.database(), [mail].flat());
  (app.outbox as Outbox).flush();
}

/** Puts the origin of `SITE_URL` before a path. It never uses the `Host` header, which an attacker can set. */
export function absoluteUrl(app: App, path: string): string {
  const { SITE_URL, NODE_ENV } = optionsOf(app).settings;
  return parseSiteUrl(SITE_URL || NODE_ENV === 'production' ? SITE_URL : String(app.localUrl)).origin + path;
}

/** Runs `write`, which must not be async, with words, dates and numbers in the given language. */
export function inLanguage(service: ServiceProvider, language: string, write: () => Mail): Mail {
  const own = service.locale() ?? null;
  service.locale(language);
  try {
    return write();
  } finally {
    service.locale(own);
  }
}
