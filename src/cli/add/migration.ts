// The migration that makes a resource's table, or that adds fields to it.

import { type Field, isFile, isNullable } from './fields.js';
import { quote } from './kinds.js';
import { fitChain, fitList, Source } from './source.js';

interface Change {
  readonly table: string;
  readonly fields: readonly Field[];
  /** The columns that lists are sorted or filtered by. */
  readonly indexed: readonly string[];
  readonly unique: readonly (readonly string[])[];
  readonly isNew: boolean;
}

const INDENT = '  ';

export function migrationFor({ table, fields, indexed, unique, isNew }: Change): string {
  const columns = fields.filter((it) => it.column);
  const call = (name: string, items: readonly string[]): string[] =>
    fitList(`await ${name}(database, table, [`, items.map(quote), ']);', INDENT);
  const added = (it: Field): string[] => [
    'await database.schema',
    '  .alterTable(table)',
    ...addColumn(it),
    '  .execute();',
  ];
  const body = [
    ...(isNew
      ? chain(['await recordTable(database, table)', ...columns.flatMap(addColumn), '  .execute();'])
      : columns.flatMap((it) => chain(added(it)))),
    ...(indexed.length > 0 ? call('addIndexes', indexed) : []),
    ...(isNew ? ['await addSearchIndex(database, table);'] : []),
    ...unique.flatMap((it) => call('addUnique', it)),
    ...fields.flatMap(({ column, name, target }) =>
      column ? [] : `await addJoinTable(database, table, '${name}', '${target?.table}');`,
    ),
    ...(fields.some(isFile) ? ['await createFilesTable(database);'] : []),
    ...fields.flatMap((it) =>
      !isNew && isStoredText(it)
        ? fitList('await addToSearch(', ['database', 'table', `${it.initial}`], ');', INDENT)
        : [],
    ),
  ];
  const context = columns.some(({ column }) => column?.startsWith('types.')) ? ', { types }' : '';
  const source = new Source(`import type { Migration } from '../database.js';

const table = '${table}';

export const up: Migration = async (database${context}) => {
${body.map((it) => INDENT + it).join('\n')}
};
`);
  for (const [, name = ''] of body.join('\n').matchAll(/^await (\w+)\(/gm))
    source.import(name === 'createFilesTable' ? 'klein-ts/files' : 'klein-ts/records', name);
  return source.text;
}

const isStoredText = ({ initial, isSearched, type, form }: Field): boolean =>
  initial !== undefined && Boolean(isSearched) && type === 'string' && !form[0]?.includes('.choices(');

/** The formatter keeps a chain on one line if it fits, and is short or has no function in it. */
function chain(lines: string[]): string[] {
  const line = lines.map((it) => it.trim()).join('');
  const calls = lines.length - (lines[0]?.endsWith(')') ? 0 : 1);
  return (calls <= 2 || !line.includes('=>')) && line.length <= 118 ? [line] : lines;
}

function addColumn(field: Field): string[] {
  const { name, column, target, role, initial, empty } = field;
  const value = initial?.startsWith('[') ? `JSON.stringify(${initial})` : (initial ?? empty);
  const onDelete = role ? 'cascade' : target?.table === 'users' && 'set null';
  const steps = [
    ...(isNullable(field) ? [] : ['.notNull()']),
    ...(value === undefined ? [] : [`.defaultTo(${value})`]),
    ...(target || role ? [`.references('${target?.table ?? 'users'}.id')`] : []),
    ...(onDelete ? [`.onDelete('${onDelete}')`] : []),
  ];
  const start = `  .addColumn('${name}', ${column}`;
  if (steps.length === 0) return [`${start})`];
  const line = `${start}, (it) => it${steps.join('')})`;
  if (line.length <= 118) return [line];
  return [`${start}, (it) =>`, ...fitChain('it', steps, ',', '      ').map((it) => `    ${it}`), '  )'];
}
