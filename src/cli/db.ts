import { once } from 'node:events';
import { backUp, copyToPostgres, type Outcome, restore, type SiteData } from 'klein-ts/database/commands';
import { Log } from '../core/log.js';
import { didYouMean } from '../support/text.js';
import type { Step } from './db-preload.js';
import { showProgress } from './db-progress.js';
import { findDeployedEntry, spawnSite } from './entry.js';

/** Each command, with what it needs. */
const COMMANDS = new Map([
  ['backup', '<folder>'],
  ['restore', '<folder>'],
  ['copy', '<postgres URL>'],
  ['reindex', ''],
]);

/** The exit status of a command that has done only a part. */
const PARTLY = 2;

export async function runDbCommand([command = '', ...given]: string[], file: string | undefined): Promise<void> {
  const [needed, names] = [COMMANDS.get(command), [...COMMANDS.keys()]];
  if (needed === undefined) throw new Error(`klein db takes one of ${names.join(', ')}.${didYouMean(command, names)}`);
  const [argument = ''] = given;
  if (given.length > (needed ? 1 : 0) || (needed && !argument))
    throw new Error(`Usage: klein db ${command} ${needed}`.trim());

  const entry = findDeployedEntry(file);
  if (command === 'reindex') return void (await inSite(entry, 'reindex'));
  // The site's process has ended by now, so it has no database open.
  const site = await inSite(entry, 'locate');
  const progress = showProgress();
  let outcome: Outcome;
  if (command === 'copy') {
    const migrate = async () => void (await inSite(entry, 'migrate', { DATABASE_URL: argument }));
    outcome = await copyToPostgres(site, { url: argument, migrate, log: new Log(console), progress });
  } else outcome = await (command === 'backup' ? backUp : restore)(site, argument, progress);

  console.log(outcome.done.join('\n'));
  for (const line of outcome.undone) console.error(`klein: ${line}`);
  if (outcome.undone.length > 0) process.exitCode = PARTLY;
}

/** Starts the site as far as its `listen`, where the preload takes the step instead. */
async function inSite(entry: string, step: Step, env: NodeJS.ProcessEnv = {}): Promise<SiteData> {
  const child = spawnSite(entry, 'db-preload.js', { ...env, KLEIN_DB: step });
  let site: SiteData | undefined;
  child.on('message', (message: { kleinData?: SiteData }) => {
    site ??= message.kleinData;
  });
  const [code] = await once(child, 'close');
  if (code !== 0 || !site) throw new Error(`The command stopped in ${entry}.`);
  return site;
}
