import type { ServiceProvider } from 'klein-ts';
import type { SelectQueryBuilder } from 'kysely';
import type { Access, TableOptions, Texts } from './types.js';

// biome-ignore lint/suspicious/noExplicitAny: the columns are the site's
export type AnyRow = Record<string, any>;
// biome-ignore lint/suspicious/noExplicitAny: the same
export type AnyQuery = SelectQueryBuilder<any, any, any>;
export type Options = TableOptions<string, string, string, Texts>;

const OPTIONS =
  'name unnamed search sort ref refs parent tree unique files images markdown hasOwner hasSlug folder access texts';

/** By the table that `defineTable` gave. */
export const definitions = new WeakMap<object, Definition>();

/** A table's options, checked and with their defaults. */
export class Definition {
  readonly folder: string;
  readonly name: readonly string[];
  readonly search: readonly string[];
  /** The columns with files, those with images among them. */
  readonly files: readonly string[];
  readonly images: readonly string[];
  readonly parent: string | undefined;
  readonly access: Access<string>;
  /** The fields that refer to one record, and those that list several. */
  readonly ones: readonly string[];
  readonly manys: readonly string[];
  readonly #routeNames: Record<string, string> = {};

  constructor(
    readonly table: string,
    readonly options: Options,
  ) {
    const unknown = Object.keys(options).find((it) => !OPTIONS.split(' ').includes(it));
    if (unknown) throw new TypeError(`The table ${table} has the unknown option "${unknown}". It takes: ${OPTIONS}.`);
    for (const rule of ['visible', 'mayCreate', 'mayChange'] as const)
      if (typeof options.access?.[rule] !== 'function') throw new TypeError(`The access of ${table} needs ${rule}().`);
    this.folder = options.folder ?? table.replaceAll('_', '-');
    this.name = options.name;
    this.search = options.search ?? [];
    this.images = options.images ?? [];
    this.files = [...new Set([...(options.files ?? []), ...this.images])];
    this.parent = options.parent;
    this.access = options.access;
    this.ones = Object.keys(options.ref ?? {});
    this.manys = Object.keys(options.refs ?? {});
  }

  isReference(field: string): boolean {
    return this.ones.includes(field) || this.manys.includes(field);
  }

  /** The table that a `ref` or `refs` refers to. */
  target(field: string): Definition {
    const target = definitions.get((this.options.ref?.[field] ?? this.options.refs?.[field])?.());
    if (target) return target;
    throw new TypeError(`In the table ${this.table}, "${field}" must be in ref or refs, and give a table.`);
  }

  /** Such as `talks.show`. It is kept, since a text that is new takes longer to look up. */
  routeName(route: string): string {
    this.#routeNames[route] ??= `${this.folder}.${route}`;
    return this.#routeNames[route];
  }

  joinTable(field: string): string {
    return joinTableName(this.table, field);
  }

  texts(service: ServiceProvider | undefined): Texts {
    return (service && this.options.texts?.(service)) || { ...ENGLISH, title: this.table };
  }

  /** `''` if it has none. */
  nameOf(row: AnyRow): string {
    let name = '';
    for (const column of this.name) if ((row[column] ?? null) !== null) name += ` ${row[column]}`;
    return name.trim();
  }
}

export const joinTableName = (table: string, field: string): string => `${table}_${field}`;

/** For a table with no pages, and so no words of its own. */
const ENGLISH: Omit<Texts, 'title'> = {
  one: 'No.',
  labels: {},
  choices: {},
  search: 'Search',
  any: 'Any',
  unset: 'None',
  hidden: 'Not shown',
  searchToChoose: 'There are too many to list. Search by name.',
  found: (count, hasMore) => `Found: ${count}${hasMore ? '+' : ''}`,
  forbidden: 'You may not do that.',
  duplicate: 'There is one like this already.',
  taken: (label) => `${label} is taken.`,
  gone: (label) => `${label} refers to a record that is not there.`,
  ancestor: (label) => `${label} would make the record its own ancestor.`,
};
