// The types that a view's code is checked with. Only the text from `view-module.ts` refers to them.

import type { ServiceProvider } from '../service/service-provider.js';
import type { DataFor, Declared, ViewName } from '../support/names.js';

type Helpers = Declared<ServiceProvider>;
type IsAny<Type> = 0 extends 1 & Type ? true : false;

/** `it`: the view's data, over the shared data that the site has declared. */
export type It<Data> = IsAny<Data> extends true ? Data : Data & Omit<SharedData, keyof Data>;

type SharedData = {
  [Key in keyof Helpers as Helpers[Key] extends (...args: never[]) => unknown ? never : Key]: Helpers[Key];
};

/** `Object`. TypeScript would make the members of untyped data `unknown`, which a view cannot cast away. */
export type Objects = {
  entries<Data>(data: IsAny<Data> extends true ? Data : never): [string, Data][];
  values<Data>(data: IsAny<Data> extends true ? Data : never): Data[];
} & ObjectConstructor;

/** A partial sees its parent's data, so that need not be passed again. */
type PartialCall<Data> = <Name extends string>(view: ViewName<Name>, ...data: DataFor<Name, It<Data>>) => string;

/** `this`, where a member of it is called. An unknown name there is a misspelt helper. */
export type Called<Data> = Omit<Helpers, 'partial' | 'render'> &
  (IsAny<Data> extends true ? unknown : Omit<Data, Exclude<keyof Helpers, keyof SharedData>>) & {
    /** Gives a view's HTML. Its data lasts only while it runs. */
    partial: PartialCall<Data>;
    /** The same as `partial`. */
    render: PartialCall<Data>;
  };

/** `this`, where a member of it is read. That may be any shared data. */
// biome-ignore lint/suspicious/noExplicitAny: shared data needs no declaration
export type This<Data> = Called<Data> & { [shared: string]: any };

/** Eta's names start from the folder of the view, unless they start with a slash. */
type Resolved<Folder extends string, Name extends string> = Name extends `/${string}`
  ? Name
  : Name extends `./${infer Rest}`
    ? Resolved<Folder, Rest>
    : Name extends `../${infer Rest}`
      ? Resolved<Parent<Folder>, Rest>
      : `${Folder}${Name}`;

type Parent<Folder extends string> = Folder extends `${infer First}/${infer Rest}`
  ? Rest extends ''
    ? ''
    : `${First}/${Parent<Rest>}`
  : '';

type Include<Folder extends string, Given, Result> = <Name extends string>(
  view: Resolved<Folder, Name> extends ViewName<Resolved<Folder, Name>> ? Name : ViewName<Resolved<Folder, Name>>,
  ...data: DataFor<Resolved<Folder, Name>, Given>
) => Result;

/** Eta's own functions. */
export interface Eta<Data, Folder extends string> {
  include: Include<Folder, It<Data>, string>;
  layout: Include<Folder, It<Data> & { body: string }, void>;
  block(name: string, content?: () => unknown): string;
  capture(content: () => unknown): string;
  output(html: unknown): void;
}
