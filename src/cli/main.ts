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
      [--read who] [--write who]       Each is a list of anyone, users, owner, admin and roles.
      [--create who]                   Who may add one. By default, those who may write.
      [--access public|admin|owner]    Short for --read and --write.
      [--parent name]                  Each record belongs to one of that resource, and is listed on its page.
      [--name a,b] [--plural name]     The fields that make a record's name; an irregular plural.
      [--unique a,b] [--slug]          Fields that together must be unique; a record's name in its path.
      [--csv]                          An export and an import of spreadsheets, for admins.
  add field <resource> <field:kind>... Add fields to a resource. A field may end in :optional, :unique or :default=x.
      [--dry-run]                      With any add: only list the files.
  dev [file]                           Run the site, restart it and reload the browser as you edit.
  routes [url] [--method GET]          List the routes; with a URL, those that would run for it.
               [--entry file]
  check [file]                         Check the code, the views, route names and escaping.
  db backup <folder>                   Copy the databases and the uploads, while the site runs.
  db restore <folder>                  Put a backup into a site that has no data.
  db copy <postgres URL>               Move the records from SQLite into an empty PostgreSQL database.
  db reindex                           Rebuild the records' search text and search indexes.
  db take-over <folder>                Bring in the notes.db, booking.db or messages.jsonl of an earlier starter.

  -h, --help      Show this help
  -v, --version   Show the version

dev, routes and check run server.ts, or else the first of app, index and main that exists (.ts, .js or .mjs, here or in src/).
db runs the same file, or in production dist/server.js. Name another with --entry.`;

const FLAGS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  template: { type: 'string', short: 't' },
  method: { type: 'string' },
  entry: { type: 'string' },
  access: { type: 'string' },
  read: { type: 'string', multiple: true },
  write: { type: 'string', multiple: true },
  create: { type: 'string', multiple: true },
  parent: { type: 'string' },
  name: { type: 'string', multiple: true },
  plural: { type: 'string' },
  unique: { type: 'string', multiple: true },
  slug: { type: 'boolean' },
  csv: { type: 'boolean' },
  languages: { type: 'string', multiple: true },
  roles: { type: 'string', multiple: true },
  signup: { type: 'string' },
  'dry-run': { type: 'boolean' },
} as const;

const COMMAND_FLAGS = new Map([
  ['new', ['template']],
  ['add', 'access read write create parent name plural unique slug csv languages roles signup dry-run'.split(' ')],
  ['db', ['entry']],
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
    const isSwitch = FLAGS[token.name as keyof typeof FLAGS].type === 'boolean';
    if (isSwitch && token.value !== undefined) throw new Error(`${token.rawName} takes no value.`);
    if (!isSwitch && (!token.value || (!token.inlineValue && token.value.startsWith('--'))))
      throw new Error(`${token.rawName} needs a value. See klein --help.`);
  }
  const { template, entry, method } = values as Record<string, string | undefined>;
  if (command === 'add') {
    // A list may be given with commas, or by repeating its flag. Each --unique is a list of its own.
    const joined = Object.entries(values).map(([flag, it]) => [
      flag,
      flag !== 'unique' && Array.isArray(it) ? it.join() : it,
    ]);
    return (await import('./add.js')).addFeature(positionals.slice(1), Object.fromEntries(joined));
  }
  if (command === 'db') return (await import('./db.js')).runDbCommand(positionals.slice(1), entry);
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
