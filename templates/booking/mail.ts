import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { smtpOptions } from 'klein-ts/mail';
import { createTransport } from 'nodemailer';

export type Mailer = (mail: { to: string; subject: string; text: string }) => Promise<unknown>;

/** Sends by SMTP. With no server, each email becomes a file in the folder, which any mail program opens. */
export function createMailer(
  folder: string,
  smtpUrl: string | undefined,
  from = 'Tonwerk <studio@example.com>',
): Mailer {
  if (smtpUrl) {
    // The visitor is waiting, so a server that hangs is given up on.
    const smtp = createTransport({
      ...smtpOptions(smtpUrl),
      connectionTimeout: 10_000,
      greetingTimeout: 10_000,
      socketTimeout: 10_000,
    });
    return (mail) => smtp.sendMail({ from, ...mail });
  }
  const composer = createTransport({ streamTransport: true, buffer: true });
  return async (mail) => {
    const { message } = await composer.sendMail({ from, ...mail });
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, `${Date.now()}-${crypto.randomUUID()}.eml`), message);
  };
}
