import { LRUCache } from 'lru-cache';
import type { ChoiceSource, Field } from './kinds/kind.js';

/** For a post that no handler has read: the keys of the password fields, by form name. Several forms may have one name. */
export const secretKeys = new LRUCache<string, ReadonlySet<string>>({ max: 1000 });

/** The keys of their other fields, whose text may be shown whatever their names suggest. */
export const plainKeys = new LRUCache<string, ReadonlySet<string>>({ max: 1000 });

/** These fields, and those in their rows. */
const allFields = (fields: readonly Field[]): Field[] => fields.flatMap((it) => [it, ...allFields(it.fields ?? [])]);

/** A form's name and fields, and what follows from them. */
export class Definition {
  readonly hiddenKeys: readonly string[];
  readonly hasFiles: boolean;
  readonly hasRows: boolean;
  /** Whether the page must say which locale it is in. */
  readonly isLocalized: boolean;
  /** The functions that give its fields' choices. */
  readonly choiceSources: readonly ChoiceSource[];
  /** Those that belong to one field, which is in no row and so can have a search, each with its key. */
  readonly searchKeys = new Map<ChoiceSource, string>();
  /** Whether `klein.form` has it. */
  isRouted = false;

  constructor(
    readonly name: string,
    readonly fields: readonly Field[],
  ) {
    const all = allFields(fields);
    this.hiddenKeys = fields.filter(({ kind }) => kind.layout === 'hidden').map(({ key }) => key);
    this.hasFiles = all.some(({ kind }) => kind.hasFiles);
    this.hasRows = all.length > fields.length;
    this.isLocalized = this.hasFiles || all.some(({ kind }) => kind.isLocalized);
    this.choiceSources = [...new Set(all.flatMap(({ kind }) => kind.choiceSource ?? []))];
    for (const { key, kind } of fields)
      if (kind.choiceSource && all.filter((it) => it.kind.choiceSource === kind.choiceSource).length === 1)
        this.searchKeys.set(kind.choiceSource, key);
    const secrets = all.filter(({ kind }) => kind.isSecret).map(({ key }) => key);
    secretKeys.set(name, new Set([...(secretKeys.get(name) ?? []), ...secrets]));
    plainKeys.set(name, new Set(all.map(({ key }) => key).filter((key) => !secretKeys.get(name)?.has(key))));
  }
}
