import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { toPath } from '../support/paths.js';

/** The default export of a routes file. */
export async function loadRoutes(location: string | URL): Promise<(klein: unknown) => unknown> {
  const file = toPath(location);
  // TypeScript has people write routes.js for routes.ts.
  const found = [file, file.replace(/\.(m?)js$/, '.$1ts')].find(existsSync);
  if (!found) {
    throw new Error(
      `The routes file ${file} was not found. A relative path starts from the working directory; ` +
        `for one that starts from your module, pass new URL('./routes.js', import.meta.url).`,
    );
  }
  const { default: define } = await import(pathToFileURL(found).href);
  if (typeof define === 'function') return define;
  throw new TypeError(`The routes file ${found} must export a function: export default (klein) => { ... }`);
}
