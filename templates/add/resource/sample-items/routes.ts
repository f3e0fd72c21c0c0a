import { type Klein, ValidationError } from 'klein-ts';
// #if csv
import type { FormValues } from 'klein-ts/forms';
// #end
// #if top
import { addToMenu } from '../menu.js';
// #end
// #if csv
import { deleteForm, editForm, importForm, searchForm } from './form.js';
// #else
// import { deleteForm, editForm, searchForm } from './form.js';
// #end
import { sampleItems } from './table.js';
import { texts } from './texts.js';

// #if csv
/** What a new form starts with, and what an import takes for a column that its file lacks. */
const initial: Partial<FormValues<typeof editForm>> = {};
// #end

export default function sampleItemRoutes(klein: Klein): void {
  // #if top
  addToMenu(klein, (_service, app) => sampleItems.menu(app));
  // #else
  // create(klein);
  // #end
  klein.with('/sample-items', () => {
    // A route that is not listed here needs `mayChange` under a record's ID, and otherwise `mayManage`.
    // #if top
    sampleItems.protect(klein, { read: ['/?', '/[i:id]'], create: ['/new'] });
    for (const add of [list, create, show, edit, remove]) add(klein);
    // #else
    // sampleItems.protect(klein, { read: ['/?', '/[i:id]'] });
    // for (const add of [list, show, edit, remove]) add(klein);
    // #end
    // #if csv
    exportCsv(klein);
    importCsv(klein);
    // #end
  });
}

function list(klein: Klein): void {
  const route = klein.get('/?', async (_request, _response, service, app) => {
    const { form, values } = await searchForm.query(service);
    const [t, list] = [texts(service), await sampleItems.list(app, values)];
    service.render('sample-items/list', { title: t.title, t, form, list });
  });
  route.setName('sample-items.list');
}

function create(klein: Klein): void {
  const route = klein.form('/new', editForm, {
    // #if csv
    initial,
    // #end
    // #if top
    async show(form, { service, app }) {
      const [t, cancel] = [texts(service), await sampleItems.pathAfter(app)];
      service.render('records/form', { title: t.new, t, form, cancel });
    },
    // #else
    // async show(form, { request, service, app }) {
    //   const parent = await sampleItems.findParent(app, request.id);
    //   const [t, cancel] = [texts(service), await sampleItems.pathAfter(app)];
    //   service.render('records/form', { title: `${t.new}: ${parent.displayName}`, t, form, cancel });
    // },
    // #end
    async save(values, { response, service, app }) {
      // #if top
      const id = await sampleItems.insert(app, values);
      // #else
      // const parent = await sampleItems.findParent(app, request.id);
      // const id = await sampleItems.insert(app, { ...values, PARENT: parent.id });
      // #end
      service.flash(texts(service).added, 'success');
      response.redirect(await sampleItems.pathAfter(app, id));
    },
  });
  route.setName('sample-items.new');
}

function show(klein: Klein): void {
  const route = klein.get('/[i:id]', async (request, _response, service, app) => {
    const record = await sampleItems.find(app, request.id);
    const paths = sampleItems.paths(app, record);
    const [t, related] = [texts(service), await sampleItems.related(app, record)];
    service.render('sample-items/show', { title: record.displayName, t, record, paths, related });
  });
  route.setName('sample-items.show');
}

function edit(klein: Klein): void {
  const route = klein.form('/[i:id]/edit', editForm, {
    load: ({ request, app }) => sampleItems.findToChange(app, request.id),
    show(form, { service, app, stored }) {
      const [t, cancel] = [texts(service), sampleItems.paths(app, stored).show];
      service.render('records/form', { title: t.editing(stored.displayName), t, form, cancel });
    },
    async save(_values, { response, service, app, stored, changes, retry }) {
      if (!(await sampleItems.update(app, stored, changes))) return retry();
      service.flash(texts(service).saved, 'success');
      response.redirect(await sampleItems.pathAfter(app, stored.id));
    },
  });
  route.setName('sample-items.edit');
}

function remove(klein: Klein): void {
  const route = klein.form('/[i:id]/delete', deleteForm, {
    load: ({ request, app }) => sampleItems.findToChange(app, request.id),
    async show(form, { service, app, stored }) {
      const [t, cancel] = [texts(service), sampleItems.paths(app, stored).show];
      const removal = await sampleItems.removal(app, stored);
      service.render('records/delete', { title: t.deleting(stored.displayName), t, form, cancel, removal });
    },
    async save(_values, { response, service, app, stored }) {
      const t = texts(service);
      if (!(await sampleItems.remove(app, stored))) throw new ValidationError(t.inUse);
      service.flash(t.deleted, 'success');
      response.redirect(sampleItems.paths(app, stored).back.href);
    },
  });
  route.setName('sample-items.delete');
}
// #if csv

function exportCsv(klein: Klein): void {
  const route = klein.get('/export.csv', async (_request, _response, service, app) => {
    const { values } = await searchForm.query(service);
    await sampleItems.exportCsv(app, editForm, values);
  });
  route.setName('sample-items.export');
}

function importCsv(klein: Klein): void {
  const route = klein.form('/import', importForm, {
    show(form, { service }) {
      const [t, cancel] = [texts(service), service.pathFor('sample-items.list')];
      service.render('records/form', { title: t.csv.title, t: { ...t, save: t.csv.import }, form, cancel });
    },
    async save({ file }, { response, service, app }) {
      const { count, skipped } = await sampleItems.importCsv(app, editForm, file, initial);
      service.flash(texts(service).csv.imported(count, skipped.join(', ')), 'success');
      response.redirect(service.pathFor('sample-items.list'));
    },
  });
  route.setName('sample-items.import');
}
// #end
