import { type Edited, HANDLER, type RoutableForm } from '../service/form-route.js';
import type { ServiceProvider } from '../service/service-provider.js';
import { stateOf } from '../service/state.js';
import { isPlainObject } from '../support/objects.js';
import { checkOptions } from '../support/shape.js';
import { describe } from '../support/text.js';
import { awaitChoices } from './awaited-choices.js';
import { Definition } from './definition.js';
import { describeField, type FieldDescription } from './describe.js';
import { nameFields, withLabels } from './field.js';
import { type Parsed, parseObject } from './parse.js';
import { readQuery } from './query.js';
import { type FormCheck, FormReader } from './reading/form-reader.js';
import { sentFormName } from './reading/hidden-fields.js';
import { receive, skipIfOtherForm } from './reading/receive.js';
import { formHandler } from './route.js';
import { Scope } from './scope.js';
import { BoundForm, type ShownForm, type ShowOptions } from './showing/bound-form.js';
import type { FieldSet, FormContext, Initial, Labels, PerRequest, Storable, ValuesOf, Verdict } from './types.js';
import { KeptUploads } from './uploads/kept-uploads.js';

type FormVerdict<Values> = Verdict<string | { readonly [Name in keyof Values | (string & {})]?: string }>;

/** A form's definition, which gives its types, validation and HTML. */
export interface Form<Values> extends RoutableForm<Values, ShownForm<keyof Values & string>, Storable<Values>> {
  readonly name: string;
  /** The form to print. It has `initial` in it, or after a failure, what was typed and the errors. */
  show<Text extends string = never, Count extends number = never>(
    service: ServiceProvider,
    initial?: Initial<Values, Text, Count> | null,
    options?: ShowOptions,
  ): ShownForm<keyof Values & string>;
  /** Reads an edit of `stored`. A field that the visitor left alone has its stored value. */
  read<Stored extends Storable<Values>>(
    service: ServiceProvider,
    stored: Stored | null | undefined,
  ): Promise<Edited<Values, Stored>>;
  /** The values that were sent. If any fails, this throws, and the visitor goes back to the form with nothing lost. */
  read(service: ServiceProvider): Promise<Values>;
  /** For a search or a filter: the form and its values, from the URL. A missing or bad value is `undefined`. */
  query(service: ServiceProvider): Promise<{ form: ShownForm<keyof Values & string>; values: Partial<Values> }>;
  /** Validates a plain object, such as a row of a spreadsheet. Text is read as if it had been typed. */
  parse(object: object, service: ServiceProvider): Promise<Parsed<Values>>;
  /** Lists the fields, as for an import or an export. */
  describe(service: ServiceProvider): FieldDescription[];
  /** Whether this is the form that was posted, for a URL that several post to. */
  wasSent(service: ServiceProvider): boolean;
  /** Adds a check that runs once every field has passed its rules. It gives a message, messages by field, or nothing. */
  check(
    check: (values: Values, context: FormContext) => FormVerdict<Values> | PromiseLike<FormVerdict<Values>>,
  ): Form<Values>;
}

/** What `read` gives: `FormValues<typeof booking>`. */
export type FormValues<Defined> = Defined extends { read(service: never): Promise<infer Values> } ? Values : never;

/** Defines a form. Its name must differ from those of the page's other forms. Its inputs' IDs start with it. */
export function defineForm<Fields extends FieldSet>(
  name: string,
  given: Fields,
  options: { labels?: PerRequest<Labels> } = {},
): Form<ValuesOf<Fields>> {
  if (typeof name !== 'string' || !/^[a-z][\w-]*$/i.test(name)) {
    throw new TypeError(`A form's name is a word such as "booking", not ${describe(name)}.`);
  }
  const isLabels = (it: unknown): boolean => isPlainObject(it) || typeof it === 'function';
  checkOptions(options, { labels: ['labels by field name, or a function that gives them', isLabels] });
  const fields = nameFields(given);
  const definition = new Definition(name, options.labels ? withLabels(fields, options.labels) : fields);
  // This clears out what a crash left, without waiting for the next upload.
  if (definition.hasFiles) KeptUploads.for({});
  return formOf(definition, []);
}

function formOf<Values>(definition: Definition, checks: readonly FormCheck[]): Form<Values> {
  const { name } = definition;

  function enter(service: ServiceProvider, method: string, stored?: object | null): Scope {
    const state = service && stateOf(service);
    if (!state?.parts)
      throw new TypeError(`${name}.${method}() takes the service of a request, as a handler is given it.`);
    if (definition.hasFiles) KeptUploads.for(state.parts.incoming.settings.keptUploads);
    return new Scope(state, stored);
  }

  return {
    name,
    check: (check) => formOf(definition, [...checks, check]),
    wasSent: (service) => sentFormName(enter(service, 'wasSent').request.incoming) === name,

    query: async (service) =>
      readQuery(definition, checks, await awaitChoices(definition, enter(service, 'query'))) as never,
    parse: async (object, service) => parseObject(definition, checks, object, enter(service, 'parse')) as never,
    [HANDLER]: (callbacks) => formHandler(definition, checks, callbacks as never),

    describe(service) {
      const scope = enter(service, 'describe');
      return definition.fields.map((field) => describeField(field, scope));
    },

    show(service, initial, options) {
      const scope = enter(service, 'show', initial);
      if (initial instanceof Promise) throw new TypeError(`${name}.show() takes values, not a promise. Await it.`);
      return new BoundForm(definition, scope, initial ?? {}, options) as ShownForm as never;
    },

    async read(service: ServiceProvider, stored?: object | null) {
      const scope = enter(service, 'read', stored);
      if (stored instanceof Promise) throw new TypeError(`${name}.read() takes a record, not a promise. Await it.`);
      skipIfOtherForm(definition, scope.state);
      const waiting = awaitChoices(definition, scope);
      // A handler that does not await this at once still has its form received at once.
      if (waiting !== scope) await waiting;
      return new FormReader(receive(definition, scope), checks).read() as never;
    },
  };
}
