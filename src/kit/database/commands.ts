// What `klein db` runs. Never call these in a site's own process: they block it, and reading a database's file there
// would release the locks that SQLite holds on it.

import type { CopyOptions } from './copy.js';
import type { Outcome, SiteData } from './site-data.js';

export { backUp } from './backup.js';
export { restore } from './restore.js';
export type { Outcome, Progress, SiteData } from './site-data.js';

/** Copies the records of `site.db` into an empty PostgreSQL database, all or none. */
export async function copyToPostgres(site: SiteData, options: CopyOptions): Promise<Outcome> {
  // A site with no Kysely can still be backed up.
  return (await import('./copy.js')).copy(site, options);
}
