import type { Fields } from '../../http/request/fields.js';
import { ownValue } from '../../support/objects.js';
import { toText } from '../../support/text.js';
import type { Scope } from '../scope.js';
import { Snapshot } from '../snapshot.js';
import { nameIn } from '../spec.js';
import type { SentUploads } from '../uploads/sent-uploads.js';

/** What was sent for a form, and what is noted while its inputs are collected. */
export class Source {
  /** The row or list that a button changed. */
  changedRow: string | undefined;
  /** Whether it is an object that was given to `parse`. */
  isGiven = false;
  /** The indexes of the rows that have a marker, by their list's name. */
  readonly #marked = new Map<string, string[]>();

  constructor(
    readonly scope: Scope,
    readonly texts: Fields,
    /** How many more rows the form may have, in all its lists. It is negative once a list has been refused. */
    public rowsLeft: number,
    readonly uploads?: SentUploads,
  ) {
    for (const marker of texts.list('_row').slice(0, rowsLeft + 1)) {
      const [, list = '', index = ''] = /^(.*)\[(\d+)\]$/.exec(toText(marker).slice(0, 1000)) ?? [];
      this.#marked.get(list)?.push(index) ?? this.#marked.set(list, [index]);
    }
  }

  /** Whether a program sent it as JSON, and no page did. */
  get isData(): boolean {
    const { incoming } = this.scope.request;
    return incoming.sentJson && this.texts === incoming.post && this.texts.values._form === undefined;
  }

  /** Whether a page has said which fields it had. */
  get isFromPage(): boolean {
    return new Snapshot(this.texts.values._shown, 0).isKnown;
  }

  hasMarkers(list: string): boolean {
    return this.#marked.has(list);
  }

  /** The indexes of a list's rows in order, whether they have text, a file or only a marker. Nothing if they are too many. */
  rowsOf(list: string, texts: object): string[] | undefined {
    const all = [...Object.keys(texts), ...(this.#marked.get(list) ?? []), ...(this.uploads?.rowsOf(list) ?? [])];
    const indexes = [...new Set(all.filter((key) => /^\d+$/.test(key)))];
    this.rowsLeft -= indexes.length;
    return this.rowsLeft < 0 ? undefined : indexes.sort((a, b) => Number(a) - Number(b));
  }
}

/** What was sent for a form or for one row. */
export interface SentRow {
  readonly values: unknown;
  /** `''`, or a name such as `guests[7]`. */
  readonly name: string;
  /** Its name once the rows are numbered anew, such as `guests[1]`. */
  readonly shownName: string;
}

/** What was sent for one field. */
export class SentField {
  readonly value: unknown;
  readonly name: string;
  readonly shownName: string;

  constructor(
    readonly source: Source,
    readonly row: SentRow,
    private readonly key: string,
  ) {
    this.value = ownValue(row.values, key);
    this.name = nameIn(row.name, key);
    this.shownName = nameIn(row.shownName, key);
  }

  /** Whether the page says that it had the field, for one that sends nothing while it is empty. */
  get isMarked(): boolean {
    const marks = this.source.texts.repeats?.get(nameIn(this.row.name, '__has'));
    return ownValue(this.row.values, '__has') === this.key || Boolean(marks?.includes(this.key));
  }

  /** Each value that came under its name, but for blanks. */
  texts(): string[] {
    const members = this.value === undefined ? [] : this.source.texts.members(this.name, this.value);
    return members.map((it) => toText(it.value)).filter(Boolean);
  }
}
