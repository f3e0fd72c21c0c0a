#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { didYouMean, messageOf } from '../support/text.js';
import { ownManifest } from './package.js';

const HELP = `Usage: klein <command>

  new <dir> [--template name]          Write a new project: basic (the default), notes or booking.
  add accounts                         Write sign-up, login, password reset, settings and mail.
      [--roles editor,reviewer]        The roles that users can have, beside admin.
      [--signup closed]                No public sign-up: admins invite everyone.
      [--languages de,fr,es]           Also write these translations of its words.
  add mail                             Write the outbox alone, for a site with no accounts.
  add resource <name> <field:kind>...  Write a table with its list, pages, forms and tests.
      [--access public|admin|owner]    Who may read and write. A field may end in :optional.
      [--dry-run]                      Only list the files.
  dev [file]                           Run the site, restart it and reload the browser as you edit.
  routes [url] [--method GET]          List the routes; with a URL, those that would run for it.
               [--entry file]
  check [file]                         Check the code, the views, route names and escaping.

  -h, --help      Show this help
  -v, --version   Show the version

dev, routes and check run server.ts, or else the first of app, index and main that exists (.ts, .js or .mjs, here or in src/).`;

const FLAGS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  template: { type: 'string', short: 't' },
  method: { type: 'string' },
  entry: { type: 'string' },
  access: { type: 'string' },
  languages: { type: 'string', multiple: true },
  roles: { type: 'string', multiple: true },
  signup: { type: 'string' },
  'dry-run': { type: 'boolean' },
} as const;

const COMMAND_FLAGS = new Map([
  ['new', ['template']],
  ['add', ['access', 'languages', 'roles', 'signup', 'dry-run']],
  ['dev', ['entry']],
  ['check', ['entry']],
  ['routes', ['entry', 'method']],
]);

async function main(): Promise<void> {
  const config = { options: FLAGS, allowPositionals: true, strict: false, tokens: true } as const;
  const { values, positionals, tokens } = parseArgs(config);
  const [command, argument, extra] = positionals;
  if (values.version) return console.log(ownManifest().version);
  if (values.help || process.argv.length === 2 || command === 'help') return console.log(HELP);

  const allowed = COMMAND_FLAGS.get(command ?? '');
  if (command !== undefined && !allowed) {
    throw new Error(`Unknown command "${command}".${didYouMean(command, [...COMMAND_FLAGS.keys()])} See klein --help.`);
  }
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    if (!allowed?.includes(token.name)) throw new Error(`Unknown option ${token.rawName}. See klein --help.`);
    if (token.name === 'dry-run' && token.value !== undefined) throw new Error('--dry-run takes no value.');
    if (!token.value && token.name !== 'dry-run') throw new Error(`${token.rawName} needs a value. See klein --help.`);
  }
  const { template, entry, method, access, signup } = values as Record<string, string | undefined>;
  if (command === 'add') {
    const [languages, roles] = [values.languages?.join(), values.roles?.join()];
    const options = { access, languages, roles, signup, isDryRun: 'dry-run' in values };
    return (await import('./add.js')).addFeature(positionals.slice(1), options);
  }
  if (extra !== undefined) throw new Error(`Unexpected argument "${extra}". See klein --help.`);

  if (command === 'new') (await import('./new.js')).createProject(argument, template);
  else if (command === 'dev') (await import('./dev.js')).develop(argument ?? entry);
  else if (command === 'check') await (await import('./check.js')).checkSite(argument ?? entry);
  else await (await import('./routes.js')).showRoutes(entry, argument, method);
}

main().catch((error: unknown) => {
  console.error(`klein: ${messageOf(error)}`);
  process.exitCode = 1;
});
