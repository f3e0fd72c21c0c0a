import type { App, Klein, ServiceProvider, Upload } from 'klein-ts';
import type { Image, StoredCopy, StoredFile } from 'klein-ts/files';
import type { FormContext, ShownForm, SomeChoices } from 'klein-ts/forms';
import type { ColumnType, Generated, Insertable, Kysely, Selectable, SelectQueryBuilder } from 'kysely';
import type { CsvForm, Imported } from './csv/types.js';

/** The site's tables, as it has declared them for `app.database`. */
// biome-ignore lint/suspicious/noExplicitAny: the kit itself is compiled with no site
export type Tables = App['database'] extends Kysely<infer Own> ? Own : any;
export type TableName = keyof Tables & string;
export type Row<Name extends TableName> = Selectable<Tables[Name]>;
type Column<Name extends TableName> = keyof Tables[Name] & string;
type Query<Name extends TableName, Selected = object> = SelectQueryBuilder<Tables, Name, Selected>;

/** The columns that `recordTable` gives every table. */
export interface RecordColumns {
  id: Generated<number>;
  created: Generated<Date>;
  updated: Generated<Date>;
  search_text: Generated<string>;
  sort_key: string | null;
}

/** A `json` column. A query of your own writes it with `JSON.stringify`. */
export type Json<Value> = ColumnType<Value, string | Extract<Value, null>, string | Extract<Value, null>>;

/** Who may do what with a table's records. `user` is `app.user`. */
export interface Access<Name extends TableName> {
  /** Whether they may see any at all. By default anyone may. */
  mayRead?(user: App['user']): unknown;
  /** Narrows the query to the records that they may see. All others are hidden everywhere. */
  visible(query: Query<Name>, user: App['user']): Query<Name>;
  /** `parent` is the record that a new child would belong to. */
  // biome-ignore lint/suspicious/noExplicitAny: the site may give it its own type
  mayCreate(user: App['user'], parent: any): unknown;
  /** Whether they may edit and delete a record that they can see, and use any other route under it. */
  mayChange(user: App['user'], record: Row<Name>): unknown;
  /** Whether they may use a route with no record's ID in it. By default only an admin may. */
  mayManage?(user: App['user']): unknown;
}

/** The words that a table needs. */
export interface Texts {
  title: string;
  one: string;
  labels: Record<string, string>;
  /** For each field with fixed choices, their labels. */
  choices: Record<string, Record<string, string>>;
  search: string;
  any: string;
  unset: string;
  hidden: string;
  forbidden: string;
  /** Beside the search for a `ref` to a large table, before and after it is used. */
  searchToChoose: string;
  found(count: number, hasMore: boolean): string;
  duplicate: string;
  /** For a user's second record, where each may add one. The default is `duplicate`. */
  ownDuplicate?: string;
  taken(label: string): string;
  gone(label: string): string;
  ancestor(label: string): string;
  /** Why an image was refused. The default is English. */
  badImage?: string;
  hugeImage?: string;
  movingImage?: string;
}

/** Each gives the table that the field refers to. As functions, tables can refer to themselves and to each other. */
// biome-ignore lint/suspicious/noExplicitAny: with any other type, TypeScript could not infer such a table's
type Targets<Field extends string> = Record<Field, () => any>;

export interface TableOptions<Name extends TableName, One extends string, Many extends string, Words extends Texts> {
  /** The columns that make a record's name. With none, its ID is used. */
  name: readonly Column<Name>[];
  /** What a record with a blank name is called. By default, as in "Talk 7". */
  unnamed?: (service: ServiceProvider, id: number) => string;
  /** The fields that a search looks in, besides the name. A reference is found by its name, and a choice by its label. */
  search?: readonly (Column<Name> | NoInfer<Many>)[];
  /** The columns that the list may be sorted by, besides `displayName`, `created` and `updated`. */
  sort?: readonly Column<Name>[];
  /** The columns that hold the ID of another record. */
  ref?: Targets<One>;
  /** The fields that list other records, each in a table from `addJoinTable`. */
  refs?: Targets<Many>;
  /** The `ref` to this record's parent. The record is listed on the parent's page, and hidden with it. */
  parent?: NoInfer<One>;
  /** The `ref`s to this same table that must not form a cycle. */
  tree?: readonly NoInfer<One>[];
  /** The columns of each index from `addUnique`, with commas between several, for the message about a duplicate. */
  unique?: readonly string[];
  /** The columns that hold a file, or a list of them. */
  files?: readonly Column<Name>[];
  /** The same for images, which are stored without their metadata, and with a small copy and a thumbnail. */
  images?: readonly Column<Name>[];
  /** The columns that are shown as markdown, and so are searched without its marks. */
  markdown?: readonly Column<Name>[];
  /** A new record gets the ID of `app.user` as its `owner_id`. */
  hasOwner?: boolean;
  /** A record's path ends in its name, as in `/talks/7-its-title`. */
  hasSlug?: boolean;
  /** What the names of its routes and views start with, and the folder of its files. Default: its name, with `-` for `_`. */
  folder?: string;
  access: NoInfer<Access<Name>>;
  texts?: (service: ServiceProvider) => Words;
}

