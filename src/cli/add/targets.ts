// The resources of the site, as others refer to them.

import { didYouMean } from '../../support/text.js';
import { type Field, isReference, LIST_PARAMETERS, type Target, withoutId } from './fields.js';
import { KINDS } from './kinds.js';
import { camelCase, Names } from './names.js';
import type { Plan } from './plan.js';
import * as site from './site.js';
import { readTemplates } from './template.js';

/** The resource of this name, in either number. `purpose` starts the message if there is none. */
export function resourceNamed(name: string, purpose: string): Target {
  const [guess, exact] = [new Names(name), new Names(name, name)];
  const all = site.resources();
  const isIt = (folder: string): boolean =>
    site.read(`${folder}/routes.ts`).includes(`function ${exact.prefix}Routes(`);
  const folder = all.find(isIt) ?? all.find((it) => it === exact.folder) ?? all.find((it) => it === guess.folder);
  if (folder === undefined)
    throw new Error(`${purpose} ${guess.folder}, which is no resource of this site.${didYouMean(guess.folder, all)}`);
  const words = folder.split('-');
  const [, variable = camelCase(words), table = words.join('_')] =
    site.DEFINITION.exec(site.read(`${folder}/table.ts`)) ?? [];
  return { folder, table, variable, isStandalone: site.isStandalone(folder) };
}

/** The accounts, if they have public names. */
export function usersIn(plan: Plan): Target | undefined {
  if (site.siteRoles().length === 0) return undefined;
  plan.share('accounts/table.ts', readTemplates('add/shared').get('accounts/table.ts') as string);
  return { folder: 'accounts', table: 'users', variable: 'users' };
}

/** Links filter a list by a reference's name, and `?page=2` means something else. */
export function referenceName(plan: Plan, name: string): string {
  if (!LIST_PARAMETERS.includes(name)) return name;
  plan.say(`Every list has a parameter "${name}", so that reference is called ${name}_id.`);
  return `${name}_id`;
}

/** The field, with what it refers to. `own` is its resource, under each of `ownNames`. */
export function withTarget(plan: Plan, field: Field, own: Target, ownNames: readonly string[]): Field {
  if (!isReference(field)) return field;
  const name = field.argument || withoutId(field.name);
  const spellings = [new Names(name).folder, new Names(name, name).folder];
  const target = spellings.some((it) => ownNames.includes(it))
    ? own
    : spellings.includes('users')
      ? usersIn(plan)
      : other(plan, name, field);
  if (!target)
    throw new Error(
      `"${field.name}" refers to users, which needs accounts with public names, as klein add accounts writes them.`,
    );
  if (target.folder === own.folder && !field.isOptional)
    throw new Error(
      `"${field.name}" refers to its own kind, so it must be optional, or the first could never be added.`,
    );
  const renamed = referenceName(plan, field.name);
  const { argument, isOptional } = field;
  const code = KINDS[field.kind]?.({ name: renamed, argument, isOptional, table: own.variable, value: '' });
  return { ...field, ...code, name: renamed, target };
}

function other(plan: Plan, name: string, field: Field): Target {
  let target: Target;
  try {
    target = resourceNamed(name, `"${field.name}" refers to`);
  } catch (error) {
    throw new Error(
      `${(error as Error).message} Add it first, or name another, as in ${field.name}:${field.kind}:category.`,
    );
  }
  if (target.isStandalone) plan.share(`${target.folder}/table.ts`, tableFor(target));
  return target;
}

/** Enough of a table for other resources to refer to, from what its queries.ts says. */
function tableFor({ folder, table, variable }: Target): string {
  const queries = site.read(`${folder}/queries.ts`);
  const name = /^const NAME = .*?"(\w+)"/m.exec(queries)?.[1];
  const visible = queries.includes('owner_id')
    ? "(query, user) => query.where('owner_id', '=', user?.id ?? 0)"
    : '(query) => query';
  return `import { defineTable } from 'klein-ts/records';

/** For the resources that refer to this one. Keep its name and its rule in step with those in queries.ts. */
export const ${variable} = defineTable('${table}', {
  name: [${name ? `'${name}'` : ''}],
  access: {
    visible: ${visible},
    mayCreate: () => false,
    mayChange: () => false,
  },
});
`;
}
