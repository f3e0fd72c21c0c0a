import type { Klein } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import type { User } from '../store.js';

const noteForm = defineForm('note', {
  title: field.text().isLen(1, 120),
  body: field
    .textarea()
    .untrimmed() // In Markdown, an indent starts a block of code.
    .label('Text')
    .hint('Markdown works here: **bold**, lists and links.')
    .attributes({ rows: 10 })
    .isLen(1, 50_000)
    .optional(),
  attachment: field
    .file()
    .hint('One file of up to 5 MiB.')
    .isMaxSize(5 * 1024 * 1024)
    .optional(),
});

export default function noteRoutes(klein: Klein): void {
  // Everything under /notes needs a login. A redirect ends dispatch, so no route below runs without one.
  klein.respond((_request, response, service, app) => {
    const user = service.session().get<User>('user');
    service.session().setOwner(user?.id ?? null);
    if (user) app.user = user;
    else {
      klein.rememberPage();
      response.redirect(service.pathFor('login'));
    }
  });

  klein
    .get('/?', (_request, _response, service, app) => {
      const { q = '', page = 1 } = service.validateForm({
        q: (it) => it.optional().trim(),
        page: (it) => it.optional().isBetween(1, 1_000_000).toInt(),
      });
      service.render('notes/list', { title: 'Your notes', q, ...app.db.searchNotes(app.user, q, page) });
    })
    .setName('notes');

  klein
    .form('/new', noteForm, {
      show: (form, { service }) => service.render('notes/form', { title: 'New note', form }),
      async save(values, { response, service, app }) {
        const note = await app.db.saveNote(app.user, values);
        service.flash('Added **%s**.', 'success', [note.title]);
        response.redirect(service.pathFor('note', { id: note.id }));
      },
    })
    .setName('new');

  klein.with('/[i:id]', (klein) => {
    // The only way to a note. Someone else's is a 404, like one that does not exist.
    klein.respond((request, _response, _service, app) => {
      app.note = app.db.findNote(app.user, request.id) ?? klein.abort(404);
    });

    klein
      .get('', (_request, _response, service, app) =>
        service.render('notes/show', { title: app.note.title, note: app.note }),
      )
      .setName('note');

    klein
      .form('/edit', noteForm, {
        load: ({ service, app: { note } }) => ({
          ...note,
          attachment: note.fileName
            ? { name: note.fileName, url: service.pathFor('attachment', { id: note.id }) }
            : null,
        }),
        show: (form, { service, app }) => service.render('notes/form', { title: 'Edit note', note: app.note, form }),
        async save(_values, { response, service, app, changes }) {
          await app.db.saveNote(app.user, changes, app.note);
          service.flash('Saved.', 'success');
          response.redirect(service.pathFor('note', { id: app.note.id }));
        },
      })
      .setName('edit');

    klein
      .get('/delete', (_request, _response, service, app) =>
        service.render('notes/delete', { title: 'Delete note', note: app.note }),
      )
      .setName('delete');

    klein.post('/delete', (_request, response, service, app) => {
      app.db.deleteNote(app.note);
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
