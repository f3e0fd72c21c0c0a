// Which migrations have run. A migration is known by its name, and also by its text, so that it may be renamed.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { AnyDatabase, Backend } from './backend.js';

/** This one has the name and the columns that Kysely's own migrator gives it. */
const NAMES = 'kysely_migration';
const DIGESTS = 'kysely_migration_digest';

export interface MigrationFile {
  readonly name: string;
  readonly path: string;
  readonly digest: string;
}

/** What the files and the database say, side by side. */
export interface Comparison {
  /** Where the history is. */
  schema: string;
  due: MigrationFile[];
  /** They have run, but are not yet recorded under today's name and text. */
  unrecorded: MigrationFile[];
  warnings: string[];
}

/** The files whose names start with a digit, in the order of their names. */
export function migrationFiles(folder: string): MigrationFile[] {
  const files = readdirSync(folder).filter((file) => /^\d.*(?<!\.d)\.[jt]s$/.test(file));
  const paths = new Map(files.map((file) => [file.slice(0, -'.ts'.length), join(folder, file)]));
  return [...paths.keys()].sort().map((name) => {
    const path = paths.get(name) as string;
    // Git and editors change line endings and the byte order mark.
    const text = readFileSync(path, 'utf8').replaceAll('\r\n', '\n').trim();
    return { name, path, digest: createHash('sha256').update(text).digest('hex') };
  });
}

export async function compare(database: AnyDatabase, backend: Backend, files: MigrationFile[]): Promise<Comparison> {
  const schema = await backend.schemaOf(database);
  const rowsOf = async (table: string) =>
    (await backend.hasTable(database, schema, table))
      ? database.withSchema(schema).selectFrom(table).selectAll().execute()
      : [];
  const done = new Set<string>((await rowsOf(NAMES)).map((row) => row.name));
  const recorded = await rowsOf(DIGESTS);
  const namesWith = (digest: string): string[] =>
    recorded.filter((row) => row.digest === digest && done.has(row.name)).map((row) => row.name);

  const comparison: Comparison = { schema, due: [], unrecorded: [], warnings: [] };
  for (const file of files) {
    const { name, digest } = file;
    const twin = files.find((it) => it.digest === digest && (done.has(it.name) || comparison.due.includes(it)));
    if (!done.has(name) && twin) comparison.warnings.push(copyWarning(name, twin.name));
    else if (!done.has(name) && namesWith(digest).length === 0) comparison.due.push(file);
    else if (!namesWith(digest).includes(name)) comparison.unrecorded.push(file);
  }
  for (const { name, digest } of comparison.unrecorded.filter((it) => !done.has(it.name)))
    comparison.warnings.push(`The migration ${name} was not run, since it is ${namesWith(digest)[0]} with a new name.`);

  const known = new Set(files.flatMap(({ name, digest }) => [name, ...namesWith(digest)]));
  const unknown = [...done].filter((name) => !known.has(name));
  const doubtful = unknown.find((name) => !recorded.some((row) => row.name === name));
  if (doubtful && comparison.due[0])
    throw new Error(
      `The database is not ready: it has run ${doubtful}, whose text it does not know, and ${comparison.due[0].name} may be that with a new name. Start the site once with the file ${doubtful} under its old name.`,
    );
  if (unknown.length > 0)
    comparison.warnings.push(
      `The database has run migrations that this code does not have: ${unknown.join(', ')}. That is expected while an older release runs beside a newer one.`,
    );
  return comparison;
}

const copyWarning = (copy: string, original: string): string =>
  `The migration ${copy} was not run, since it has the same text as ${original}. If it is a copy that a renaming left behind, delete it. If it is meant to run again, add a comment to it.`;

export async function record(transaction: AnyDatabase, files: MigrationFile[]): Promise<void> {
  await transaction.schema
    .createTable(NAMES)
    .ifNotExists()
    .addColumn('name', 'varchar(255)', (it) => it.notNull().primaryKey())
    .addColumn('timestamp', 'varchar(255)', (it) => it.notNull())
    .execute();
  // A migration has several digests: those of its source, of its built code, and of each after an edit.
  await transaction.schema
    .createTable(DIGESTS)
    .ifNotExists()
    .addColumn('name', 'text', (it) => it.notNull())
    .addColumn('digest', 'text', (it) => it.notNull())
    .addPrimaryKeyConstraint(`${DIGESTS}_key`, ['name', 'digest'])
    .execute();
  const add = (table: string, row: object) =>
    transaction
      .insertInto(table)
      .values(row)
      .onConflict((it) => it.doNothing())
      .execute();
  for (const { name, digest } of files) {
    await add(NAMES, { name, timestamp: new Date().toISOString() });
    await add(DIGESTS, { name, digest });
  }
}
