import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SiteLog } from 'klein-ts';
import type { SqliteConnection } from 'klein-ts/sqlite';
import type { AnyDatabase } from './backend.js';
import { Target } from './copy-target.js';
import { kysely } from './kysely.js';
import { postgres } from './postgres.js';
import { counted, type Outcome, type Progress, RECORDS, type SiteData } from './site-data.js';
import { quoted } from './sql-text.js';
import { pagesOf, tablesOf, valuesOf, withSqlite } from './sqlite-raw.js';

export interface CopyOptions {
  url: string;
  /** Runs the site's migrations on the database at `url`. */
  migrate(): Promise<void>;
  log: SiteLog;
  progress: Progress;
}

const MIGRATIONS = 'kysely_migration';
/** Each database keeps its own history. */
const HISTORY = [MIGRATIONS, 'kysely_migration_digest', 'kysely_migration_lock'];
/** A site fills this as soon as it starts, so its rows are no sign of use. */
const RUNS = 'scheduled_runs';

const withoutHistory = (tables: string[]): string[] => tables.filter((table) => !HISTORY.includes(table));

export async function copy({ dataFolder, settings }: SiteData, options: CopyOptions): Promise<Outcome> {
  const { url, log, progress } = options;
  const file = join(dataFolder, RECORDS);
  if (!/^postgres(?:ql)?:/.test(url)) throw new Error('The URL must start with postgres://.');
  if (settings.DATABASE_URL && settings.DATABASE_URL !== url)
    throw new Error('This site is on PostgreSQL already (DATABASE_URL). To move it, use pg_dump and pg_restore.');
  if (!existsSync(file)) throw new Error(`There is nothing to copy: ${file} was not found.`);

  const database: AnyDatabase = new kysely.Kysely({ dialect: postgres(url, log).dialect({}) });
  try {
    const lines = await withSqlite(file, async (source) => {
      await prepare(source, new Target(database), options);
      return database.transaction().execute((transaction) => copyAll(source, new Target(transaction), progress));
    });
    const next = `Set DATABASE_URL and restart the site. What it writes to ${RECORDS} until then is left behind.`;
    return {
      done: [...lines, `Keep ${dataFolder}, since sessions and uploads stay where they are.`, next],
      undone: [],
    };
  } catch (cause) {
    const { message, detail = '' } = Object(cause);
    throw new Error(`No records were copied. ${message}${detail && `: ${detail}`}`, { cause });
  } finally {
    await database.destroy();
  }
}

/** Leaves the target with the site's tables, and no rows in them. */
async function prepare(source: SqliteConnection, target: Target, { migrate, progress }: CopyOptions): Promise<void> {
  const names = `select name from ${MIGRATIONS}`;
  const history = async () => ((await target.tables()).includes(MIGRATIONS) ? target.values(names) : []);
  await refuseData(target, withoutHistory(await target.tables()));
  const before = await history();
  progress('Running the migrations');
  await migrate();
  const after = await history();
  if (after.length === 0) throw new Error('The site ran no migration in PostgreSQL. Does it read DATABASE_URL?');

  // The rows that migrations insert are in the source too, as they have been changed or deleted since.
  const tables = tablesOf(source);
  const shared = withoutHistory(await target.tables()).filter((table) => tables.includes(table));
  if (after.length > before.length && shared.length > 0) await target.run(`truncate ${shared.map(quoted)} cascade`);

  const done = tables.includes(MIGRATIONS) ? valuesOf(source, names) : [];
  const due = after.find((name) => !done.includes(name));
  if (due) throw new Error(`${RECORDS} has not run the migration ${due}. Start the site once on SQLite.`);
}

async function refuseData(target: Target, tables: string[]): Promise<void> {
  for (const table of tables)
    if (table !== RUNS && (await target.run(`select 1 from ${quoted(table)} limit 1`)).length > 0)
      throw new Error(`The PostgreSQL database has data, in the table ${table}. Name an empty one.`);
}

