import { join } from 'node:path';

/** A path in the project. The built code is in dist/, one folder down, and all else stays where it is. */
export const here = (path: string): string =>
  join(import.meta.dirname, import.meta.filename.endsWith('.ts') ? '.' : '..', path);
