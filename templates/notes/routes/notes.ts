import type { Klein, ServiceProvider } from 'klein-ts';
import type { User } from '../store.js';

const readForm = (service: ServiceProvider) =>
  service.validateForm({
    title: (field) => field.trim().isLen(1, 120),
    body: (field) => field.optional().label('Text').isLen(1, 50_000).value() ?? '',
    attachment: (field) => field.optional().isMaxSize(5 * 1024 * 1024),
    detach: (field) => field.toBoolean(),
  });

export default function noteRoutes(klein: Klein): void {
  // Everything under /notes needs a login. A redirect ends dispatch, so no route below runs without one.
  klein.respond((request, response, service, app) => {
    const user = service.session().get<User>('user');
    response.noCache();
    if (user) app.user = user;
    else {
      if (request.method('GET')) service.session().set('returnTo', request.uri());
      response.redirect(service.pathFor('login'));
    }
  });

  klein
    .get('/?', (_request, _response, service, app) => {
      const { q = '', page = 1 } = service.validateForm({
        q: (field) => field.optional().trim(),
        page: (field) => field.optional().isBetween(1, 1_000_000).toInt(),
      });
      service.render('notes/list', { title: 'Your notes', q, ...app.db.searchNotes(app.user, q, page) });
    })
    .setName('notes');

  klein
    .get('/new', (_request, _response, service) => service.render('notes/form', { title: 'New note' }))
    .setName('new');

  klein.post('/new', async (_request, response, service, app) => {
    const form = readForm(service);
    const note = app.db.addNote(app.user, form);
    if (form.attachment) await app.db.attach(note, form.attachment);
    service.flash('Added **%s**.', 'success', [form.title]);
    response.redirect(service.pathFor('note', { id: note.id }));
  });

  klein.with('/[i:id]', (klein) => {
    // The only way to a note. Someone else's is a 404, like one that does not exist.
    klein.respond((request, _response, service, app) => {
      service.note = app.note = app.db.findNote(app.user, request.id) ?? klein.abort(404);
    });

    klein
      .get('', (_request, _response, service, app) => service.render('notes/show', { title: app.note.title }))
      .setName('note');

    klein
      .get('/edit', (_request, _response, service) => service.render('notes/form', { title: 'Edit note' }))
      .setName('edit');

    klein.post('/edit', async (request, response, service, app) => {
      const form = readForm(service);
      app.db.updateNote(app.note, form);
      if (form.attachment) await app.db.attach(app.note, form.attachment);
      else if (form.detach) await app.db.detach(app.note);
      service.flash('Saved.', 'success');
      response.redirect(service.pathFor('note', { id: request.id }));
    });

    klein
      .get('/delete', (_request, _response, service) => service.render('notes/delete', { title: 'Delete note' }))
      .setName('delete');

    klein.post('/delete', async (_request, response, service, app) => {
      await app.db.deleteNote(app.note);
      service.flash('Deleted **%s**.', 'success', [app.note.title]);
      response.redirect(service.pathFor('notes'));
    });

    klein
      .get('/attachment', (_request, response, _service, app) => {
        response.file(app.db.attachmentPath(app.note), app.note.fileName ?? klein.abort(404));
      })
      .setName('attachment');
  });
}