/** A record as another one refers to it. One whose table has no pages has no `href`. */
export interface Link {
  id: number;
  displayName: string;
  href: string | undefined;
}

/** A file of a record that was found. */
export interface ServedFile extends StoredFile {
  url: string;
  small?: StoredCopy & { url: string };
  thumbnail?: StoredCopy & { url: string };
}

type WithUrl<Value> = Value extends StoredFile
  ? ServedFile & Value
  : Value extends StoredFile[]
    ? (ServedFile & Value[number])[]
    : Value;

type Found<Name extends TableName, One extends string, Many extends string, Words extends Texts> = {
  [Field in keyof Row<Name>]: WithUrl<Row<Name>[Field]>;
} & Record<Many, number[]> &
  Link & {
    /** The records that it refers to, as far as the user may see them. */
    linked: Record<One, Link | undefined> & Record<Many, Link[]>;
    /** Its choices, in words. */
    labelled: Record<keyof Words['choices'], string>;
  };

type Input<Value> = Value extends StoredFile
  ? Value | Upload
  : Value extends StoredFile[]
    ? (StoredFile | Upload)[]
    : Value extends null
      ? null | undefined
      : Value;

type Writable<Name extends TableName> = Omit<Insertable<Tables[Name]>, 'owner_id'>;

/** What a form gives, or a script: `undefined` for a blank, an upload for a file, and a list of IDs for `refs`. */
type Values<Name extends TableName, Many extends string> = {
  [Field in keyof Writable<Name>]: Input<Row<Name>[Field & keyof Row<Name>]>;
} & Partial<Record<Many, number[]>> & { owner_id?: number };

/** `q` is the search. `sort` is a column, with a minus for descending. Any other key is a field that must have that value. */
export type Filter = { q?: string; sort?: string; page?: number; [field: string]: unknown };

/** One page of a list. */
export interface List<Item = Link> {
  rows: Item[];
  total: number;
  page: number;
  pages: number;
  sort: string | undefined;
  /** The path of the form for a new record, if the user may add one. */
  newHref: string | undefined;
  /** The paths of its export and import, if it has those routes and the user may use them. */
  exportHref?: string;
  importHref?: string;
  /** The path of this list with another `sort` or `page`. */
  hrefFor(changes: { sort?: string; page?: number | null }): string;
}

/** A record's paths. Each remembers the list that the visitor came from. */
export interface Paths {
  /** That list, or else the parent's page, or else the whole list. */
  back: { href: string; label: string };
  show: string;
  /** These two only if the user may change the record. */
  edit: string | undefined;
  delete: string | undefined;
}

/** The records of one table that refer to a record, as far as the user may see them. */
export interface RelatedLink {
  label: string;
  count: number;
  href: string;
}

export interface Related {
  /** For each table of children: the view of its list, and that view's data. */
  children: { view: string; t: Texts; list: List }[];
  links: RelatedLink[];
}

/** The patterns of the routes that are open to more people. A reader must see the record that an `id` names. */
export interface OpenRoutes {
  /** For readers, by GET. */
  read: readonly string[];
  /** For readers who are logged in, by any method. */
  use?: readonly string[];
  /** For those who may add a record. */
  create?: readonly string[];
}

/** What deleting a record would do. */
export interface Removal {
  /** Whether another record refers to it or to one of its children, so that it cannot be deleted. */
  isInUse: boolean;
  /** The visible records that refer to it, and its visible children if they are in use. */
  uses: RelatedLink[];
  /** Its children, which would be deleted with it. */
  children: RelatedLink[];
  /** The records whose `refs` would lose it. */
  lists: RelatedLink[];
}

type Listed<Value> = { value: Value; label: string };
type Choices<Value> = (context: FormContext) => Listed<Value>[] | Promise<Listed<Value>[] | SomeChoices<Listed<Value>>>;
type Choice<Field, Reference> = Field extends Reference ? number : string;

