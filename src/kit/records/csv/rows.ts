import type { ServiceProvider } from 'klein-ts';
import type { Context } from '../context.js';
import type { AnyRow, Definition } from '../definition.js';
import { isBlank } from './cells.js';
import { type Column, csvTexts, recordForm } from './columns.js';
import { type Faults, Unclear } from './faults.js';
import { indexIn, type Places, type Reader } from './readers.js';
import type { Line } from './sheet.js';
import type { CsvForm, CsvTexts } from './types.js';

export interface Row extends Line {
  /** Nothing if the row has a fault. */
  readonly values: AnyRow | undefined;
}

const HAS_OFFSET = /T.*[Z+-]/;

/** Puts each row through the form's rules, and notes its faults. */
export class RowParser {
  readonly #service: ServiceProvider;
  readonly #texts: CsvTexts;
  readonly #hasOwnColumns: boolean;

  /** `defaults` are for the fields that the file has no column for, and for locked ones. */
  constructor(
    private readonly context: Context,
    definition: Definition,
    private readonly form: CsvForm,
    private readonly columns: readonly Column[],
    private readonly places: Places,
    private readonly readers: ReadonlyMap<Column, Reader>,
    private readonly defaults: AnyRow,
    private readonly faults: Faults,
  ) {
    this.#service = context.klein.service();
    this.#texts = csvTexts(context, definition);
    this.#hasOwnColumns = [...places.keys()].some((it) => !it.isInForm && !it.target);
  }

  async parse(line: Line): Promise<Row> {
    const errors = new Map<string, Unclear>();
    const { given, aside } = this.#read(line, errors);
    const results = [await this.form.parse(given, this.#service)];
    if (this.#hasOwnColumns) results.unshift(await recordForm.parse(given, this.#service));
    for (const [name, messages] of results.flatMap((it) => Object.entries(it.errors ?? {})))
      if (!errors.has(name)) errors.set(name, new Unclear(messages.join(' ')));

    const values: AnyRow = Object.assign({}, ...results.map((it) => it.values));
    for (const [name, value] of Object.entries(aside))
      values[name] = Array.isArray(value) ? [...(values[name] ?? []), ...value] : value;
    for (const column of this.places.keys()) {
      const fault = errors.has(column.name) ? undefined : this.#faultIn(column, given[column.name], values);
      if (fault) errors.set(column.name, new Unclear(fault));
    }
    for (const [name, { message, text }] of errors) {
      const column = this.columns.find((it) => it.name === name);
      const cell = (column && line.cells[this.places.get(column) ?? -1]) ?? '';
      if (column) this.faults.inCell(line.number, column.label, text ?? cell, message);
      else this.faults.inRow(line.number, message);
    }
    return { ...line, values: errors.size > 0 ? undefined : values };
  }

  /** `aside` has what the form cannot take: the parent, the owner, locked fields, and rows that are not stored yet. */
  #read({ cells }: Line, errors: Map<string, Unclear>): { given: AnyRow; aside: AnyRow } {
    const [given, aside]: [AnyRow, AnyRow] = [{}, {}];
    for (const column of this.columns) {
      const { name, target, isInForm } = column;
      const [read, cell] = [this.readers.get(column), cells[this.places.get(column) ?? -1] ?? ''];
      const value = !read ? this.defaults[name] : isBlank(cell) ? undefined : read(cell);
      if (value === undefined) continue;
      if (value instanceof Unclear) errors.set(name, value);
      else if (column.isLocked || (target && !isInForm) || (target && indexIn(value) !== undefined))
        aside[name] = value;
      else if (target && Array.isArray(value)) {
        given[name] = value.filter((it) => indexIn(it) === undefined);
        aside[name] = value.filter((it) => indexIn(it) !== undefined);
      } else given[name] = !read && column.kind === 'decimal' ? column.format(value) : value;
    }
    return { given, aside };
  }

  #faultIn(column: Column, given: unknown, values: AnyRow): string | undefined {
    const { name, kind, isInForm, isRequired } = column;
    const [value, { user }] = [values[name], this.context];
    if (!isInForm && isRequired && value === undefined) return this.#texts.csv.unknownName;
    if (!isInForm && name === 'owner_id' && value && value !== Object(user).id && !Object(user).isAdmin)
      return this.#texts.forbidden;
    if (kind !== 'dateTime' || !value || HAS_OFFSET.test(`${given}`)) return undefined;
    const exact = column.format(value);
    return HAS_OFFSET.test(exact) ? this.#texts.csv.repeatedHour(exact.replace('T', ' ')) : undefined;
  }
}
