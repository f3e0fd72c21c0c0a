import type { FormContext, SomeChoices } from 'klein-ts/forms';
import { Context } from './context.js';
import type { AnyQuery, AnyRow, Definition } from './definition.js';
import { kysely } from './kysely.js';
import { readAny } from './large.js';
import { displayNameOf, names, selectNames, toId } from './reading.js';
import { isNamed } from './search.js';
import { numbered, wordsIn } from './text.js';
import { visible } from './visibility.js';
import { isWhole, rowsOf } from './whole.js';

const { sql } = kysely;

type Choice = { value: string | number; label: string };
type Choices = (context: FormContext) => Choice[] | Promise<Choice[] | SomeChoices<Choice>>;

/** A filter lists the records of a table up to this size. */
const MOST_FILTER_CHOICES = 100;
/** A form lists them up to this size, and beyond it has a search that gives up to so many. */
const [MOST_CHOICES, MOST_FOUND] = [200, 30];

const byName = (query: AnyQuery, { table }: Definition): AnyQuery =>
  query.orderBy(`${table}.sort_key`, (it) => it.asc().nullsLast()).orderBy(`${table}.id`);

/** Records of one name are told apart by their numbers. */
function asChoices(context: Context, target: Definition, rows: AnyRow[]): Choice[] {
  const choices = rows.map((row) => ({ value: row.id, label: displayNameOf(context, target, row) }));
  const counts = new Map<string, number>();
  for (const { label } of choices) counts.set(label, (counts.get(label) ?? 0) + 1);
  return choices.map((it) => (counts.get(it.label) === 1 ? it : { ...it, label: numbered(it.label, it.value) }));
}

/** The first visible records by name. With no rule of access in the way, they come straight from an index. */
function first(context: Context, target: Definition, limit: number): Promise<AnyRow[]> {
  const all = visible(context, target);
  const some = (query: AnyQuery): AnyQuery => byName(selectNames(query, target), target).limit(limit);
  return isWhole(all) ? rowsOf(context.database, all, 'first', [limit], some) : readAny(context, target, some(all));
}

async function withIds(context: Context, target: Definition, given: unknown[]): Promise<AnyRow[]> {
  const ids = given.flatMap((it) => toId(it) ?? []);
  return ids.length > 0 ? byName(names(context, target).where(`${target.table}.id`, 'in', ids), target).execute() : [];
}

function fixedChoices(definition: Definition, field: string, blank: 'any' | 'unset' | undefined): Choices {
  return ({ service }) => {
    const texts = definition.texts(service);
    const labels = texts.choices[field];
    if (!labels) throw new TypeError(`The texts of ${definition.table} have no choices for "${field}".`);
    const listed = Object.entries(labels).map(([value, label]) => ({ value, label }));
    return blank ? [{ value: '', label: texts[blank] }, ...listed] : listed;
  };
}

export function choicesFor(definition: Definition, field: string, blank: 'none' | undefined): Choices {
  if (!definition.isReference(field)) return fixedChoices(definition, field, blank && 'unset');
  /** The requests that have found too many to list. An import asks again for each of its rows. */
  const crowded = new WeakSet<object>();
  return async ({ app, stored, search }) => {
    const [context, target] = [new Context(app), definition.target(field)];
    const texts = context.texts(definition);
    const ownId = definition.options.tree?.includes(field) ? stored?.id : undefined;
    // An editor who may not see what the record refers to can still leave that as it is.
    const isHidden = definition.ones.includes(field) && stored?.[field] && !stored.linked?.[field];
    const listed = (rows: AnyRow[]): Choice[] => [
      ...(isHidden ? [{ value: stored[field], label: texts.hidden }] : []),
      ...asChoices(context, target, rows).filter(({ value }) => value !== ownId),
    ];
    if (!search) return listed(await readAny(context, target, byName(names(context, target), target)));
    if (!crowded.has(app)) {
      const some = await first(context, target, MOST_CHOICES + 1);
      if (some.length <= MOST_CHOICES) return listed(some);
      crowded.add(app);
    }

    const found = await matches(context, target, search.text);
    const chosen = await withIds(context, target, [...search.chosen(), stored?.[field]].flat());
    const others = found?.slice(0, MOST_FOUND).filter(({ id }) => !chosen.some((it) => it.id === id)) ?? [];
    const hint = !found
      ? texts.searchToChoose
      : texts.found(Math.min(found.length, MOST_FOUND), found.length > MOST_FOUND);
    return { choices: listed([...chosen, ...others]), hint };
  };
}

/** The records that have these words in their name. A number also finds its record, which may have no name. */
async function matches(context: Context, target: Definition, text: string) {
  const words = wordsIn(text);
  if (words.length === 0) return undefined;
  // However many others have its name in theirs, the shortest name is the one that was typed whole.
  const named = names(context, target)
    .where(await isNamed(context, target, words))
    .orderBy(sql`length(${sql.ref(`${target.table}.sort_key`)})`);
  const rows = await readAny(context, target, byName(named, target).limit(MOST_FOUND + 1));
  const byNumber = await withIds(context, target, [text.replace(/^\s*#|\s/g, '')]);
  return [...byNumber, ...rows.filter(({ id }) => id !== byNumber[0]?.id)];
}

export function filterChoicesFor(definition: Definition, field: string): Choices {
  if (!definition.isReference(field)) return fixedChoices(definition, field, 'any');
  return async ({ app, service }) => {
    const [context, target] = [new Context(app), definition.target(field)];
    const [texts, id] = [context.texts(definition), toId(service.param(field))];
    // A table with no list of its own, such as that of the users, is not listed here either.
    const isListed = context.served.includes(target) && field !== definition.parent;
    const some = isListed ? await first(context, target, MOST_FILTER_CHOICES + 1) : undefined;
    const rows = some && some.length <= MOST_FILTER_CHOICES ? some : await withIds(context, target, [id]);
    // A record that is hidden or gone may be asked for too, and then nothing is listed.
    const hidden = id === undefined || rows.some((it) => it.id === id) ? [] : [{ value: id, label: texts.hidden }];
    return [{ value: '', label: texts.any }, ...asChoices(context, target, rows), ...hidden];
  };
}
