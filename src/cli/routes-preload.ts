// `klein routes` loads this before the site. It prints the routes of the first site that would listen or is exported.

import { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { pathToFileURL } from 'node:url';
import encodeUrl from 'encodeurl';
import { Incoming } from '../http/request/incoming.js';
import { HttpError } from '../http/response/errors.js';
import { createOutgoing } from '../http/response/outgoing.js';
import { Klein, siteOf } from '../klein.js';
import type { RouteEntry } from '../router/route.js';
import { trailingSlash } from '../router/trailing-slash.js';
import { messageOf } from '../support/text.js';

const { url, method }: { url?: string; method: string } = JSON.parse(process.env.KLEIN_ROUTES as string);

function table(rows: string[][]): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  return lines.map((line) => line.trimEnd()).join('\n');
}

function rowFor({ methods, path, name }: RouteEntry): string[] {
  return [methods?.join(',') ?? 'ANY', path.label, name ?? ''];
}

async function report(klein: Klein): Promise<string> {
  const site = siteOf(klein);
  const heading = ['METHOD', 'PATTERN', 'NAME'];
  if (url === undefined) return table([heading, ...site.router.table.entries.map(rowFor)]);

  const req = new IncomingMessage(new Socket());
  Object.assign(req, { method: method.toUpperCase(), url: encodeUrl(url.replace(/^(?!https?:)\/?/, '/')) });
  const incoming = new Incoming(req, site);
  const out = createOutgoing();
  try {
    incoming.locate();
  } catch (error) {
    if (error instanceof HttpError && error.code === 404)
      return `No route runs: ${url} is outside the base path, ${site.basePath}.`;
    throw error;
  }
  const file = await site.findStatic?.(incoming);
  if (file) return `No route runs: ${url} is the static file ${file}.`;
  await trailingSlash(site.trailingSlash, site.router).route?.({ incoming, out, res: new ServerResponse(req) });
  if (out.isRedirect) return `No route runs: ${url} redirects to ${out.headers.location}.`;

  const found = await site.router.find(incoming.path, (it) => !it.errorCode && it.accepts(incoming.method));
  const rows = [...found].map(([entry, { named }]) => {
    const captures = Object.entries(named).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
    return [...rowFor(entry), captures.join(' ')];
  });
  const lines = rows.length > 0 ? [table([[...heading, 'CAPTURES'], ...rows])] : [];
  if (!site.router.mayAnswer(incoming.method, incoming.path)) lines.push(`No route answers ${incoming.method} ${url}.`);
  return lines.join('\n');
}

async function finish(find: () => Promise<Klein>): Promise<never> {
  let [output, text, code] = [process.stdout as NodeJS.WriteStream, '', 0];
  try {
    const klein = await find();
    await siteOf(klein).router.loaded();
    text = await report(klein);
  } catch (error) {
    [output, text, code] = [process.stderr, `klein: ${messageOf(error)}`, 1];
  }
  await new Promise((resolve) => output.write(`${text}\n`, resolve));
  process.exit(code);
}

async function findExported(): Promise<Klein> {
  const exported: object = await import(pathToFileURL(process.argv[1] as string).href);
  const klein = Object.values(exported).find((value) => value instanceof Klein);
  if (klein) return klein;
  throw new Error(`${process.argv[1]} neither calls klein.listen() nor exports its Klein.`);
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
