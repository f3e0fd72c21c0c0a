import { capitalize, didYouMean } from '../../support/text.js';
import { labelFor } from '../../validation/messages.js';
import { type AccessOptions, AccessRules } from './access.js';
import { checkCanBeUnique, checkDistinct, type Field, isFile, parseFields, type Target } from './fields.js';
import { KINDS } from './kinds.js';
import { migrationFor } from './migration.js';
import { Names } from './names.js';
import type { Plan } from './plan.js';
import { addOne, ResourceFiles } from './resource-files.js';
import * as site from './site.js';
import { referenceName, resourceNamed, usersIn, withTarget } from './targets.js';
import { expand, readTemplates } from './template.js';

export interface ResourceOptions extends AccessOptions {
  parent?: string;
  /** Fields, with commas between them. */
  name?: string;
  /** Each is fields, with commas between them. */
  unique?: string[];
  plural?: string;
  slug?: boolean;
  csv?: boolean;
}

/** Plans what `klein add resource` writes. */
export function addResource(plan: Plan, [name, ...given]: readonly string[], options: ResourceOptions): void {
  if (!name || name.includes(':')) throw new Error('Name the resource, as in: klein add resource product name:text');
  if (given.length === 0 && options.parent === undefined)
    throw new Error('Give at least one field, as in: klein add resource product name:text');
  const names = new Names(name, options.plural);
  const templates = readTemplates('add/resource');
  if (isInUse(names.variable, templates)) names.variable = `${names.prefix}Table`;
  const typed = parseFields(given, names.variable);
  const rules = new AccessRules(options);
  if (options.csv && !site.hasAccounts())
    throw new Error('--csv is for admins, so it needs accounts. Run klein add accounts first.');
  const needed = options.csv && typed.find((it) => isFile(it) && !it.isOptional);
  if (needed) plan.say(`A spreadsheet holds no files, so an import is refused until ${needed.name} is optional.`);
  plan.claim(names.folder, names.table);

  const own = { folder: names.folder, table: names.table, variable: names.variable };
  const unique = (options.unique ?? []).map(listed);
  const hasOwner = rules.hasOwner || (unique.flat().includes('owner') && !typed.some((it) => it.name === 'owner'));
  const parent = options.parent === undefined ? undefined : parentField(plan, options.parent);
  const owner = hasOwner ? ownerField(plan, rules) : undefined;
  const ownNames = [names.folder, names.one.join('-')];
  const fields = [
    ...(parent ? [parent] : []),
    ...typed.map((it) => withTarget(plan, it, own, ownNames)),
    ...(owner ? [owner] : []),
  ];
  checkDistinct(fields.map((it) => it.name));
  for (const field of fields)
    if (!field.column) plan.claim(`${names.table}_${field.name}`, `${names.table}_${field.name}`);
  const title = titleOf(fields, options);
  const alone = fields.filter((it) => it.isUnique).map((it) => [it.name]);
  const asked = unique.map((it) => it.map((field) => uniqueColumn(fields, field)));
  const together = withoutRepeats([...alone, ...asked]).slice(alone.length);

  const hasAccounts = site.hasAccounts();
  const flags = {
    top: !parent,
    owner: hasOwner,
    accounts: hasAccounts,
    named: title[0]?.kind === 'text',
    csv: Boolean(options.csv),
  };
  const slots = {
    access: rules.code(),
    people: rules.people(hasAccounts, hasOwner),
    named: [`const named = (text: string) => ({ ${title[0]?.name}: text });`],
  };
  for (const [path, text] of templates) plan.add(names.fill(path), expand(names.fill(text), flags, slots));
  for (const [path, text] of readTemplates('add/shared')) if (!path.startsWith('accounts/')) plan.share(path, text);

  const files = new ResourceFiles(plan, own);
  for (const field of title) files.option('name', field.name);
  const [heading, ...others] = title;
  if (heading && others.length === 0)
    plan.edit(`views/${own.folder}/list.eta`).replace('t.one', `t.labels.${heading.name}`);
  // A comment or a review is its text, so that is in the list.
  const body = parent || !heading ? fields.find(({ kind }) => kind === 'textarea' || kind === 'markdown') : undefined;
  for (const field of fields)
    files.add(field, title.includes(field) ? false : field === body || field.role ? true : undefined);
  for (const columns of together) files.option('unique', columns.join());
  if (parent) makeChild(plan, files, own, parent);
  if (hasOwner) files.setting('hasOwner: true,');
  if (options.slug) {
    files.setting('hasSlug: true,');
    plan.edit(`${own.folder}/routes.ts`).replace(/'\/\[i:id\]'/g, "'/[i:id][:slug]?'");
  }

  const change = { table: own.table, fields, indexed: ['sort_key', ...files.indexed], unique: [...alone, ...together] };
  plan.add(`migrations/0000_${own.table}.ts`, migrationFor({ ...change, isNew: true }));
  plan.wire(`${names.prefix}Routes`, names.folder, 'last');
  report(plan, name, names, rules, parent);
}

