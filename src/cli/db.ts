import { once } from 'node:events';
import { resolve } from 'node:path';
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
  ['take-over', '<folder>'],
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
  if (command === 'take-over')
    return print((await inSite(entry, 'take-over', { KLEIN_DB_FOLDER: resolve(argument) })).kleinOutcome as Outcome);
  // The site's process has ended by now, so it has no database open.
  const { kleinData: site } = await inSite(entry, 'locate');
  const progress = showProgress();
  let outcome: Outcome;
  if (command === 'copy') {
    const migrate = async () => void (await inSite(entry, 'migrate', { DATABASE_URL: argument }));
    outcome = await copyToPostgres(site, { url: argument, migrate, log: new Log(console), progress });
  } else outcome = await (command === 'backup' ? backUp : restore)(site, argument, progress);
  print(outcome);
}

function print(outcome: Outcome): void {
  console.log(outcome.done.join('\n'));
  for (const line of outcome.undone) console.error(`klein: ${line}`);
  if (outcome.undone.length > 0) process.exitCode = PARTLY;
}

/** What the preload sends. */
interface Answer {
  kleinData: SiteData;
  kleinOutcome?: Outcome;
}

/** Starts the site as far as its `listen`, where the preload takes the step instead. */
async function inSite(entry: string, step: Step, env: NodeJS.ProcessEnv = {}): Promise<Answer> {
  const child = spawnSite(entry, 'db-preload.js', { ...env, KLEIN_DB: step });
  const answer: Partial<Answer> = {};
  child.on('message', (message) => Object.assign(answer, message));
  const [code] = await once(child, 'close');
  if (code !== 0 || !answer.kleinData) throw new Error(`The command stopped in ${entry}.`);
  return answer as Answer;
}
