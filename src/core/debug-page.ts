import { inspect } from 'node:util';
import escapeHtml from 'escape-html';
import type { RouteTable } from '../router/router.js';
import load from '../support/libraries.cjs';
import { type ViewLocation, viewLocationOf } from '../views/source.js';
import type { Exchange } from './exchange.js';

const LINES_AROUND = 5;
const ROUTES_SHOWN = 5;

/** Adds to the error page, whether it is the built-in one or the site's own. */
export function addDebugDetails({ site, incoming, out }: Exchange, failures: unknown[]): void {
  if (typeof out.body !== 'string' || !out.isHtml || out.isStreaming) return;
  let details = '';
  if (out.code === 404) details = nearestRoutes(site.router.table, incoming.path);
  if (out.code >= 500) details = failures.map(errorDetails).join('');
  out.setBody(out.body.replace('</body>', (end) => details + end));
}

/** The failing line of a view, and the stack. */
function errorDetails(error: unknown): string {
  const location = viewLocationOf(error);
  return `${location ? viewExcerpt(location) : ''}<h2>Stack (debug mode)</h2><pre>${escapeHtml(inspect(error))}</pre>`;
}

function viewExcerpt({ file, text, line }: ViewLocation): string {
  const rows = text.split('\n').flatMap((content, index) => {
    if (line !== undefined && Math.abs(index + 1 - line) > LINES_AROUND) return [];
    const row = `${String(index + 1).padStart(4)}  ${escapeHtml(content)}`;
    return index + 1 === line ? `<mark>${row}</mark>` : row;
  });
  return `<h2>${escapeHtml(file)}${line === undefined ? '' : `:${line}`}</h2><pre>${rows.join('\n')}</pre>`;
}

/** The routes that look most like a path that none matched. */
function nearestRoutes({ entries }: RouteTable, path: string): string {
  const segments = path.slice(0, 200).split('/');
  const rows = entries
    .filter((entry) => entry.countMatch)
    .map(({ methods, path: { label } }) => {
      // A segment with a block could stand for whatever the path has there.
      const likeness = label.split('/').map((segment, index) => (segment.includes('[') && segments[index]) || segment);
      return {
        row: `${(methods?.join(',') ?? 'ANY').padEnd(7)} ${label}`,
        gap: load.levenshtein().distance(segments.join('/'), likeness.join('/')),
      };
    })
    .sort((a, b) => a.gap - b.gap)
    .slice(0, ROUTES_SHOWN)
    .map(({ row }) => escapeHtml(row));
  if (rows.length === 0) return '';
  return `<aside class="klein-debug"><h2>Nearest routes (debug mode)</h2><pre>${rows.join('\n')}</pre></aside>`;
}
