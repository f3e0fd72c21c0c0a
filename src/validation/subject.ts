import { Upload } from '../http/request/body/upload.js';
import { Fields, innerName, isNumbered, listName, type Member, splitName } from '../http/request/fields.js';
import type { Incoming } from '../http/request/incoming.js';
import { checkSize } from './size.js';

/** A value of a list, or one of a field's uploads. */
export type Item = Member & { readonly upload?: Upload };

const NO_UPLOADS: readonly Upload[] = [];
const NO_FIELDS = new Fields();

/** What a chain checks: a field, an item of a list, or any value. */
export class Subject {
  constructor(
    /** The name that its errors go under. Items are numbered by their place, whatever index they were sent with. */
    readonly field: string | undefined,
    readonly value: unknown,
    readonly uploads: readonly Upload[],
    /** The name that it was sent under. */
    private readonly sent: string,
    private readonly texts: Fields,
    private readonly files?: Fields,
  ) {}

  static ofValue(value: unknown): Subject {
    return new Subject(undefined, value, NO_UPLOADS, 'value', new Fields({ value }));
  }

  /** A field whose value has been found already. A list of uploads is the field's files. */
  static ofField(field: string, value: unknown, uploads = NO_UPLOADS): Subject {
    return new Subject(field, value, uploads, '', NO_FIELDS);
  }

  static ofParam(incoming: Incoming, name: string): Subject {
    const field = checkName(name);
    const files = incoming.body?.files;
    const value = incoming.param(name);
    if (typeof value === 'object') checkSize(value, incoming.settings.limits);
    const uploads = files ? incoming.uploads(name) : NO_UPLOADS;
    return new Subject(field, value, uploads, field, incoming.sourceOf(name), files);
  }

  /** Whether it was sent more than once. */
  get isRepeated(): boolean {
    return this.texts.repeats?.has(this.sent) ?? false;
  }

  items(): Item[] {
    const members = this.texts.members(this.sent, this.value);
    if (!this.files && this.uploads.length === 0) return members;
    // A row may have nothing but a file.
    const keys = new Set(members.map((member) => member.key));
    const rows = (this.files?.members(this.sent) ?? []).filter(
      ({ key, value }) => !(value instanceof Upload || keys.has(key)),
    );
    if (rows.length > 0) {
      members.push(...rows.map(({ key }) => ({ key, value: {} })));
      members.sort((a, b) => Number(a.key) - Number(b.key));
    }
    const texts = this.uploads.length > 0 ? members.filter((member) => member.value !== '') : members;
    return [...texts, ...this.uploads.map((upload) => ({ key: undefined, value: undefined, upload }))];
  }

  item({ key, value, upload }: Item, place: number): Subject {
    const field = this.field === undefined ? undefined : innerName(this.field, place);
    const sent = innerName(this.sent, key ?? place);
    return new Subject(field, value, upload ? [upload] : NO_UPLOADS, sent, this.texts, upload ? undefined : this.files);
  }

  /** A field of this row. */
  inner(name: string): Subject {
    const key = checkName(name);
    const sent = innerName(this.sent, key);
    const uploads = this.files?.list(sent).filter((file) => file instanceof Upload) ?? NO_UPLOADS;
    const field = this.field === undefined ? key : innerName(this.field, key);
    return new Subject(field, new Fields(Object(this.value)).get(key), uploads, sent, this.texts, this.files);
  }

  /** Has a failed form keep just these items, numbered as their errors are. */
  keepOnly(items: readonly Item[]): void {
    const members = items.filter((item) => !item.upload);
    if (isNumbered(this.value) || members.length !== this.texts.list(this.sent).length)
      this.texts.tidy(this.sent, members);
  }
}

/** A name with a wildcard would find nothing, and so pass as an optional field that was left out. */
function checkName(name: string): string {
  const field = listName(name);
  if (!field.includes('*') && !field.includes('[]')) return field;
  const keys = splitName(field).flatMap((key) => key.split('.'));
  const at = keys.findIndex((key) => key === '' || key === '*');
  if (at < 1) return field;
  const inner = keys[at + 1] ? `{ ${keys[at + 1]}: (field) => … }` : '(item) => …';
  throw new TypeError(
    `"${name}" names no field. To check each of a list, write ${keys[at - 1]}: (list) => list.each(${inner}).`,
  );
}
