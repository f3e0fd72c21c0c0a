// `klein db` loads this before the site. It takes the step that needs the site's code, and says where the data is.

import { resolve } from 'node:path';
import type { App } from 'klein-ts';
import type { SiteData } from 'klein-ts/database/commands';
import type { Kysely } from 'kysely';
import { loadEnv } from '../core/env.js';
import { showProgress } from './db-progress.js';
import { inspectSite } from './inspect.js';

export type Step = 'locate' | 'migrate' | 'reindex' | 'take-over';

const NO_TABLES = 'This site serves no table from klein-ts/records, so none was reindexed.';
const STEPS: Record<Step, (app: App) => Promise<string>> = {
  locate: async () => '',
  migrate,
  reindex,
  'take-over': takeOver,
};

/** The notes and booking starters of 0.1.0 do not put these on `app`, but read the same settings. */
function locate(app: App): SiteData {
  const settings = (app.has('settings') ? app.settings : loadEnv()) as NodeJS.ProcessEnv;
  const { DATA_DIR = 'data', DATABASE_URL, REDIS_URL, STORAGE_URL } = settings;
  const dataFolder = resolve(app.has('dataFolder') ? `${app.dataFolder}` : DATA_DIR);
  return { dataFolder, settings: { DATABASE_URL, REDIS_URL, STORAGE_URL } };
}

/** The first query runs the migrations. */
async function migrate(app: App): Promise<string> {
  const { checkDatabase } = await import('klein-ts/database');
  await checkDatabase({ database: app.database as Kysely<unknown> });
  return '';
}

async function reindex(app: App): Promise<string> {
  if (!app.has('database')) throw new Error(NO_TABLES);
  const { reindexAll } = await import('klein-ts/records');
  const progress = showProgress();
  const counts = await reindexAll(app, (table, done) => progress(`Reindexing ${table}: ${done} rows`));
  if (counts.size === 0) throw new Error(NO_TABLES);
  const lines = [...counts].map(([table, count]) => `Reindexed ${table}: ${count} ${count === 1 ? 'row' : 'rows'}.`);
  for (const { name, columns } of await (app.database as Kysely<unknown>).introspection.getTables())
    if (!counts.has(name) && columns.some((it) => it.name === 'search_text'))
      lines.push(`Left out ${name}, whose search text is written by the site's own code.`);
  return lines.join('\n');
}

/** The command prints the outcome. */
async function takeOver(app: App): Promise<string> {
  const outcome = await (await import('./take-over/index.js')).takeOver(app, `${process.env.KLEIN_DB_FOLDER}`);
  await new Promise((sent) => process.send?.({ kleinOutcome: outcome }, sent));
  return '';
}

inspectSite(async (site) => {
  const app = site.app as App;
  const report = await STEPS[process.env.KLEIN_DB as Step](app);
  await new Promise((sent) => process.send?.({ kleinData: locate(app) }, sent));
  return report;
});
