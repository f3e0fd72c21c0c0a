export interface Mail {
  /** One address. */
  to: string;
  subject: string;
  text: string;
  html?: string;
  /** An absolute link, which mail programs offer as their own "Unsubscribe". It must take a POST with no cookie. */
  unsubscribe?: string;
}

export interface Transport {
  /** Rejects if a library that it needs is missing. */
  load?(): Promise<unknown>;
  /** `id` is the same at each attempt to send a mail. */
  send(mail: Mail, id: string): Promise<void>;
  /** Breaks off what is still being sent, with a `BrokenOff`. */
  close(): unknown;
}

/** The server will never take this mail. After any other error it is tried again. */
export class Refusal extends Error {}

/** The site has closed, and its database with it. */
export class BrokenOff extends Error {}

/** RFC 8058: a mail service may unsubscribe its user by posting this to the link. */
export const ONE_CLICK = 'List-Unsubscribe=One-Click';

/** How many mails a process may have on their way. */
export const MOST_AT_ONCE = 50;
