// The way back. A list's links carry its path in the parameter `back`, so each tab returns to its own list.

import type { Context } from './context.js';
import type { AnyRow, Definition } from './definition.js';
import { findRow, linkTo } from './reading.js';
import type { Filter, Link, List, Paths } from './types.js';
import { allows, mayManage, mayRead } from './visibility.js';

const LONGEST_BACK = 1000;
const ORIGIN = 'http://site';

/** The text, if it is a path on this site. */
function localPath(text: unknown): string | undefined {
  if (typeof text !== 'string' || text.length > LONGEST_BACK || !URL.canParse(text, ORIGIN)) return undefined;
  const { origin, pathname, search } = new URL(text, ORIGIN);
  return text.startsWith('/') && origin === ORIGIN && !pathname.startsWith('//') ? pathname + search : undefined;
}

export const sentBack = ({ request }: Context): string | undefined => localPath(request?.paramsGet().get('back'));

/** The page that is being shown, unless it is the one that the way back would lead to anyway. */
export function currentList(context: Context, definition: Definition): string | undefined {
  const here = localPath(context.request?.uri());
  return definition.parent === undefined && here === context.pathFor(definition, 'list') ? undefined : here;
}

/** The page that is being shown, or outside a request the table's list, with another order or page. */
export function listPath(
  context: Context,
  definition: Definition,
  filter: Filter,
  changes: Parameters<List['hrefFor']>[0],
): string {
  if (context.request) return context.klein.service().query(changes);
  const { page, ...others } = { ...filter, ...changes };
  return context.pathFor(definition, 'list', { ...others, page: page ?? undefined });
}

/** The list's links to the routes that `--csv` adds. */
export function csvPaths(
  context: Context,
  definition: Definition,
  filter: Filter,
): Pick<List, 'exportHref' | 'importHref'> {
  if (!mayManage(context, definition)) return {};
  const pathTo = (route: string, params = {}) =>
    context.hasRoute(`${definition.folder}.${route}`) ? context.pathFor(definition, route, params) : undefined;
  return { exportHref: pathTo('export', { ...filter, page: undefined }), importHref: pathTo('import') };
}

/** A parent's page that has a way back of its own. Its children's links carry it, so that the way is not lost. */
export const keptPage = (context: Context): string | undefined =>
  sentBack(context) && localPath(context.request?.uri());

/** Whether a child was reached from its parent's page, as is assumed if no way back was sent. */
const isFrom = (parent: Link | undefined, back: string | undefined): parent is Link & { href: string } =>
  parent?.href !== undefined && (!back || back.split('?')[0] === parent.href);

export function pathsOf(context: Context, definition: Definition, record: AnyRow): Paths {
  const [{ id }, back] = [record, sentBack(context)];
  const parent = definition.parent === undefined ? undefined : record.linked[definition.parent];
  const mayChange = allows(definition.access.mayChange(context.user, record));
  return {
    back: isFrom(parent, back)
      ? { href: back ?? parent.href, label: parent.displayName }
      : { href: back ?? context.pathFor(definition, 'list'), label: context.texts(definition).title },
    show: `${linkTo(context, definition, record, back).href}`,
    edit: mayChange ? context.pathFor(definition, 'edit', { id, back }) : undefined,
    delete: mayChange ? context.pathFor(definition, 'delete', { id, back }) : undefined,
  };
}

/** A child is seen on its parent's page. With no `id`, that is the record in the path of the form for a new one. */
export async function pathAfter(context: Context, definition: Definition, id: number | undefined): Promise<string> {
  const { klein } = context;
  const [back, row] = [sentBack(context), await findRow(context, definition, id)];
  if (definition.parent !== undefined) {
    const target = definition.target(definition.parent);
    // Someone may add a child that they cannot see, and still see its parent.
    const parentId =
      id === undefined
        ? context.request?.paramsNamed().get('id')
        : await parentOf(context, definition.table, definition.parent, id);
    const found = await findRow(context, target, parentId);
    const parent = found && linkTo(context, target, found);
    if (isFrom(parent, back)) return back ?? parent.href;
  }
  if (row) return `${linkTo(context, definition, row, back).href}`;
  if (mayRead(context, definition)) return back ?? context.pathFor(definition, 'list');
  return context.hasRoute('home') ? klein.getPathFor('home') : '/';
}

async function parentOf({ database }: Context, table: string, column: string, id: number): Promise<unknown> {
  return (await database.selectFrom(table).select(column).where('id', '=', id).executeTakeFirst())?.[column];
}
