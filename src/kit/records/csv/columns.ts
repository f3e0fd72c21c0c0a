// A spreadsheet's columns are the form's fields, so a field that is added later takes part by itself.

import { defineForm, type FieldDescription, field } from 'klein-ts/forms';
import type { Context } from '../context.js';
import type { Definition } from '../definition.js';
import { fold } from '../text.js';
import type { CsvForm, CsvTexts } from './types.js';

export interface Column extends FieldDescription {
  /** The table that it refers to. */
  readonly target?: Definition;
  /** Whether the form has it. The others are the parent, the owner, the ID and the two times. */
  readonly isInForm: boolean;
}

const LONGEST_HEADING = 200;
/** What a cell cannot hold, or must not. */
const NO_COLUMN = ['password', 'honeypot', 'buttons', 'rows'];

/** The columns that every table has. */
export const recordForm = defineForm('record', {
  id: field.text().label('ID').optional(),
  created: field.dateTime().isBetween('0001-01-01T00:00', Infinity).optional(),
  updated: field.dateTime().isBetween('0001-01-01T00:00', Infinity).optional(),
});

export const holdsFiles = ({ kind }: Column): boolean => kind === 'file' || kind === 'files';

export function columnsOf(context: Context, definition: Definition, form: CsvForm): Column[] {
  const [service, { labels }] = [context.klein.service(), context.texts(definition)];
  const fields = form.describe(service).filter(({ kind }) => !NO_COLUMN.includes(kind));
  const references = definition.ones
    .filter((name) => name === definition.parent || name === 'owner_id')
    .map(
      (name): FieldDescription => ({
        name,
        label: labels[name] ?? name,
        kind: 'select',
        isRequired: name === definition.parent,
        isLocked: false,
        choices: async () => [],
        format: String,
      }),
    );
  const others = [...references, ...recordForm.describe(service)];
  return [...fields, ...others.filter(({ name }) => !fields.some((it) => it.name === name))].map((it) => ({
    ...it,
    target: definition.isReference(it.name) ? definition.target(it.name) : undefined,
    isInForm: fields.includes(it),
  }));
}

/** `First name`, `first_name` and `FIRSTNAME *` are one heading. */
const keyOf = (heading: string): string =>
  heading.length > LONGEST_HEADING ? heading : fold(heading).replace(/[^\p{L}\p{N}]/gu, '');

/** Finds a column by its name, or else by a label that no other has. */
export function finderOf(columns: readonly Column[]): (heading: string) => Column | undefined {
  const loose = new Map<string, Column | undefined>();
  for (const it of columns) loose.set(keyOf(it.label), loose.has(keyOf(it.label)) ? undefined : it);
  for (const it of columns) loose.set(keyOf(it.name), it);
  loose.delete('');
  return (heading) => columns.find(({ name }) => name === heading) ?? loose.get(keyOf(heading));
}

export function csvTexts(context: Context, definition: Definition): CsvTexts {
  const texts = context.texts(definition);
  if ('csv' in texts) return texts as unknown as CsvTexts;
  throw new TypeError(`The texts of ${definition.table} have no "csv". Copy it from the words.ts of a new site.`);
}
