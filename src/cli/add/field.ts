import { checkDistinct, type Field, isFile, isNullable, parseFields } from './fields.js';
import { migrationFor } from './migration.js';
import { Names } from './names.js';
import type { Plan } from './plan.js';
import { ResourceFiles } from './resource-files.js';
import * as site from './site.js';
import { resourceNamed, withTarget } from './targets.js';

/** Plans what `klein add field` writes. */
export function addFields(plan: Plan, [name, ...given]: readonly string[]): void {
  if (!name || name.includes(':') || given.length === 0)
    throw new Error('Name the resource and the field, as in: klein add field product stock:integer:default=0');
  const own = resourceNamed(name, 'klein add field names');
  if (own.isStandalone)
    throw new Error(`${own.folder} has its own queries.ts, so add the field by hand, as docs/upgrading.md shows.`);
  const ownNames = [own.folder, new Names(site.singularOf(own.folder) ?? name, name).one.join('-')];
  const fields = parseFields(given, own.variable).map((it) => withTarget(plan, it, own, ownNames));
  checkDistinct(fields.map((it) => it.name));

  const had = site.fieldsOf(own.folder).map((it) => it.toLowerCase());
  for (const field of fields) {
    if (had.includes(field.name.toLowerCase()))
      throw new Error(`${own.folder} has a field ${field.name} already, so nothing was written.`);
    checkFills(field);
    if (!field.column) plan.claim(`${own.table}_${field.name}`, `${own.table}_${field.name}`);
  }

  const files = new ResourceFiles(plan, own);
  for (const field of fields) files.add(field);
  const unique = fields.filter((it) => it.isUnique).map((it) => [it.name]);
  const migration = migrationFor({ table: own.table, fields, indexed: files.indexed, unique, isNew: false });
  plan.add(`migrations/0000_${own.table}_${fields[0]?.name}.ts`, migration);
  plan.say(
    `The migration runs at the next start. If ${own.folder}/texts.ts has other languages, translate the new words.`,
  );
}

/** The records that are there already need a value. */
function checkFills(field: Field): void {
  if (isNullable(field) || field.empty || field.initial !== undefined) return;
  const orDefault = field.literal && !field.isUnique && !isFile(field) ? ', or :default=… to give them one' : '';
  throw new Error(`The records that exist have no ${field.name}. Add :optional${orDefault}.`);
}
