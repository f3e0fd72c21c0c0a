import { createHash, timingSafeEqual } from 'node:crypto';
import { createRequire } from 'node:module';
import { type Klein, ValidationError } from 'klein-ts';
import { change, login } from '../forms.js';

const HTMX = createRequire(import.meta.url).resolve('htmx.org/dist/htmx.min.js');
const digest = (text: string): Buffer => createHash('sha256').update(text.normalize()).digest();

export default function adminRoutes(klein: Klein, password: string | undefined): void {
  // A redirect ends dispatch, so no route below runs without a login.
  klein.respond((request, response, service) => {
    service.layout('admin/layout');
    const isOpen = ['/admin/login', '/admin/htmx.js'].includes(request.pathname());
    if (isOpen) return;
    const isAdmin = service.session().get('admin');
    service.session().setOwner(isAdmin ? 'admin' : null);
    if (isAdmin) return;
    klein.rememberPage();
    response.redirect(service.pathFor('login'));
  });

  klein
    .get('/htmx.js', (_request, response) => response.header('content-disposition', 'inline').file(HTMX))
    .setName('htmx');

  klein
    .form('/login', login, {
      show: (form, { service }) => service.render('admin/login', { title: 'Log in', form }),
      async save(sent, { service }) {
        if (!password) throw new ValidationError('No one can log in until ADMIN_PASSWORD is set.');
        await klein.throttle(`login from ${klein.ipRange()}`, { count: 10, seconds: 15 * 60 });
        if (!timingSafeEqual(digest(sent.password), digest(password)))
          throw new ValidationError({ password: 'That is not the password.' });
        service.session().regenerate().setOwner('admin').set('admin', true);
        klein.returnToPage(service.pathFor('admin'));
      },
    })
    .setName('login');

  klein
    .post('/logout', (_request, response, service) => {
      service.session().destroy();
      response.redirect(service.pathFor('login'));
    })
    .setName('logout');

  klein
    .get('/?', (_request, _response, service, app) => {
      service.render('admin/list', { title: 'Bookings', bookings: app.db.bookings() });
    })
    .setName('admin');

  klein
    .get('/bookings.csv', (_request, response, _service, app) => {
      const rows = app.db.bookings().map(({ id, title, starts, name, email, guests, arrival, deposit, cancelled }) => {
        const who = guests.map((it) => (it.age ? `${it.name} (${it.age})` : it.name)).join(', ');
        return [id, title.en, new Date(starts), name, email, who, arrival, deposit / 100, cancelled];
      });
      const heading = ['Booking', 'Class', 'Starts', 'Name', 'Email', 'Guests', 'Arrival', 'Deposit', 'Cancelled'];
      response.csv([heading, ...rows], 'bookings.csv');
    })
    .setName('bookingsCsv');

  klein
    .get('/subscribers.csv', (_request, response, _service, app) =>
      response.csv(app.db.subscribers(), 'subscribers.csv'),
    )
    .setName('subscribersCsv');

  klein
    .form('/bookings/[i:id]', change, {
      load: ({ request, app }) => app.db.booking(request.id),
      show: (form, { service, stored: { id } }) => service.render('admin/edit', { title: `Booking ${id}`, id, form }),
      save(_values, { request, response, service, app, stored, changes }) {
        app.db.change(stored.id, changes);
        if (request.headers().exists('hx-request')) {
          return service.render('admin/list#row', { bookings: [app.db.booking(stored.id) ?? klein.abort(404)] });
        }
        service.flash('Saved.', 'success');
        return response.redirect(service.pathFor('admin'));
      },
    })
    .setName('edit');

  klein
    .get('/bookings/[i:id]/photos/[s:file]', ({ id, file }, response, _service, app) => {
      const photo = app.db.booking(id)?.photos.find((it) => it.file === file) ?? klein.abort(404);
      response.file(app.db.photoPath(photo.file), photo.name, photo.type);
    })
    .setName('photo');
}
