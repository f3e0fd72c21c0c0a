// Where a site's files are, for the storage itself and for tools such as a backup.

import { join } from 'node:path';
import { parseBucketUrl } from './bucket-url.js';
import type { Entry } from './ledger.js';

/** A bucket's `url` has its endpoint, name and prefix, and never a secret, so it may be shown. */
export type StoragePlace = { kind: 'folder'; path: string } | { kind: 'bucket'; url: string };

/** The bucket of the setting `STORAGE_URL`, or else `uploads/` in the data folder. */
export function storagePlace(dataFolder: string, { STORAGE_URL }: { STORAGE_URL?: string | undefined }): StoragePlace {
  if (!STORAGE_URL) return { kind: 'folder', path: join(dataFolder, 'uploads') };
  return { kind: 'bucket', url: parseBucketUrl(STORAGE_URL).url };
}

/** Where a row of `stored_files` is within the storage. Each copy of an image has a row of its own. */
export const storagePath = ({ folder, key }: Entry): string => `${folder}/${key}`;
