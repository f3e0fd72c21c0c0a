import { Server } from 'node:http';
import { pathToFileURL } from 'node:url';
import type { Site } from '../core/site.js';
import { Klein, siteOf } from '../klein.js';
import { messageOf } from '../support/text.js';

/**
 * For a module that is loaded before a site. It stops the first site that would listen or is exported, prints what
 * `report` makes of it, and ends the process.
 */
export function inspectSite(report: (site: Site) => Promise<string>): void {
  async function finish(find: () => Promise<Klein>): Promise<never> {
    let [output, text, code] = [process.stdout as NodeJS.WriteStream, '', 0];
    try {
      const site = siteOf(await find());
      await site.router.loaded();
      text = await report(site);
    } catch (error) {
      [output, text, code] = [process.stderr, `klein: ${messageOf(error)}`, 1];
    }
    await new Promise((resolve) => output.write(text && `${text}\n`, resolve));
    process.exit(code);
  }

  Klein.prototype.listen = function (this: Klein) {
    return finish(async () => this);
  };
  // A site that makes its own server must not really start either.
  Server.prototype.listen = function (this: Server) {
    finish(findExported);
    return this;
  };
  process.once('beforeExit', () => finish(findExported));
}

async function findExported(): Promise<Klein> {
  const exported: object = await import(pathToFileURL(process.argv[1] as string).href);
  const klein = Object.values(exported).find((value) => value instanceof Klein);
  if (klein) return klein;
  throw new Error(`${process.argv[1]} neither calls klein.listen() nor exports its Klein.`);
}
