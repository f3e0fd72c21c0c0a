// What refers to a record. The site's other tables say so themselves, so adding one changes no file of this one.

import type { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { isLarge, readAny } from './large.js';
import { count, pageOf, referring } from './listing.js';
import { keptPage } from './paths.js';
import type { List, Related, RelatedLink, Removal } from './types.js';
import { allows, mayRead, visible } from './visibility.js';

interface Relation {
  readonly from: Definition;
  readonly field: string;
  readonly kind: 'child' | 'ref' | 'refs';
}

export function relationsTo({ served }: Context, definition: Definition): Relation[] {
  return served.flatMap((from) =>
    [...from.ones, ...from.manys]
      .filter((field) => from.target(field) === definition)
      .map(
        (field): Relation => ({
          from,
          field,
          kind: field === from.parent ? 'child' : from.ones.includes(field) ? 'ref' : 'refs',
        }),
      ),
  );
}

/** The tables whose records are deleted with one of this table's. */
export function descendantsOf(context: Context, definition: Definition): Definition[] {
  const children = relationsTo(context, definition).filter(({ kind }) => kind === 'child');
  return children.flatMap(({ from }) => [from, ...descendantsOf(context, from)]);
}

const seen = (context: Context, { from, field }: Relation, id: number): AnyQuery =>
  referring(from, visible(context, from), field, id);

async function linksOf(context: Context, all: Relation[], wanted: Relation[], id: number): Promise<RelatedLink[]> {
  const links: RelatedLink[] = [];
  for (const relation of wanted) {
    const { from, field } = relation;
    const { title, labels } = context.texts(from);
    const needsField = from.target(field) === from || all.some((it) => it !== relation && it.from === from);
    const label = needsField ? `${title} (${labels[field] ?? field})` : title;
    const href = context.pathFor(from, 'list', { [field]: id });
    links.push({ label, href, count: await count(context, from, seen(context, relation, id)) });
  }
  return links.filter((it) => it.count > 0);
}

export async function related(context: Context, definition: Definition, record: AnyRow): Promise<Related> {
  const all = relationsTo(context, definition);
  const children: Related['children'] = [];
  const back = keptPage(context);
  for (const relation of all.filter(({ kind }) => kind === 'child')) {
    const { from, field } = relation;
    const mayCreate = allows(from.access.mayCreate(context.user, record));
    if (!mayCreate && !mayRead(context, from)) continue;
    const list = {
      ...(await pageOf(context, from, seen(context, relation, record.id), {}, back)),
      newHref: mayCreate ? context.pathFor(from, 'new', { id: record.id, back }) : undefined,
      hrefFor: ({ sort, page }) => context.pathFor(from, 'list', { [field]: record.id, sort, page: page ?? undefined }),
    } satisfies List<AnyRow>;
    children.push({ view: `${from.folder}/list`, t: context.texts(from), list: list as List<never> });
  }
  const others = all.filter(({ kind }) => kind !== 'child');
  return { children, links: await linksOf(context, all, others, record.id) };
}

/** The IDs of a record and of all that is deleted with it, as a query for each table. */
function familyOf(context: Context, definition: Definition, id: number): Map<Definition, AnyQuery> {
  const idsIn = ({ table }: Definition): AnyQuery => context.database.selectFrom(table).select(`${table}.id`);
  const family = new Map([[definition, idsIn(definition).where(`${definition.table}.id`, '=', id)]]);
  for (const [member, ids] of family)
    for (const { from, field, kind } of relationsTo(context, member))
      if (kind === 'child') family.set(from, idsIn(from).where(`${from.table}.${field}`, 'in', ids));
  return family;
}

/** The tables of the family that a record outside it refers to. */
async function usedIn(context: Context, family: Map<Definition, AnyQuery>): Promise<Definition[]> {
  const used: Definition[] = [];
  for (const [member, ids] of family) {
    for (const { from, field } of relationsTo(context, member).filter(({ kind }) => kind === 'ref')) {
      const users = context.database.selectFrom(from.table).select('id').where(field, 'in', ids);
      const outside = family.has(from) ? users.where('id', 'not in', family.get(from)) : users;
      // Either table may have to be read whole.
      const read = (await isLarge(context, member)) ? member : from;
      if ((await readAny(context, read, outside.limit(1))).length > 0) used.push(member);
    }
  }
  return used;
}

export async function removal(context: Context, definition: Definition, { id }: AnyRow): Promise<Removal> {
  const all = relationsTo(context, definition);
  const used = await usedIn(context, familyOf(context, definition, id));
  const ofKind = (kind: Relation['kind']) => all.filter((it) => it.kind === kind);
  const isUsed = (it: Definition): boolean => used.includes(it);
  const usedChildren = ofKind('child').filter(({ from }) => [from, ...descendantsOf(context, from)].some(isUsed));
  return {
    isInUse: used.length > 0,
    uses: await linksOf(context, all, [...ofKind('ref'), ...usedChildren], id),
    children: await linksOf(context, all, ofKind('child'), id),
    lists: await linksOf(context, all, ofKind('refs'), id),
  };
}
