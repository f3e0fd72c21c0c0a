import { Refusal } from './transport.js';

interface SmtpError {
  message: string;
  code?: string;
  command?: string;
  response?: string;
}

/** RFC 3463's codes for a bad recipient, a mailbox that takes no mail, and a mail that is too big or malformed. */
const FINAL_STATUS = /^5\.(?:1\.(?:[1-46]|10)|2\.[1-3]|3\.4|6\.\d+)$/;

/** Turns nodemailer's error into one that names the setting to look at, and has no password. */
export function explain(failure: unknown): Error {
  const error: SmtpError = Object(failure);
  if (isFinal(error)) return new Refusal(error.message);
  // A server may repeat the line that it refuses, so only the codes of this answer are kept.
  if (error.code === 'EAUTH') {
    const codes = /^\d+(?:[ -]\d\.\d+\.\d+)?/.exec(error.response ?? '')?.[0] ?? error.message;
    return new Error(`The login failed (${codes}). Check the user and the password in SMTP_URL.`);
  }
  return new Error(`${String(error.message).trim().replace(/\.$/, '')}. ${adviceFor(error)}`);
}

/**
 * Only an answer that blames the recipient or the mail itself is final. A server also reports the site's own faults at
 * these steps, such as a missing login, a wrong sender or a spent quota, and those can be mended.
 */
function isFinal({ command, response = '' }: SmtpError): boolean {
  if (command !== 'RCPT TO' && command !== 'DATA') return false;
  const status = /^5\d\d[ -]#?(5\.[1-9]\.\d+)/.exec(response)?.[1];
  if (status) return FINAL_STATUS.test(status);
  // With no such status, as from Exim, 550 is for either side's fault. In doubt the mail is kept.
  return /^550[ -].*(?:no such user|unknown user|user unknown)/i.test(response);
}

function adviceFor({ message, command, response }: SmtpError): string {
  if (response && (command === 'STARTTLS' || /STARTTLS\. /.test(message)))
    return 'A password is sent only over TLS, which the server in SMTP_URL does not offer. Try smtps:// and port 465.';
  if (response) return 'If this lasts, check SMTP_URL, MAIL_FROM and what the mail service allows.';
  if (/altnames/.test(message)) return "The host in SMTP_URL must be a name on the server's certificate.";
  if (/certificate/.test(message))
    return 'If the server in SMTP_URL has a private certificate, start Node with NODE_EXTRA_CA_CERTS=its-ca.pem.';
  if (/SSL routines/.test(message)) return 'SMTP_URL takes smtps:// for port 465, and smtp:// for ports 587 and 25.';
  return 'Check that the server in SMTP_URL is up and can be reached.';
}
