import { once } from 'node:events';
import { join } from 'node:path';
import { createOutboxTable, sendMail, useOutbox } from 'klein-ts/mail';
import { Kysely, SqliteDialect, sql } from 'kysely';
import Database from 'libsql';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';
import { folder, site } from '../helpers.js';

/** A Kysely with an outbox, and with no conversion of dates or JSON. */
export async function sqlite(file = ':memory:') {
  const database = new Kysely({ dialect: new SqliteDialect({ database: new Database(file) }) });
  await createOutboxTable(database, { id: sql`integer primary key autoincrement` });
  return database;
}

export const mailTo = (to) => ({ to: `${to}@example.com`, subject: 'News', text: 'Hello' });

export async function mailSite(settings, { database, ...options } = {}) {
  database ??= await sqlite();
  const klein = site();
  useOutbox(klein, { database: () => database, folder: join(folder(), 'mail'), settings, ...options });
  onTestFinished(() => klein.close({ timeout: 0 }));
  const app = klein.app();
  return Object.assign(klein, {
    database,
    queue: (...names) => sendMail(app, names.map(mailTo)),
    send: (...names) => klein.queue(...names).then(() => app.outbox.flush()),
    rows: () => database.selectFrom('mail_outbox').selectAll().orderBy('id').execute(),
  });
}

/** An answer with which `onRecipient` or `onContent` refuses, as in `refusal('550 5.1.1 unknown')`. */
export const refusal = (answer) => Object.assign(new Error(answer.slice(4)), { responseCode: +answer.slice(0, 3) });
export const forever = () => new Promise(() => {});

/** A real SMTP server on loopback. The two hooks get the recipient's name, and may wait or give a refusal. */
export async function smtpServer({ onRecipient, onContent, ...options } = {}) {
  const smtp = { mails: [], names: [], logins: [] };
  const nameOf = ({ address }) => address.split('@')[0];
  const server = new SMTPServer({
    disabledCommands: options.cert ? [] : ['STARTTLS'],
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    hideENHANCEDSTATUSCODES: true,
    closeTimeout: 1,
    onAuth({ username, password }, _session, done) {
      smtp.logins.push(password);
      done(null, { user: username });
    },
    onRcptTo: async (to, _session, done) => done(await onRecipient?.(nameOf(to))),
    async onData(stream, { envelope }, done) {
      smtp.mails.push(Buffer.concat(await stream.toArray()).toString());
      smtp.names.push(nameOf(envelope.rcptTo[0]));
      done(await onContent?.(smtp.names.at(-1)));
    },
    ...options,
  });
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const { port } = server.server.address();
  return Object.assign(smtp, { port, url: `smtp://127.0.0.1:${port}` });
}
