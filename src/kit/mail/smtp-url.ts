import { isIPv4 } from 'node:net';
import { domainToASCII } from 'node:url';

/**
 * Checks an `SMTP_URL`, and gives the options for nodemailer's `createTransport`.
 * With these, a password leaves this machine only over TLS.
 */
export function smtpOptions(smtpUrl: string): { url: string; requireTLS: boolean } {
  // No error here may quote the URL, or have a cause that does.
  const text = smtpUrl.trim();
  if (!/^smtps?:\/\//i.test(text)) throw new Error('SMTP_URL must start with smtp:// or smtps://.');
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const host = domainToASCII(url?.hostname ?? '');
  // After the host, an @ shows that a part of the password was taken for the host.
  if (!url || !host || `${url.pathname}${url.search}${url.hash}`.includes('@'))
    throw new Error(
      'SMTP_URL cannot be read. Write it as smtps://user:password@smtp.example.com:465. ' +
        'In the user and the password, write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25.',
    );
  // With either of these options, nodemailer connects to another host.
  const isLocal = isLoopback(host) && !url.searchParams.has('service') && !url.searchParams.has('proxy');
  return { url: text, requireTLS: Boolean(url.username || url.password) && !isLocal };
}

const isLoopback = (host: string): boolean =>
  host === 'localhost' || host === '[::1]' || (isIPv4(host) && host.startsWith('127.'));
