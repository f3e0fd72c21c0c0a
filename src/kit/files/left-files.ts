import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import { type AnyDatabase, LEDGER } from './ledger.js';

/** Setting `STORAGE_URL` moves nothing. Only the ledger's folders count, since other code may still use the disk. */
export async function warnOfLeftFiles(klein: Klein, bucketUrl: string): Promise<void> {
  const { dataFolder, database } = klein.app();
  const uploads = join(`${dataFolder}`, 'uploads');
  const onDisk = await readdir(uploads).catch(() => []);
  if (onDisk.length === 0) return;
  for (const { folder } of await (database as AnyDatabase).selectFrom(LEDGER).select('folder').distinct().execute()) {
    const path = join(uploads, folder);
    const { length } = await readdir(path).catch(() => []);
    if (length === 0) continue;
    const advice = `Move them to ${bucketUrl}/${folder}/, with rclone move or aws s3 mv --recursive.`;
    klein.log().warn(`With STORAGE_URL, the files in ${path} (${length}) are not served. ${advice}`);
  }
}
