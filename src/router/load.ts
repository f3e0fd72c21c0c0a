import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { isThenable } from '../support/async.js';
import { toPath } from '../support/paths.js';
import { describe } from '../support/text.js';

type Define = (klein: unknown) => unknown;

/** Runs a namespace's routes, given as a function, a file or an `import()`. Gives a promise if that takes waiting. */
export function defineRoutes(routes: unknown, call: (define: Define) => unknown): unknown {
  if (typeof routes === 'string' || routes instanceof URL) return defineRoutes(importFile(routes), call);
  if (isThenable(routes)) return routes.then((module) => call(defaultExport(module)));
  if (typeof routes !== 'function') {
    throw new TypeError(`with() takes a function, a file or an import(), not ${describe(routes)}.`);
  }
  const result = call(routes as Define);
  if (!isThenable(result)) return undefined;
  // `() => import('./routes.js')` can only mean that file's routes.
  return result.then((value) => (typeof Object(value).default === 'function' ? call(defaultExport(value)) : undefined));
}

function defaultExport(module: unknown): Define {
  const define: unknown = Object(module).default;
  if (typeof define === 'function') return define as Define;
  throw new TypeError('A routes file must export a function: export default (klein) => { ... }');
}

async function importFile(location: string | URL): Promise<unknown> {
  const file = toPath(location);
  const advice = "Or pass the import itself: with(prefix, import('./routes.js')).";
  // TypeScript has people write routes.js for routes.ts.
  const found = [file, file.replace(/\.(m?)js$/, '.$1ts')].find(existsSync);
  if (!found)
    throw new Error(`The routes file ${file} was not found. Give its path from the working directory. ${advice}`);
  try {
    return await import(pathToFileURL(found).href);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw cause;
    throw new Error(`Node cannot load ${found} by itself. Run it with tsx. ${advice}`, { cause });
  }
}