/** Gives a line for each table. */
async function copyAll(source: SqliteConnection, target: Target, progress: Progress): Promise<string[]> {
  const version = (): string | undefined => valuesOf(source, 'PRAGMA data_version')[0];
  const atStart = version();
  source.exec('BEGIN');
  const tables = withoutHistory(tablesOf(source));
  const present = await target.tables();
  for (const table of tables.filter((it) => !present.includes(it))) await create(source, target, table);
  if (tables.length > 0) await target.run(`lock table ${tables.map(quoted)}`);
  await refuseData(target, tables);
  if (tables.includes(RUNS)) await target.run(`delete from ${RUNS}`);
  // That is how SQLite's `current_timestamp` is meant, which names no zone.
  await target.run("set local time zone 'UTC'");

  const tighten = await target.loosen(tables);
  const lines: string[] = [];
  for (const table of tables) {
    const count = await copyTable(source, target, table, progress).catch((cause) => {
      throw Object.assign(new Error(`In the table ${table}: ${cause.message}`, { cause }), { detail: cause.detail });
    });
    lines.push(`Copied ${table}: ${counted(count, 'row')}.`);
  }
  progress('Checking the references');
  await tighten();
  const virtual = tablesOf(source, 'virtual');
  if (virtual.length > 0) lines.push(`Left out the search indexes and other virtual tables: ${virtual.join(', ')}.`);

  source.exec('COMMIT');
  if (version() !== atStart) throw new Error(`${RECORDS} was written to meanwhile. Stop the site, and copy again.`);
  return lines;
}

/** For a table that is made on first use, and not by a migration. */
async function create(source: SqliteConnection, target: Target, table: string): Promise<void> {
  const definitions = "select sql from sqlite_master where tbl_name = ? and sql is not null order by type <> 'table'";
  for (const sql of valuesOf(source, definitions, table))
    await target.run(sql).catch((cause) => {
      const fault = `No migration makes the table ${table} in PostgreSQL, and its SQLite definition fails there`;
      throw new Error(`${fault}: ${cause.message}`, { cause });
    });
}

async function copyTable(source: SqliteConnection, target: Target, table: string, progress: Progress): Promise<number> {
  const columns = valuesOf(source, 'select name from pragma_table_info(?)', table);
  const binary = await target.columnsOf(table, 'bytea');
  const total = Number(valuesOf(source, `select count(*) from ${quoted(table)}`)[0]);
  const values = columns.map((name) => (binary.includes(name) ? `cast(${quoted(name)} as blob)` : exactly(name)));
  let done = 0;
  for (const page of pagesOf(source, table, values)) {
    const rows = page.map((row) => row.map((it) => (it instanceof ArrayBuffer ? Buffer.from(it) : it)));
    await target.insert(table, columns, rows);
    done += rows.length;
    progress(`Copying ${table}: ${done.toLocaleString('en')} of ${counted(total, 'row')}`);
  }
  const arrived = await target.count(table);
  if (arrived !== total) throw new Error(`SQLite has ${counted(total, 'row')}, but PostgreSQL got ${arrived}.`);

  const hasSequences = valuesOf(source, "select 1 from sqlite_master where name = 'sqlite_sequence'").length > 0;
  const lastUsed = 'select cast(seq as text) from sqlite_sequence where name = ?';
  await target.advance(table, hasSequences ? valuesOf(source, lastUsed, table)[0] : undefined);
  return total;
}

/**
 * PostgreSQL reads each value from text, by its column's type. The drivers would round a large integer, and libsql would
 * cut text short at a NUL, which as bytes is refused instead.
 */
function exactly(name: string): string {
  const it = quoted(name);
  return `case when typeof(${it}) = 'integer' then cast(${it} as text)
    when typeof(${it}) = 'text' and instr(cast(${it} as blob), x'00') then cast(${it} as blob) else ${it} end`;
}