const listed = (text: string): string[] => text.split(',').map((it) => it.trim());

/** Whether the generated code, or JavaScript itself, has a use of its own for this name. */
function isInUse(name: string, templates: Map<string, string>): boolean {
  const code = [...templates].flatMap(([path, text]) => (path.endsWith('.ts') ? text : []));
  const words = code
    .join('\n')
    .replace(/\/\*.*?\*\/|'.*?'/gs, '')
    .match(/(?<![.\w])\w+/g);
  try {
    return Boolean(words?.includes(name)) || name === 'users' || !new Function(`'use strict'; let ${name}`);
  } catch {
    return true;
  }
}

function reference(name: string, label: string, more: Partial<Field>): Field {
  const code = KINDS.ref?.({ name, argument: '', value: '', table: '', isOptional: false });
  return { ...(code as Field), name, kind: 'ref', argument: '', label, isOptional: false, ...more };
}

function parentField(plan: Plan, name: string): Field {
  const target = resourceNamed(name, '--parent names');
  if (target.isStandalone)
    throw new Error(
      `${target.folder} has its own queries.ts, so it cannot list children. Use a field such as ${name}:ref.`,
    );
  const column = site.singularOf(target.folder) ?? new Names(name).prefix;
  return reference(referenceName(plan, column), labelFor(column), { target, role: 'parent' });
}

/** Its name is shown only where others than its owner can read it. */
function ownerField(plan: Plan, rules: AccessRules): Field {
  if (!site.hasAccounts()) throw new Error('An owner needs accounts. Run klein add accounts first.');
  const target = rules.read.join() === 'owner' ? undefined : usersIn(plan);
  const isOptional = rules.create.includes('anyone');
  return reference('owner_id', 'Added by', { target, role: 'owner', isOptional, isSearched: target !== undefined });
}

function fieldNamed(fields: readonly Field[], name: string, flag: string): Field {
  const names = fields.map((it) => it.name);
  const found = fields.find((it) => it.name === name);
  if (found) return found;
  throw new Error(
    `${flag} names "${name}", which is no field.${didYouMean(name, names)} There are: ${names.join(', ')}.`,
  );
}

/** The fields that a record is called by. */
function titleOf(fields: readonly Field[], { name, slug }: ResourceOptions): Field[] {
  const usual = fields.find(({ kind }) => kind === 'text') ?? fields.find(({ kind }) => kind === 'email');
  const title =
    name === undefined ? (usual ? [usual] : []) : listed(name).map((it) => fieldNamed(fields, it, '--name'));
  const unfit = title.find((it) => !it.isNameable);
  if (unfit)
    throw new Error(
      `--name takes fields of the kinds text, email, tel, integer, date, time and month, but "${unfit.name}" is a ${unfit.kind}.`,
    );
  if (slug && title.length === 0) throw new Error('--slug needs a text field, or --name, to make the slug from.');
  return title;
}

function uniqueColumn(fields: readonly Field[], name: string): string {
  const has = (column: string): boolean => fields.some((it) => it.name === column);
  const field = fieldNamed(fields, !has(name) && has(`${name}_id`) ? `${name}_id` : name, '--unique');
  checkCanBeUnique(field);
  return field.name;
}

/** A second index on the same columns would stop the migration. */
function withoutRepeats(groups: readonly string[][]): string[][] {
  const keys = groups.map((it) => it.toSorted().join());
  return groups.filter((_, at) => keys.indexOf(keys[at] as string) === at);
}

/** A child is added under its parent's path. */
function makeChild(plan: Plan, files: ResourceFiles, own: Target, { name, target }: Field): void {
  const { folder } = target as Target;
  files.setting(`parent: '${name}',`);
  const [routes, testing] = [plan.edit(`${own.folder}/routes.ts`), plan.edit(`${own.folder}/testing.ts`)];
  routes.replace("'/new'", `'/${folder}/[i:id]/${own.folder}/new'`);
  routes.replace('save(values, { response', 'save(values, { request, response');
  routes.replace('PARENT: parent.id', `${name}: parent.id`);
  const added = addOne(testing, target as Target);
  const lines = [`  const id = ${added};`, `  return \`/${folder}/$\{id}/${own.folder}/new\`;`];
  testing.replace(
    /^export const newPath.*/m,
    ['export async function newPath(klein: Klein, visitor: Visitor) {', ...lines, '}'].join('\n'),
  );
}

function report(plan: Plan, typed: string, names: Names, rules: AccessRules, parent: Field | undefined): void {
  const where = parent ? `on the page of their ${parent.label.toLowerCase()}, and at` : 'at';
  const advice = site.hasAccounts() ? '' : ' For any other rule, run klein add accounts first.';
  plan.say(
    `${capitalize(names.many.join(' '))} are ${where} /${names.folder}. ${rules.describe()} That is in ${names.folder}/access.ts.${advice}`,
  );
  if (names.wasPlural)
    plan.say(
      `"${typed}" was read as a plural, so one of them is called "${names.one.join(' ')}". If "${typed}" is the singular, undo this and give its plural with --plural.`,
    );
}
