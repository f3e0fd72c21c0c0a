import type { App } from 'klein-ts';
import { Context } from './context.js';
import { addSearchIndex, hasSearchIndex } from './search-index.js';
import { reindex } from './writing.js';

/** Writes the search text of every table that has pages again, and any missing index. Gives each table's number of records. */
export async function reindexAll(
  app: App,
  onProgress?: (table: string, done: number) => void,
): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  const context = new Context(app);
  for (const definition of context.served) {
    const { table } = definition;
    counts.set(table, await reindex(context, definition, (done) => onProgress?.(table, done)));
    if (!(await hasSearchIndex(context.database, table))) await addSearchIndex(context.database, table);
  }
  return counts;
}
