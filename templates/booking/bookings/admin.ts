import { createRequire } from 'node:module';
import type { Klein } from 'klein-ts';
import { filesOf } from 'klein-ts/files';
import { requireAdmin } from '../accounts/guards.js';
import { addToMenu } from '../menu.js';
import { allSubscribers } from '../newsletter/queries.js';
import { texts } from '../texts.js';
import { change } from './forms.js';
import { allBookings, changeBooking, findBooking } from './queries.js';
import { PHOTOS } from './tables.js';

const HTMX = createRequire(import.meta.url).resolve('htmx.org/dist/htmx.min.js');

export default function adminRoutes(klein: Klein): void {
  addToMenu(klein, (service, app) =>
    app.user?.isAdmin ? [{ label: texts(service).bookings, path: service.pathFor('admin') }] : [],
  );

  klein
    .get('/htmx.js', (_request, response) => response.header('content-disposition', 'inline').file(HTMX))
    .setName('htmx');

  klein.with('/admin', areaRoutes);
}

function areaRoutes(klein: Klein): void {
  klein.respond(requireAdmin);

  klein
    .get('/?', async (_request, _response, service, app) => {
      service.render('admin/list', { title: texts(service).bookings, bookings: await allBookings(app) });
    })
    .setName('admin');

  klein
    .get('/bookings.csv', async (_request, response, _service, app) => {
      const rows = (await allBookings(app)).map((it) => {
        const who = it.guests.map(({ name, age }) => (age ? `${name} (${age})` : name)).join(', ');
        return [it.id, it.title.en, it.starts, it.name, it.email, who, it.arrival, it.deposit / 100, it.is_cancelled];
      });
      const heading = ['Booking', 'Class', 'Starts', 'Name', 'Email', 'Guests', 'Arrival', 'Deposit', 'Cancelled'];
      response.csv([heading, ...rows], 'bookings.csv');
    })
    .setName('bookingsCsv');

  klein
    .get('/subscribers.csv', async (_request, response, _service, app) => {
      response.csv(await allSubscribers(app), 'subscribers.csv');
    })
    .setName('subscribersCsv');

  klein
    .form('/bookings/[i:id]', change, {
      load: ({ request, app }) => findBooking(app, request.id),
      show: (form, { service, stored: { id } }) => service.render('admin/edit', { title: `Booking ${id}`, id, form }),
      async save(_values, { request, response, service, app, stored, changes }) {
        await changeBooking(app, stored.id, changes);
        if (request.headers().exists('hx-request'))
          return service.render('admin/list#row', { bookings: [{ ...stored, ...changes }] });
        service.flash('Saved.', 'success');
        return response.redirect(service.pathFor('admin'));
      },
    })
    .setName('editBooking');

  klein
    .get('/bookings/[i:id]/photos/[s:key]', async ({ id, key }, response, _service, app) => {
      const photo = (await findBooking(app, id))?.photos.find((it) => it.key === key) ?? klein.abort(404);
      await filesOf(app).send(response, PHOTOS, photo);
    })
    .setName('bookingPhoto');
}
