// What `klein.form` knows of a form: one method that gives its handler, and the types of its callbacks.

import type { Upload } from '../http/request/body/upload.js';
import type { Response } from '../http/response/response.js';
import type { MaybePromise } from '../support/async.js';
import type { App } from './app.js';
import type { ServiceProvider } from './service-provider.js';

export const HANDLER: unique symbol = Symbol.for('klein.formHandler');

/** `Shown` is what its `show` gives, and `Storable` what that takes. */
export interface RoutableForm<Values, Shown, Storable> {
  [HANDLER](
    callbacks: FormCallbacks<never, Values, Shown, Storable, never>,
  ): (request: never, response: Response, service: ServiceProvider, app: App) => MaybePromise<void>;
}

export interface RouteContext<Request> {
  readonly request: Request;
  readonly response: Response;
  readonly service: ServiceProvider;
  readonly app: App;
}

type Loaded<Stored> = [Stored] extends [never] ? unknown : { readonly stored: Stored };

export interface FormCallbacks<Request, Values, Shown, Storable, Stored> {
  /** Loads the record to edit. If there is none, it is a 404. */
  load?(context: RouteContext<Request>): MaybePromise<Stored | null | undefined>;
  /** The defaults of a form that has no `load`. */
  initial?: NoInfer<Storable> | ((context: RouteContext<Request>) => MaybePromise<NoInfer<Storable>>);
  /** Renders the form's page, for a GET and whenever the form comes back. */
  show(form: NoInfer<Shown>, context: RouteContext<Request> & Loaded<NoInfer<Stored>>): unknown;
  /** Saves the valid values. Unless it responds itself, the browser is redirected to the form's page. */
  save(
    values: NoInfer<[Stored] extends [never] ? Values : Edited<Values, Stored>>,
    context: RouteContext<Request> &
      Loaded<NoInfer<Stored>> & {
        /** The values that the visitor changed, with `undefined` for one that was cleared. With no `load`, all. */
        readonly changes: NoInfer<[Stored] extends [never] ? Values : Partial<Edited<Values, Stored>>>;
        /** Shows the form once more, with all that was typed and its files, as for a preview. */
        again(): Promise<void>;
        /** Call it if the record changed after `load`. It reloads it, and merges the post or shows the conflict. */
        retry(): void;
      },
  ): unknown;
}

/** A form's values where a record is edited: a file may also be the one that the record has. */
export type Edited<Values, Stored> = {
  [Name in keyof Values]: OrStored<Values[Name], Name extends keyof Stored ? NonNullable<Stored[Name]> : never>;
} & {};

type OrStored<Value, Stored> = Value extends Upload
  ? Value | Stored
  : Value extends (infer Item)[]
    ? OrStored<Item, Stored extends readonly (infer Own)[] ? Own : never>[]
    : Value extends Date | string | number | boolean | undefined
      ? Value
      : Edited<Value, Stored>;
