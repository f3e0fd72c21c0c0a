import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { copyPrivately, filesIn, flush, makeFolder, sha256Of, statOf } from './backup-disk.js';
import { DATA, damaged, listedFiles, readManifest } from './backup-manifest.js';
import { bucketOf, counted, type Outcome, type Progress, RECORDS, type SiteData, UPLOADS } from './site-data.js';
import { quoted } from './sql-text.js';
import { databasesIn, partsOf, tablesOf, valuesOf, withSqlite } from './sqlite-raw.js';

/** The folder, within the data folder, in which a backup is put together and checked. */
export const STAGE = '.restoring';

/** Puts a backup into a site that has no data. Nothing is in place until every file has matched its checksum. */
export async function restore(site: SiteData, given: string, progress: Progress): Promise<Outcome> {
  const [folder, { dataFolder }] = [resolve(given), site];
  const manifest = readManifest(folder);
  await blankFilesIn(dataFolder);
  const stage = join(dataFolder, STAGE);
  rmSync(stage, { recursive: true, force: true });
  makeFolder(stage);
  let count = 0;
  try {
    for await (const { path, sha256 } of listedFiles(folder)) {
      if (!existsSync(join(folder, DATA, path))) throw damaged(folder, `${path} is missing`);
      copyPrivately(join(folder, DATA, path), join(stage, path));
      if (sha256Of(join(stage, path)) !== sha256) throw damaged(folder, `${path} has changed`);
      flush(join(stage, path));
      progress(`Restoring: ${(++count).toLocaleString('en')} of ${counted(manifest.files, 'file')}`);
    }
    // The site may have been started meanwhile.
    for (const path of await blankFilesIn(dataFolder)) rmSync(join(dataFolder, path), { force: true });
    moveInto(stage, dataFolder);
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
  return {
    done: [
      `Restored ${counted(count, 'file')} to ${dataFolder}, as of ${manifest.time}.`,
      'Logins and mailed links hold only with the SESSION_SECRET that the site had then.',
    ],
    undone: [...manifest.lacks, ...unread(site)],
  };
}

/** Loading a site makes its database of sessions, so one with no rows may be replaced. Anything else is an error. */
async function blankFilesIn(dataFolder: string): Promise<string[]> {
  const blank: string[] = [];
  for (const name of databasesIn(dataFolder)) {
    const hasRows = await withSqlite(join(dataFolder, name), (database) =>
      tablesOf(database).some((table) => valuesOf(database, `select 1 from ${quoted(table)} limit 1`).length > 0),
    );
    if (!hasRows) blank.push(...partsOf(name));
  }
  const [other] = filesIn(dataFolder, (path) => path === STAGE || blank.includes(path));
  if (other === undefined) return blank;
  throw new Error(
    `Nothing was restored, since ${dataFolder} has data, such as ${other}. Stop the site, and move what is in that folder elsewhere.`,
  );
}

/** The records go last, so that they never name a file which is not there. */
function moveInto(from: string, to: string): void {
  for (const name of readdirSync(from).sort((a, b) => Number(a === RECORDS) - Number(b === RECORDS))) {
    const [source, target] = [join(from, name), join(to, name)];
    if (!statOf(target)?.isDirectory()) renameSync(source, target);
    // An empty folder may be a link or a mount, on another disk.
    else
      for (const path of filesIn(source)) {
        copyPrivately(join(source, path), join(target, path));
        flush(join(target, path));
      }
  }
}

/** What has been restored to a place where the site does not look. */
function unread(site: SiteData): string[] {
  const has = (name: string): boolean => existsSync(join(site.dataFolder, name));
  const bucket = bucketOf(site);
  const notes: string[] = [];
  if (site.settings.DATABASE_URL && has(RECORDS))
    notes.push(`With DATABASE_URL, the site does not read ${RECORDS}. Move its records with klein db copy.`);
  if (bucket && has(UPLOADS)) notes.push(`With STORAGE_URL, the site does not read ${UPLOADS}/. Copy it to ${bucket}.`);
  return notes;
}
