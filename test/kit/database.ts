import { join } from 'node:path';
import { registerDatabase } from 'klein-ts/database';
import { sql } from 'kysely';
import { onTestFinished } from 'vitest';
import { linkedProject, site } from '../helpers.js';

/** A migration that runs each of these as one raw query. */
export const migration = (...queries) => `import { sql } from 'kysely';
  export async function up(database) {
    for (const text of ${JSON.stringify(queries)}) await sql.raw(text).execute(database);
  }`;

/** A site with these migrations, by their names. `rows` runs SQL. */
export function release(options, migrations = {}) {
  const files = Object.entries(migrations).map(([name, text]) => [`migrations/${name}.ts`, text]);
  const root = linkedProject({ 'migrations/helper.ts': '', ...Object.fromEntries(files) });
  const klein = site();
  registerDatabase(klein, { migrations: join(root, 'migrations'), ...options });
  onTestFinished(() => klein.close());
  const { database } = klein.app();
  const rows = async (text) => (await sql.raw(text).execute(database)).rows;
  return { klein, database, rows, warnings: klein.warnings };
}
