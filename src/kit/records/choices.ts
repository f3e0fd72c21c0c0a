import type { FormContext } from 'klein-ts/forms';
import { Context } from './context.js';
import type { AnyQuery, Definition } from './definition.js';
import { displayNameOf, names, toId } from './reading.js';

type Choice = { value: string | number; label: string };
type Choices = (context: FormContext) => Choice[] | Promise<Choice[]>;

/** A filter lists the records of a table up to this size. */
const MOST_FILTER_CHOICES = 100;

async function recordChoices(
  context: Context,
  target: Definition,
  narrow: (all: AnyQuery) => AnyQuery,
): Promise<Choice[]> {
  const sorted = names(context, target).orderBy(`${target.table}.sort_key`, (it) => it.asc().nullsLast());
  const rows = await narrow(sorted.orderBy(`${target.table}.id`)).execute();
  return rows.map((row) => ({ value: row.id, label: displayNameOf(context, target, row) }));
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
  return async ({ app, stored }) => {
    const context = new Context(app);
    const isTree = stored && definition.options.tree?.includes(field);
    const others = (all: AnyQuery) => (isTree ? all.where(`${definition.table}.id`, '!=', stored.id) : all);
    const choices = await recordChoices(context, definition.target(field), others);
    // An editor who may not see what the record refers to can still leave that as it is.
    const isHidden = definition.ones.includes(field) && stored?.[field] && !stored.linked?.[field];
    return isHidden ? [{ value: stored[field], label: context.texts(definition).hidden }, ...choices] : choices;
  };
}

export function filterChoicesFor(definition: Definition, field: string): Choices {
  if (!definition.isReference(field)) return fixedChoices(definition, field, 'any');
  return async ({ app, service }) => {
    const [context, target] = [new Context(app), definition.target(field)];
    const any = { value: '', label: context.texts(definition).any };
    // A table with no list of its own, such as that of the users, is not listed here either.
    if (context.served.includes(target) && field !== definition.parent) {
      const all = await recordChoices(context, target, (it) => it.limit(MOST_FILTER_CHOICES + 1));
      if (all.length <= MOST_FILTER_CHOICES) return [any, ...all];
    }
    const id = toId(service.param(field));
    if (id === undefined) return [any];
    return [any, ...(await recordChoices(context, target, (it) => it.where(`${target.table}.id`, '=', id)))];
  };
}
