import { storagePlace } from 'klein-ts/files';

/** Where a site keeps its data. */
export interface SiteData {
  /** An absolute path. */
  dataFolder: string;
  settings: Partial<Record<'DATABASE_URL' | 'REDIS_URL' | 'STORAGE_URL', string | undefined>>;
}

/** What a command has done, and what it has left undone, in sentences. */
export interface Outcome {
  done: string[];
  undone: string[];
}

/** Is told often how far a step has come. */
export type Progress = (state: string) => void;

export const RECORDS = 'site.db';
export const UPLOADS = 'uploads';

export function bucketOf({ dataFolder, settings }: SiteData): string | undefined {
  const place = storagePlace(dataFolder, settings);
  return place.kind === 'bucket' ? place.url : undefined;
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
