import { type App, HttpError, ValidationError } from 'klein-ts';
import { cleanImage, filesOf, withCopies } from 'klein-ts/files';
import { choicesFor, filterChoicesFor } from './choices.js';
import { Context } from './context.js';
import { type AnyRow, Definition, definitions, type Options } from './definition.js';
import { pageOf } from './listing.js';
import { csvPaths, currentList, listPath, pathAfter, pathsOf } from './paths.js';
import { FILE_PATH, guarded, protect } from './protect.js';
import { filesIn, findRow, linkTo, toId, toRecords } from './reading.js';
import { imageFault } from './refusals.js';
import { related, removal } from './relations.js';
import type { Table, TableName, TableOptions, Texts } from './types.js';
import { allows, mayRead, visible } from './visibility.js';
import { insert, reindex, remove, update } from './writing.js';

/** Describes a table that a migration has made with `recordTable`, and gives the functions that read and write it. */
export function defineTable<
  Name extends TableName,
  One extends string = never,
  Many extends string = never,
  Words extends Texts = Texts,
>(name: Name, options: TableOptions<Name, One, Many, Words>): Table<Name, One, Many, Words> {
  const definition = new Definition(name, options as unknown as Options);
  const table = tableOf(definition);
  definitions.set(table, definition);
  return table as never;
}

function tableOf(definition: Definition): Table<string, string, string, Texts, AnyRow> {
  const { access } = definition;
  const mayCreate = ({ user }: Context): boolean =>
    definition.parent === undefined && allows(access.mayCreate(user, undefined));

  async function find(app: App, id: number | string): Promise<AnyRow> {
    const [context, known] = [new Context(app), guarded.get(app)];
    const isKnown = known?.definition === definition && known.row.id === toId(id) && guarded.delete(app);
    const row = isKnown ? known.row : await findRow(context, definition, id);
    if (!row) throw new HttpError(404);
    return (await toRecords(context, definition, [row]))[0] as AnyRow;
  }

  return {
    visible: (app) => visible(new Context(app), definition),
    find,

    async findToChange(app, id) {
      const [context, record] = [new Context(app), await find(app, id)];
      if (allows(access.mayChange(context.user, record))) return record;
      throw new HttpError(403, context.texts(definition).forbidden);
    },

    async findParent(app, id) {
      const [context, target] = [new Context(app), definition.target(definition.parent ?? 'parent')];
      const row = await findRow(context, target, id);
      if (!row) throw new HttpError(404);
      if (allows(access.mayCreate(context.user, row))) return linkTo(context, target, row);
      throw new HttpError(403, context.texts(definition).forbidden);
    },

    async list(app, filter = {}, query) {
      const context = new Context(app);
      const hasPages = context.served.includes(definition);
      const back = hasPages ? currentList(context, definition) : undefined;
      return {
        newHref: hasPages && mayCreate(context) ? context.pathFor(definition, 'new', { back }) : undefined,
        hrefFor: (changes) => listPath(context, definition, filter, changes),
        ...(hasPages && csvPaths(context, definition, filter)),
        ...(await pageOf(context, definition, query ?? visible(context, definition), filter, back)),
      } satisfies Awaited<ReturnType<Table<string, string, string, Texts, AnyRow>['list']>> as never;
    },

    insert: (app, values) => insert(new Context(app), definition, values),
    update: (app, stored, changes) => update(new Context(app), definition, stored, changes),
    remove: (app, { id }) => remove(new Context(app), definition, id),
    reindex: (app) => reindex(new Context(app), definition),

    // Only a site that has spreadsheets loads their libraries.
    exportCsv: async (app, form, filter = {}) =>
      (await import('./csv/export.js')).exportCsv(new Context(app), definition, form, filter),
    importCsv: async (app, form, file, defaults = {}) =>
      (await import('./csv/import.js')).importCsv(new Context(app), definition, form, file, defaults),

    protect: (klein, open) => protect(klein, definition, open),
    paths: (app, record) => pathsOf(new Context(app), definition, record),
    pathAfter: (app, id) => pathAfter(new Context(app), definition, id),
    related: (app, record) => related(new Context(app), definition, record),
    removal: (app, record) => removal(new Context(app), definition, record),

    menu(app) {
      const context = new Context(app);
      const route = mayRead(context, definition) ? 'list' : mayCreate(context) && 'new';
      return route ? [{ label: context.texts(definition).title, path: context.pathFor(definition, route) }] : [];
    },

    serveFiles(klein) {
      const route = klein.get(FILE_PATH, async ({ id, key }, response, _service, app) => {
        const file = withCopies(filesIn(definition, await find(app, id))).find((it) => it.key === key);
        if (!file) throw new HttpError(404);
        await filesOf(app).send(response, definition, file);
      });
      route.setName(`${definition.folder}.file`);
    },

    choices: (field, blank) => choicesFor(definition, field, blank) as never,
    filterChoices: (field) => filterChoicesFor(definition, field) as never,
    labels({ service }) {
      const { search, labels } = definition.texts(service);
      return { q: search, ...labels };
    },
    cleanImage: (upload, { service }) =>
      cleanImage(upload).catch((error) => {
        throw new ValidationError(imageFault(definition.texts(service), error));
      }),
    timeZone: ({ app }) => new Context(app).klein.timeZone(),
    texts: (service) => definition.texts(service),
  };
}
