import { pathToFileURL } from 'node:url';
import type { SiteLog } from 'klein-ts';
import type { Kysely } from 'kysely';
import type { AnyDatabase, Backend } from './backend.js';
import { compare, type MigrationFile, migrationFiles, record } from './history.js';
import { kysely } from './kysely.js';

/** What a file in migrations/ exports as `up`. */
export type Migration<Tables> = (
  database: Kysely<Tables>,
  context: {
    /** The column types that the two databases spell differently. */
    types: Backend['types'];
    /** For a change that each database makes in its own way. */
    dialect: Backend['name'];
    dataFolder: string;
  },
) => Promise<void>;

interface Job {
  backend: Backend;
  folder: string;
  load(url: string): Promise<{ up: Migration<unknown> }>;
  dataFolder: string;
  log: SiteLog;
  timeout: number;
}

/** Runs the migrations that have not run. They all take effect, or none does. */
export async function migrate(job: Job): Promise<void> {
  const { backend, log, timeout } = job;
  const files = migrationFiles(job.folder);
  // With nothing due, a start takes no lock, and so does not wait for a newer release's migrations.
  const isAnyDue = await connected(backend, timeout, async (database) => {
    const { schema, due, unrecorded, warnings } = await compare(database, backend, files);
    for (const warning of warnings) log.warn(warning);
    if (due.length === 0 && unrecorded.length > 0)
      await backend
        .whileLocked(database, (transaction) => record(transaction.withSchema(schema), unrecorded))
        .catch((error) => log.warn(`The text of the migrations could not be recorded: ${error.message}`));
    return due.length > 0;
  });
  if (!isAnyDue) return;

  const message = 'The migrations are still running, here or in another process. Queries wait for them.';
  const notice = setTimeout(() => log.warn(message), timeout);
  await connected(backend, undefined, (database) =>
    backend.whileLocked(database, (transaction) => runDue(job, transaction, files)),
  ).finally(() => clearTimeout(notice));
}

async function connected<Result>(
  backend: Backend,
  timeout: number | undefined,
  work: (database: AnyDatabase) => Promise<Result>,
): Promise<Result> {
  const database = new kysely.Kysely({ dialect: backend.dialect({ timeout }) });
  return work(database).finally(() => database.destroy());
}

async function runDue(job: Job, transaction: AnyDatabase, files: MigrationFile[]): Promise<void> {
  const { backend, dataFolder, load } = job;
  // Another process may have run some while this one waited for the lock.
  const { schema, due, unrecorded } = await compare(transaction, backend, files);
  const checkReferences = due.length > 0 ? await backend.watchReferences?.(transaction) : undefined;
  await record(transaction.withSchema(schema), unrecorded);
  for (const file of due) {
    const { name, path } = file;
    try {
      const { up } = await load(pathToFileURL(path).href);
      if (typeof up !== 'function') throw new TypeError('It must export a function named up.');
      await up(transaction, { types: backend.types, dialect: backend.name, dataFolder });
      await checkReferences?.();
    } catch (cause) {
      throw new Error(`The database is not ready (${name}): ${cause}`, { cause });
    }
    // At once, so that a migration which commits by itself in PostgreSQL is not run again if a later one fails.
    await record(transaction.withSchema(schema), [file]);
  }
}
