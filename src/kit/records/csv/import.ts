import { readFile } from 'node:fs/promises';
import type { Context } from '../context.js';
import type { AnyRow, Definition } from '../definition.js';
import { isBrokenReference, isDuplicate } from '../refusals.js';
import { isBlank } from './cells.js';
import { type Column, columnsOf, csvTexts, finderOf, holdsFiles } from './columns.js';
import { noteConflicts } from './conflicts.js';
import { Faults, shortened } from './faults.js';
import { pacer } from './pace.js';
import { type Places, type Reader, Readers } from './readers.js';
import { type Row, RowParser } from './rows.js';
import { readSheet, type Sheet } from './sheet.js';
import { storeAll } from './storing.js';
import type { CsvForm, Imported } from './types.js';

export async function importCsv(
  context: Context,
  definition: Definition,
  form: CsvForm,
  file: { path: string },
  defaults: AnyRow,
): Promise<Imported> {
  const [columns, texts] = [columnsOf(context, definition, form), csvTexts(context, definition)];
  const faults = new Faults(texts.csv);
  const sheet = await readSheet(await readFile(file.path), columns, faults, context.klein.service().locale() ?? 'en');
  const places = placesIn(sheet, columns, defaults, faults);
  faults.throwIfAny();

  const [readers, maker] = [new Map<Column, Reader>(), new Readers(context, definition, sheet, places)];
  for (const column of places.keys()) if (isImported(column)) readers.set(column, await maker.of(column));
  const parser = new RowParser(context, definition, form, columns, places, readers, defaults, faults);
  const owner = definition.options.hasOwner && (await ownerOfBlank(context, definition, places));
  const [rows, used, pace] = [[] as Row[], new Set(places.values()), pacer()];
  for (const line of sheet.lines) {
    const stray = line.cells.findIndex((cell, at) => !used.has(at) && !isBlank(cell));
    if (stray !== -1) faults.inCell(line.number, `${stray + 1}`, line.cells[stray] as string, texts.csv.noHeading);
    const row = stray === -1 ? await parser.parse(line) : { ...line, values: undefined };
    if (row.values && owner) row.values.owner_id ??= owner.id;
    rows.push(row);
    await pace();
  }
  await noteConflicts(context, definition, rows, places, faults);
  faults.throwIfAny();

  const records = rows.map(({ values }) => values as AnyRow);
  const { hasKeptIds } = await storeAll(context, definition, records).catch((error) => {
    throw isDuplicate(error) || isBrokenReference(error) ? faults.refusal(texts.csv.changed) : error;
  });
  const isLeftOut = (column: Column): boolean => !isImported(column) || (column.name === 'id' && !hasKeptIds);
  const hasText = (at: number): boolean => sheet.lines.some(({ cells }) => !isBlank(cells[at] ?? ''));
  const skipped = [...places].flatMap(([column, at]) => (isLeftOut(column) && hasText(at) ? column.label : []));
  return { count: rows.length, skipped };
}

const isImported = (column: Column): boolean => !column.isLocked && !holdsFiles(column);

function placesIn({ header }: Sheet, columns: Column[], defaults: AnyRow, faults: Faults): Places {
  const csv = faults.words;
  const [places, find] = [new Map<Column, number>(), finderOf(columns)];
  const labels = columns.map(({ label }) => label).join(', ');
  for (const [at, heading] of header.entries()) {
    const column = find(heading);
    if (column && places.has(column)) faults.inFile(csv.repeatedColumn(column.label));
    else if (column) places.set(column, at);
    else if (!isBlank(heading)) faults.inFile(csv.unknownColumn(shortened(heading), labels));
  }
  for (const column of columns.filter((it) => it.isRequired && !it.isLocked)) {
    if (holdsFiles(column)) faults.inFile(csv.needsFile(column.label));
    else if (!places.has(column) && defaults[column.name] === undefined) faults.inFile(csv.missingColumn(column.label));
  }
  return places;
}

/** A row that names no owner is the importer's. Where a record may have none, a blank cell means none. */
async function ownerOfBlank({ database, user }: Context, { table }: Definition, places: Places) {
  const hasColumn = [...places.keys()].some(({ name }) => name === 'owner_id');
  const stored = hasColumn ? (await database.introspection.getTables()).find(({ name }) => name === table) : undefined;
  const mayBeNone = stored?.columns.some(({ name, isNullable }) => name === 'owner_id' && isNullable);
  return { id: mayBeNone ? null : Object(user).id };
}
