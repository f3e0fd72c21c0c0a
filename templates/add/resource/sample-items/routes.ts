// #if files
import { join } from 'node:path';
// #end
// #if refs
import { type Klein, ValidationError } from 'klein-ts';
// #else
// import type { Klein } from 'klein-ts';
// #end
// #fields routeImports
import { requireAdmin, requireUser } from '../accounts/guards.js';
// #end
import { addToMenu } from '../menu.js';
// #if choices
import { labelOf } from '../records.js';
// #end
// #if files
import { changeFiles, filesOf, folderOf, withLinks } from './files.js';
// #end
import { deleteForm, editForm, searchForm } from './form.js';
import * as queries from './queries.js';
import { texts } from './texts.js';

export default function sampleItemRoutes(klein: Klein): void {
  const listPath = () => klein.getPathFor('sample-items.list');
  const showPath = (id: number) => klein.getPathFor('sample-items.show', { id });
  // #if owner
  addToMenu(klein, (service, app) => (app.user ? [{ label: texts(service).title, path: listPath() }] : []));
  // #else
  // addToMenu(klein, (service) => [{ label: texts(service).title, path: listPath() }]);
  // #end

  async function find(id: string) {
    // #if files
    return withLinks(klein.service(), (await queries.find(klein.app(), Number(id))) ?? klein.abort(404));
    // #else
    // return (await queries.find(klein.app(), Number(id))) ?? klein.abort(404);
    // #end
  }

  // #if refs
  async function loadChoices() {
    const app = klein.app();
    app.choices = {
      // #fields loadChoices
      parent: await queries.choices(app),
      // #end
    };
  }

  /** A chosen record may be deleted after the form has passed. The write then fails, and that field gets an error. */
  const ifDeleted = (values: Record<string, unknown>) => async (error: unknown) => {
    if (!queries.isBrokenRef(error)) throw error;
    await loadChoices();
    const t = texts(klein.service());
    const labels: Record<string, string> = t.labels;
    const errors = Object.entries(klein.app().choices)
      .filter(([name, choices]) => values[name] && !choices.some((it) => it.value === values[name]))
      .map(([name]) => [name, t.gone(labels[name] ?? name)]);
    throw errors.length > 0 ? new ValidationError(Object.fromEntries(errors)) : error;
  };

  // #end
  const viewData = () => ({
    t: texts(klein.service()),
    // #if admin
    mayWrite: Boolean(klein.app().user?.isAdmin),
    // #else
    // mayWrite: true,
    // #end
    // #if choices
    labelOf,
    // #end
  });

  klein.with('/sample-items', (klein) => {
    // #if owner
    klein.respond(requireUser);

    // #end
    // #if admin
    for (const path of ['/new', '/[i:id]/edit', '/[i:id]/delete']) {
      klein.guard(path, requireAdmin);
    }

    // #end
    // #if refs
    for (const path of ['/new', '/[i:id]/edit']) klein.guard(path, loadChoices);

    // #end
    klein
      .get('/?', async (_request, _response, service, app) => {
        const { form, values } = await searchForm.query(service);
        const data = { title: texts(service).title, form, ...(await queries.list(app, values)), ...viewData() };
        service.render('sample-items/list', data);
      })
      .setName('sample-items.list');

    klein
      .form('/new', editForm, {
        show(form, { service }) {
          const t = texts(service);
          const back = listPath();
          service.render('sample-items/form', { title: t.new, t, form, back });
        },
        async save(values, { response, service, app }) {
          // #if files
          const insert = () => queries.insert(app, values).catch(ifDeleted(values));
          const id = await changeFiles(app, { after: values }, insert);
          // #else
          // const id = await queries.insert(app, values).catch(ifDeleted(values));
          // #end
          service.flash(texts(service).added, 'success');
          response.redirect(showPath(id));
        },
      })
      .setName('sample-items.new');

    klein
      .get('/[i:id]', async ({ id }, _response, service) => {
        const record = await find(id);
        const data = { title: record.displayName, record, ...viewData() };
        service.render('sample-items/show', data);
      })
      .setName('sample-items.show');

    klein
      .form('/[i:id]/edit', editForm, {
        load: ({ request }) => find(request.id),
        show(form, { service, stored }) {
          const t = texts(service);
          const [title, back] = [t.editing(stored.displayName), showPath(stored.id)];
          service.render('sample-items/form', { title, t, form, back });
        },
        async save(values, { response, service, app, stored, changes }) {
          // #if files
          const update = () => queries.update(app, stored, values, changes).catch(ifDeleted(values));
          if (!(await changeFiles(app, { before: stored, after: values }, update))) klein.abort(404);
          // #else
          // if (!(await queries.update(app, stored, values, changes).catch(ifDeleted(values)))) klein.abort(404);
          // #end
          service.flash(texts(service).saved, 'success');
          response.redirect(showPath(stored.id));
        },
      })
      .setName('sample-items.edit');

    klein
      .form('/[i:id]/delete', deleteForm, {
        load: ({ request }) => find(request.id),
        show(form, { service, stored }) {
          const t = texts(service);
          const [title, back] = [t.deleting(stored.displayName), showPath(stored.id)];
          service.render('sample-items/delete', { title, t, form, back });
        },
        async save(_values, { response, service, app, stored }) {
          // #if files
          const isDeleted = await changeFiles(app, { before: stored }, () => queries.remove(app, stored));
          // #else
          // const isDeleted = await queries.remove(app, stored);
          // #end
          if (isDeleted) service.flash(texts(service).deleted, 'success');
          else service.flash(texts(service).inUse, 'error');
          response.redirect(isDeleted ? listPath() : showPath(stored.id));
        },
      })
      .setName('sample-items.delete');
    // #if files

    klein
      .get('/[i:id]/files/[:key]', async ({ id, key }, response, _service, app) => {
        const file = filesOf(await find(id)).find((it) => 'key' in it && it.key === key) ?? klein.abort(404);
        response.file(join(folderOf(app), key), file.name, file.type);
      })
      .setName('sample-items.file');
    // #end
  });
}
