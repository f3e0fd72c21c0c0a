// For each column, what turns a cell into the value that `form.parse` is given.

import type { Context } from '../context.js';
import type { AnyRow, Definition } from '../definition.js';
import { readAny } from '../large.js';
import { displayNameOf, names } from '../reading.js';
import { fold, numbered } from '../text.js';
import { isBlank, itemsIn } from './cells.js';
import { type Column, csvTexts } from './columns.js';
import { Unclear } from './faults.js';
import { type Named, Names } from './names.js';
import { decimalMarkIn, NUMERIC, numberReader } from './numbers.js';
import { pacer } from './pace.js';
import type { Sheet } from './sheet.js';
import { dateOrderIn, TIMES, TimeReader } from './times.js';
import type { CsvTexts } from './types.js';

/** Gives an `Unclear` for a cell that it cannot read. It is not called for a blank one. */
export type Reader = (cell: string) => unknown;
/** The columns that the file has, with the place of each in a row. */
export type Places = ReadonlyMap<Column, number>;

/** What people type, and what Excel saves in the languages that klein-ts has messages for. */
const TICKED = /^(?:Y|T|X|✓|✔|JA|WAHR|OUI|VRAI|SI|VERDADERO)$/;
const UNTICKED = /^(?:N|F|NEIN|FALSCH|NON|FAUX|FALSO)$/;
const LONGEST_TICK = 100;
const NAMES_PER_QUERY = 2000;
/** What Excel saves for a barcode or a phone number that it took for a number. */
const ROUNDED = /^\d(?:[.,]\d{1,5})?E\+[1-9]\d$/;

/** A reference to a row of the same file is a negative number, until that row has its ID. */
export const referenceTo = (index: number): number => -1 - index;
export const indexIn = (reference: unknown): number | undefined =>
  typeof reference === 'number' && reference < 0 ? -1 - reference : undefined;

export class Readers {
  readonly #texts: CsvTexts;
  readonly #pace = pacer();

  constructor(
    private readonly context: Context,
    private readonly definition: Definition,
    private readonly sheet: Sheet,
    private readonly places: Places,
  ) {
    this.#texts = csvTexts(context, definition);
  }

  async of(column: Column): Promise<Reader> {
    const { kind, target } = column;
    const { csv: words, yes, no } = this.#texts;
    if (target) {
      const inFile = target === this.definition ? [await this.#rowNames()] : [];
      return this.#byName(column, [...inFile, await this.#recordNames(target)]);
    }
    if (NUMERIC.includes(kind)) {
      const own = await this.#shown([column], decimalMarkIn);
      const all = [...this.places.keys()].filter((it) => NUMERIC.includes(it.kind));
      const shown = own.size > 0 ? own : await this.#shown(all, decimalMarkIn);
      const read = numberReader(column, shown, this.sheet.separator);
      return (cell) => read(cell) ?? new Unclear(words.unclearNumber);
    }
    if (TIMES.includes(kind)) {
      const locale = this.context.klein.service().locale() ?? 'en';
      const reader = new TimeReader(kind, await this.#shown([column], dateOrderIn), locale, words);
      return (cell) => reader.read(cell);
    }
    if (kind === 'checkbox') {
      const [ticked, unticked] = [fold(yes), fold(no)];
      return (cell) => {
        const word = fold(cell.slice(0, LONGEST_TICK)).trim();
        if (word === ticked || word === unticked) return word === ticked ? 'yes' : 'no';
        return TICKED.test(word) ? 'yes' : UNTICKED.test(word) ? 'no' : cell;
      };
    }
    if (kind === 'text' || kind === 'tel') return (cell) => (ROUNDED.test(cell) ? new Unclear(words.lostDigits) : cell);
    const choices = await column.choices();
    // The form's own message for an unknown choice lists those that there are.
    return choices.length > 0 ? this.#byName(column, [Names.ofChoices(choices)], (text) => text) : (cell) => cell;
  }

  #byName({ kind }: Column, lists: Names[], ifUnknown?: (text: string) => string): Reader {
    const { csv: words } = this.#texts;
    const find = (text: string): readonly Named[] => lists.map((it) => it.find(text)).find((it) => it.length > 0) ?? [];
    const one = (text: string): unknown => {
      const found = find(text);
      const [first] = found;
      if (!first) return ifUnknown?.(text) ?? new Unclear(words.unknownName, text);
      if (found.length === 1) return first.value;
      const example = ifUnknown ? `${first.value}` : numbered(first.name, first.id ?? 1);
      return new Unclear(words.sharedName(example), text);
    };
    if (kind !== 'checkboxes') return (cell) => one(cell.trim());
    return (cell) => {
      const values = new Set<unknown>();
      for (const item of itemsIn(cell)) {
        // One name with a comma in it needs no quotes, if its parts are no names.
        const isKnown = find(item).length > 0;
        const value = one(!isKnown && find(cell.trim()).length > 0 ? cell.trim() : item);
        if (value instanceof Unclear) return value;
        if (!isKnown) return [value];
        values.add(value);
      }
      return [...values];
    };
  }

  async #recordNames(target: Definition): Promise<Names> {
    const [known, id] = [new Names(), `${target.table}.id`];
    const first = names(this.context, target).orderBy(id).limit(NAMES_PER_QUERY);
    for (let next = first; ; ) {
      const rows = await readAny(this.context, target, next);
      for (const row of rows) {
        known.add({ value: row.id, id: row.id, name: displayNameOf(this.context, target, row) });
        await this.#pace();
      }
      if (rows.length < NAMES_PER_QUERY) return known;
      next = first.where(id, '>', rows.at(-1)?.id);
    }
  }

  async #rowNames(): Promise<Names> {
    const [known, { context, definition }] = [new Names(), this];
    const naming = [...this.places].filter(([{ name }]) => name === 'id' || definition.name.includes(name));
    for (const [index, { cells }] of this.sheet.lines.entries()) {
      const row: AnyRow = Object.fromEntries(naming.map(([{ name }, at]) => [name, cells[at]?.trim() || undefined]));
      if (row.id || definition.nameOf(row))
        known.add({ value: referenceTo(index), id: row.id, name: displayNameOf(context, definition, row) });
      await this.#pace();
    }
    return known;
  }

  /** All that the cells of these columns show about how the file is written. */
  async #shown(columns: Column[], clueIn: (cell: string) => string | undefined): Promise<Set<string>> {
    const clues = new Set<string>();
    for (const at of columns.map((it) => this.places.get(it) as number)) {
      for (const { cells } of this.sheet.lines) {
        const cell = cells[at] ?? '';
        const clue = isBlank(cell) ? undefined : clueIn(cell.trim());
        if (clue) clues.add(clue);
      }
      await this.#pace();
    }
    return clues;
  }
}