/** A table of records. Its reads apply its `access` rules to `app.user`. */
export interface Table<
  Name extends TableName,
  One extends string = never,
  Many extends string = never,
  Words extends Texts = Texts,
  Item = Found<Name, One, Many, Words>,
> {
  /** The records that the user may see, as a query to build on. */
  visible(app: App): Query<Name>;
  /** One page of them. A `query` from `visible` may add joins, conditions and sortable columns. */
  list<More = object>(
    app: App,
    filter?: Filter,
    // biome-ignore lint/suspicious/noExplicitAny: it may have joined any table
    query?: SelectQueryBuilder<any, any, More>,
  ): Promise<List<Item & More>>;
  /** The record, or a 404 if there is none that the user may see. */
  find(app: App, id: number | string): Promise<Item>;
  /** The same, or a 403 if they may not change it. */
  findToChange(app: App, id: number | string): Promise<Item>;
  /** For a new child: its parent, or a 404 if that is hidden, or a 403 if the user may not add to it. */
  findParent(app: App, id: number | string): Promise<Link>;

  /** Adds a record with its files and its `refs`, and gives its ID. A duplicate or a broken `ref` fails the form. */
  insert(app: App, values: Values<Name, Many>): Promise<number>;
  /** Writes `changes`, unless one of those fields has changed since `stored` was found. Then it gives `false`. */
  update(app: App, stored: Item, changes: Partial<Values<Name, Many>>): Promise<boolean>;
  /** Deletes a record with its children and files. Gives `false` if another record refers to it. */
  remove(app: App, record: { id: number }): Promise<boolean>;
  /** Writes the search text of every record again, and gives their number. */
  reindex(app: App): Promise<number>;

  /** Answers the request with all pages of the list as a CSV file, whose columns are the form's fields. */
  exportCsv(app: App, form: CsvForm, filter?: Filter): Promise<void>;
  /** Adds a record for each row, by the form's rules. With any fault it adds none, and fails the form. */
  importCsv(app: App, form: CsvForm, file: Upload, defaults?: object): Promise<Imported>;

  /**
   * Call it first in the table's namespace. A route that is not in `open` needs `mayChange` if it is under a
   * record's ID, and otherwise `mayManage`.
   */
  protect(klein: Klein, open: OpenRoutes): void;
  /** The link for the site's menu, if the user may read the list or else add to it. */
  menu(app: App): { label: string; path: string }[];
  paths(app: App, record: Item): Paths;
  /** Where to go after a save or a cancel: the record's page if the user may see it, or else the previous list. */
  pathAfter(app: App, id?: number): Promise<string>;
  /** What refers to a record, for its page. */
  related(app: App, record: Item): Promise<Related>;
  removal(app: App, record: Item): Promise<Removal>;
  /** Adds the route of its files to the table's namespace. A file is served to those who may see its record. */
  serveFiles(klein: Klein): void;

  /** The choices of a field: the records that the user may see, or the labels in its texts. `'none'` adds a blank. */
  choices<Field extends One | Many | keyof Words['choices']>(
    field: Field,
    blank?: 'none',
  ): Choices<Choice<Field, One | Many>>;
  /** The choices of a filter. For a large table or for users, only the record in the URL is listed. */
  filterChoices<Field extends One | Many | keyof Words['choices']>(field: Field): Choices<Choice<Field, One | Many>>;
  /** For `defineForm`: the labels of its fields, and of the search. */
  labels(context: FormContext): Record<string, string>;
  /** Pass it to an image field's `convert`. It strips metadata, and refuses a damaged image at that field. */
  cleanImage(upload: Upload, context: FormContext): Promise<Image>;
  /** For the hint of a `dateTime` field: the site's time zone. */
  timeZone(context: FormContext): string;
  texts(service: ServiceProvider): Words;
}

type Typed = { find(app: never, id: never): Promise<object>; texts(service: never): unknown };

/** A record, as `find` and `list` give it: `RecordOf<typeof talks>`. */
export type RecordOf<Defined extends Typed> = Awaited<ReturnType<Defined['find']>>;

/** What the view of a list takes. On a parent's page it has no `form`. */
export type ListData<Defined extends Typed, More = object> = {
  t: ReturnType<Defined['texts']>;
  list: List<RecordOf<Defined> & More>;
  form?: ShownForm;
};

/** What the view of a record takes. */
export type ShowData<Defined extends Typed> = {
  t: ReturnType<Defined['texts']>;
  record: RecordOf<Defined>;
  paths: Paths;
  related: Related;
};
