import type { IncomingMessage } from 'node:http';

/** What `http/` must be told of a library that sends a page's requests by script, as htmx does. */
export interface PageLibrary {
  hasSent(req: IncomingMessage): boolean;
  /** Whether it asks for a part of the page that it is on. */
  wantsFragment(req: IncomingMessage): boolean;
  /** Whether it fetches a page in case a link is followed. */
  isPreloading(req: IncomingMessage): boolean;
  /** Matches the names of its attributes that it runs with `eval`. */
  readonly handler: RegExp;
  /** A script that has it send the page's nonce with each request. */
  readonly nonceScript: string;
}
