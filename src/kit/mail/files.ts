import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Mail, ONE_CLICK, type Transport } from './transport.js';

export const linksIn = (text: string): string[] => text.match(/https?:\/\/[^\s\p{Cc}]+/gu) ?? [];

const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ');

/** Writes each mail as a file, and prints where. */
export function fileTransport(
  folder: string,
  { from, printsLinks }: { from: string; printsLinks: boolean },
): Transport {
  return {
    async send(mail, id) {
      const file = join(folder, `${id}.eml`);
      await mkdir(folder, { recursive: true, mode: 0o700 });
      if (mail.html) await writeFile(join(folder, `${id}.html`), mail.html);
      await writeFile(file, compose(mail, from));
      const notice = `There is no SMTP_URL, so the mail to ${oneLine(mail.to)} is in ${file}`;
      console.log([notice, ...(printsLinks ? linksIn(mail.text) : [])].join('\n  '));
    },
    close() {},
  };
}

/** The text is not encoded, as it would be for SMTP, so that its links can be opened from an editor. */
function compose(mail: Mail, from: string): string {
  const headers = [
    `From: ${from}`,
    `To: ${mail.to}`,
    `Subject: ${mail.subject}`,
    `Date: ${new Date().toUTCString()}`,
    ...(mail.unsubscribe ? [`List-Unsubscribe: <${mail.unsubscribe}>`, `List-Unsubscribe-Post: ${ONE_CLICK}`] : []),
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=utf-8',
    'Content-Transfer-Encoding: 8bit',
  ];
  return [...headers.map(oneLine), '', ...mail.text.split(/\r?\n/)].join('\r\n');
}
