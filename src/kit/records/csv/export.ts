import type { Context } from '../context.js';
import type { AnyQuery, AnyRow, Definition } from '../definition.js';
import { kysely } from '../kysely.js';
import { readAny } from '../large.js';
import { filtered, orderOf } from '../listing.js';
import { toRecords } from '../reading.js';
import { numbered } from '../text.js';
import type { Filter, Link } from '../types.js';
import { visible } from '../visibility.js';
import { defused, joinItems, quoted } from './cells.js';
import { type Column, columnsOf, csvTexts, finderOf, holdsFiles } from './columns.js';
import { Names } from './names.js';
import { NUMERIC } from './numbers.js';
import { pacer } from './pace.js';
import type { CsvForm, CsvTexts } from './types.js';

const { sql } = kysely;

const PER_QUERY = 250;

type Read = (query: AnyQuery) => Promise<AnyRow[]>;
type Writer = (record: AnyRow) => string;

export async function exportCsv(context: Context, definition: Definition, form: CsvForm, filter: Filter) {
  const { klein } = context;
  const [columns, texts] = [columnsOf(context, definition, form), csvTexts(context, definition)];
  const writers = await Promise.all(columns.map((it) => writerOf(context, it, texts)));
  const query = await filtered(context, definition, visible(context, definition), filter);
  // Excel expects semicolons where numbers have a decimal comma.
  const hasComma = new Intl.NumberFormat(klein.service().locale() ?? 'en').format(0.5).includes(',');
  const line = (cells: string[]): string => `${cells.map(quoted).join(hasComma ? ';' : ',')}\r\n`;
  const find = finderOf(columns);

  const [response, pace] = [klein.response(), pacer()];
  response.header('Content-Type', 'text/csv; charset=utf-8').noCache();
  response.header('Content-Disposition', `attachment; filename="${encodeURIComponent(definition.folder)}.csv"`);
  // Excel reads UTF-8 only after a byte-order mark.
  response.body(`\ufeff${line(columns.map((it) => defused(find(it.label) === it ? it.label : it.name)))}`);
  for await (const rows of inOrder(context, definition, query, filter.sort)) {
    const records = await toRecords(context, definition, rows);
    await response.chunk(records.map((record) => line(writers.map((write) => write(record)))).join(''));
    await pace();
  }
  response.send();
}

/** Each query goes on from the last row of the one before, so a slow download holds no connection and no lock. */
async function* inOrder(
  context: Context,
  definition: Definition,
  query: AnyQuery,
  sort: string | undefined,
): AsyncGenerator<AnyRow[]> {
  const id = `${definition.table}.id`;
  const read: Read = (it) => readAny(context, definition, it);
  const { column, direction } = orderOf(definition, query, sort);
  const beyond = direction === 'asc' ? '>' : '<';
  const all = query.selectAll(definition.table).limit(PER_QUERY);
  if (column) {
    const key = sql.ref(column);
    const filled = all
      .select([key.as('$key'), sql`cast(${key} as text)`.as('$text')])
      .where(column, 'is not', null)
      .orderBy(column, (it) => it[direction]().nullsLast())
      .orderBy(id, direction);
    yield* pages(read, filled, (last) => {
      // A Date has lost the microseconds, or the spelling, that the database compares.
      const value = last.$key instanceof Date ? last.$text : last.$key;
      return filled.where(sql<boolean>`(${key}, ${sql.ref(id)}) ${sql.raw(beyond)} (${value}, ${last.id})`);
    });
  }
  const blank = (column ? all.where(column, 'is', null) : all).orderBy(id, direction);
  yield* pages(read, blank, (last) => blank.where(id, beyond, last.id));
}

async function* pages(read: Read, first: AnyQuery, after: (last: AnyRow) => AnyQuery): AsyncGenerator<AnyRow[]> {
  for (let next: AnyQuery | undefined = first; next; ) {
    const rows: AnyRow[] = await read(next);
    next = rows.length === PER_QUERY ? after(rows.at(-1) as AnyRow) : undefined;
    yield rows;
  }
}

async function writerOf(context: Context, column: Column, texts: CsvTexts): Promise<Writer> {
  const { name, kind, target } = column;
  const listing = (items: string[]) => defused(kind === 'checkboxes' ? joinItems(items) : items.join(', '));
  const own = (record: AnyRow): AnyRow[] => [record[name] ?? []].flat();
  if (target) {
    const shared = await sharedNames(context, target);
    const nameOf = ({ id, displayName }: Link) => (shared.has(displayName) ? numbered(displayName, id) : displayName);
    return (record) => {
      const linked = record.linked[name];
      // A blank would say that it refers to nothing, and an import would store that.
      return listing(linked ? [linked].flat().map(nameOf) : record[name] ? [texts.hidden] : []);
    };
  }
  if (holdsFiles(column)) return (record) => listing(own(record).map((file) => file.name));
  if (kind === 'checkbox') return (record) => defused(record[name] ? texts.yes : texts.no);
  const choices = await column.choices();
  if (choices.length > 0 || kind === 'checkboxes') {
    const known = Names.ofChoices(choices);
    const labels = new Map(choices.map(({ value, label }) => [value, known.find(label).length > 1 ? value : label]));
    return (record) => listing(own(record).map((it) => labels.get(`${it}`) ?? `${it}`));
  }
  return (record) => {
    const value = record[name];
    if (value === null || value === undefined) return '';
    if (kind !== 'dateTime') return NUMERIC.includes(kind) ? column.format(value) : defused(column.format(value));
    // Excel shows a time with a fraction of a second as minutes alone, and saves it so.
    return column.format(column.isInForm ? value : Math.floor(value / 1000) * 1000).replace('T', ' ');
  };
}

/** The names that several of the table's visible records have. */
async function sharedNames(context: Context, target: Definition): Promise<Set<string>> {
  const columns = target.name.map((it) => `${target.table}.${it}`);
  if (columns.length === 0) return new Set();
  const groups = visible(context, target).select(columns).groupBy(columns);
  return new Set(
    (await readAny(context, target, groups.having(sql<boolean>`count(*) > 1`))).map((row) => target.nameOf(row)),
  );
}
