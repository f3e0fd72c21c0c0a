import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import type { Kysely } from 'kysely';
import { kysely } from './kysely.js';
import { type Migration, migrate } from './migrate.js';
import { postgres } from './postgres.js';
import { sqlite } from './sqlite.js';

export type { Migration } from './migrate.js';

export interface DatabaseOptions {
  /** The setting `DATABASE_URL`, for PostgreSQL. With none, the database is SQLite. */
  url?: string | undefined;
  /** SQLite's file is `site.db` in this folder. */
  dataFolder: string;
  /** The folder of the migrations. */
  migrations: string;
  /** Pass `(url) => import(url)`. Vitest compiles a migration's TypeScript only if the site's own code imports it. */
  load?: (url: string) => Promise<{ up: Migration<unknown> }>;
  /** The setting `DATABASE_TIMEOUT`: how many seconds a query may wait for an answer or a lock. The default is 15. */
  timeout?: number | string | undefined;
}

const LONGEST_TIMEOUT = 24 * 3600;

/** Adds `app.database`, which is Kysely on SQLite or PostgreSQL. Its first query waits for the migrations. */
export function registerDatabase(klein: Klein, given: DatabaseOptions): void {
  const { url, dataFolder, migrations, timeout = 15, load = (file) => import(file) } = given;
  if (!(Number(timeout) > 0 && Number(timeout) <= LONGEST_TIMEOUT))
    throw new RangeError(`DATABASE_TIMEOUT must be a number of seconds, such as 15, and not "${timeout}".`);
  const log = klein.log();
  const backend = url ? postgres(url, log) : sqlite(join(dataFolder, 'site.db'));
  const options = { timeout: 1000 * Number(timeout) };
  const prepare = () => migrate({ backend, folder: migrations, load, dataFolder, log, ...options });
  klein.app().register(
    'database',
    () => new kysely.Kysely({ dialect: backend.dialect({ ...options, prepare }) }),
    (database) => database.destroy(),
  );
}

/** Rejects if the database cannot be reached or migrated. */
export async function checkDatabase<Tables>({ database }: { database: Kysely<Tables> }): Promise<void> {
  await kysely.sql`select 1`.execute(database);
}
