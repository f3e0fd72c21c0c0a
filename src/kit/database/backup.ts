import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { missingFiles } from './backup-check.js';
import { copyPrivately, filesIn, makeFolder, statOf, unlessGone } from './backup-disk.js';
import { DATA, seal } from './backup-manifest.js';
import { snapshot } from './backup-snapshot.js';
import { STAGE } from './restore.js';
import { bucketOf, counted, type Outcome, type Progress, RECORDS, type SiteData, UPLOADS } from './site-data.js';
import { databasesIn, partsOf, valuesOf, withSqlite } from './sqlite-raw.js';

const MOST_NAMED = 10;
/** A file's times are taken from a coarser clock. */
const CLOCK_SLACK_MS = 50;
/** An upload is written once, so after this time it needs no second look while writes wait. */
const SETTLED_MS = 60_000;

/** Copies the data folder, as it is at one moment, into a new or empty folder. The site may be running. */
export async function backUp(site: SiteData, given: string, progress: Progress): Promise<Outcome> {
  const folder = resolve(given);
  const lacks = keptElsewhere(site);
  const databases = databasesOf(site, lacks);
  checkFolder(site, folder);
  // Even a look into the folder shows whether it was finished.
  const copy = join(folder, 'unfinished');
  const isNew = !existsSync(folder);
  makeFolder(folder);
  // Of two backups into one folder, the second fails here, before it could clear away the first.
  mkdirSync(copy, { mode: 0o700 });
  try {
    const time = await copyData(site, databases, copy, progress);
    progress('Checking the databases, and the files that they name');
    for (const name of databases) lacks.push(...(await check(site, copy, name)));
    renameSync(copy, join(folder, DATA));
    const others = seal(folder, { time, lacks }, progress) - databases.length;
    const contents = [...databases, counted(others, 'file')].join(', ');
    const start = lacks.length > 0 ? `Only a part of the site's data is in` : `Backed up ${site.dataFolder} to`;
    return { done: [`${start} ${folder}: ${contents}.`], undone: lacks };
  } catch (cause) {
    for (const made of isNew ? [''] : readdirSync(folder)) rmSync(join(folder, made), { recursive: true, force: true });
    throw new Error(`No backup was made. ${Object(cause).message}`, { cause });
  }
}

function keptElsewhere(site: SiteData): string[] {
  const [{ DATABASE_URL, REDIS_URL }, bucket] = [site.settings, bucketOf(site)];
  return [
    DATABASE_URL &&
      'The records are not in the backup, but in PostgreSQL. Use: pg_dump --format=custom --file=site.dump "$DATABASE_URL"',
    bucket &&
      `The uploads are not in the backup, but in the bucket ${bucket}. Turn on its versioning, and copy it with rclone or aws s3 sync.`,
    REDIS_URL && 'The sessions are not in the backup, but in Redis. Use: redis-cli -u "$REDIS_URL" --rdb sessions.rdb',
  ].filter((it): it is string => Boolean(it));
}

/** The records come first, which is also the order in which a request takes the locks. */
function databasesOf({ dataFolder, settings }: SiteData, lacks: string[]): string[] {
  const found = databasesIn(dataFolder);
  // With PostgreSQL, a site.db is left from before the move, and must not pass for the records.
  const hasRecords = !settings.DATABASE_URL && existsSync(join(dataFolder, RECORDS));
  if (hasRecords && !found.includes(RECORDS))
    throw new Error(`No backup was made, since ${join(dataFolder, RECORDS)} is no SQLite database.`);
  const databases = [...(hasRecords ? [RECORDS] : []), ...found.filter((name) => name !== RECORDS)];
  if (databases.length > 0 || existsSync(join(dataFolder, UPLOADS))) return databases;
  throw new Error([`No backup was made, since ${dataFolder} has no database and no uploads.`, ...lacks].join('\n'));
}

function checkFolder({ dataFolder }: SiteData, folder: string): void {
  const real = (path: string): string =>
    existsSync(path) ? realpathSync(path) : join(real(dirname(path)), basename(path));
  for (const source of [dataFolder, join(dataFolder, UPLOADS)])
    if ((real(folder) + sep).startsWith(real(source) + sep))
      throw new Error(`A backup cannot be inside ${source}, which it copies. Name a folder outside it.`);
  if (existsSync(folder) && !(statOf(folder)?.isDirectory() && readdirSync(folder).length === 0))
    throw new Error(`${folder} is there already. Name a new or empty folder, since a backup overwrites nothing.`);
}

/**
 * A site stores a file before a record names it, and removes it after the record has let go. So while no record can
 * change, every named file is there. Most are copied beforehand, to keep that time short. Gives the moment of the copy.
 */
async function copyData(site: SiteData, databases: string[], to: string, progress: Progress): Promise<string> {
  const from = site.dataFolder;
  const skipped = new Set([STAGE, ...[RECORDS, ...databases].flatMap(partsOf)]);
  const skips = (path: string): boolean => skipped.has(path);
  let [lastStart, copied] = [0, 0];

  /** Copies what is new or has changed, apart from the `trusted` files. Gives all files, and the settled uploads. */
  function catchUp(trusted = new Set<string>()): Record<'present' | 'settled', Set<string>> {
    const [start, present, settled] = [Date.now(), new Set<string>(), new Set<string>()];
    for (const path of filesIn(from, skips)) {
      present.add(path);
      const original = trusted.has(path) ? undefined : statOf(join(from, path));
      if (!original) continue;
      if (path.startsWith(`${UPLOADS}/`) && original.ctimeMs < start - SETTLED_MS) settled.add(path);
      if (original.ctimeMs < lastStart - CLOCK_SLACK_MS && original.size === statOf(join(to, path))?.size) continue;
      unlessGone(() => copyPrivately(join(from, path), join(to, path)));
      progress(`Copying: ${counted(++copied, 'file')}`);
    }
    lastStart = start;
    return { present, settled };
  }

  catchUp();
  // The first round may have taken hours.
  let last = catchUp();
  const whileStill = (): void => {
    last = catchUp(last.settled);
  };
  await snapshot({ databases, from, to, whileStill, progress });
  // Nothing would ever sweep these from a restored site.
  for (const path of filesIn(to, skips)) if (!last.present.has(path)) rmSync(join(to, path));
  return new Date(lastStart).toISOString();
}

/** Throws if the copy of a database is not sound. Gives what the site had lost before the backup. */
function check(site: SiteData, copy: string, name: string): Promise<string[]> {
  return withSqlite(join(copy, name), (database) => {
    const [verdict] = valuesOf(database, 'PRAGMA quick_check(1)');
    if (verdict !== 'ok') throw new Error(`${name} is damaged: ${verdict}`);
    if (name !== RECORDS || bucketOf(site)) return [];
    const named: string[] = [];
    let count = 0;
    for (const file of missingFiles(database, join(copy, UPLOADS))) if (count++ < MOST_NAMED) named.push(file);
    const list = named.join(', ') + (count > MOST_NAMED ? ' and more' : '');
    return count > 0 ? [`The records name ${counted(count, 'file')} that the site did not have: ${list}.`] : [];
  });
}
