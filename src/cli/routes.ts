import { once } from 'node:events';
import { findEntry, spawnSite } from './entry.js';

/** Starts the site as far as its `listen`, where the preload prints the routes instead. */
export async function showRoutes(file: string | undefined, url: string | undefined, method = 'GET'): Promise<void> {
  const child = spawnSite(findEntry(file), 'routes-preload.js', { KLEIN_ROUTES: JSON.stringify({ url, method }) });
  const [code] = await once(child, 'exit');
  process.exitCode = code ?? 1;
}
