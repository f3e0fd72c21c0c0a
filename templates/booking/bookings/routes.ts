import { type App, type Klein, type ServiceProvider, ValidationError } from 'klein-ts';
import { absoluteUrl, type Mail } from '../mail/mail.js';
import { texts } from '../texts.js';
import { booking } from './forms.js';
import { type Booking, book, changeBooking, comingClasses, findBooking } from './queries.js';

export default function bookingRoutes(klein: Klein): void {
  klein
    .get('/classes', async (_request, _response, service, app) => {
      service.render('classes', { title: texts(service).classes, classes: await comingClasses(app) });
    })
    .setName('classes');

  klein
    .form('/book', booking, {
      initial: async ({ request, app }) => ({
        // An old link may name a class that has begun.
        classId: (await comingClasses(app)).find((it) => it.id === Number(request.param('class')))?.id,
        deposit: 2000,
      }),
      show: (form, { service }) => service.render('book', { title: texts(service).book, form }),
      async save(values, { response, service, app }) {
        const t = texts(service);
        const made = await book(app, values, (it) => confirmation(service, app, it));
        if (!made) {
          const free = (await comingClasses(app)).find((it) => it.id === values.classId)?.free ?? 0;
          throw new ValidationError({ classId: t.tooFewSeats(free) });
        }
        service.flash(t.booked, 'success', [made.name, made.email]);
        response.redirect(service.pathFor('classes'));
      },
    })
    .setName('book');

  // Mail programs open links by themselves, so the link only asks, and its form cancels.
  klein
    .respond(['GET', 'POST'], '/cancel/[i:id]', async (request, _response, service, app) => {
      service.requireSignature();
      const found = (await findBooking(app, request.id)) ?? klein.abort(404);
      if (request.method('POST')) {
        await changeBooking(app, found.id, { is_cancelled: true });
        return service.refresh();
      }
      // The signature holds for this path alone.
      service.translation = undefined;
      return service.render('cancel', { title: texts(service).subject, booking: found });
    })
    .setName('cancel');
}

function confirmation(service: ServiceProvider, app: App, made: Booking): Mail {
  const { lang, subject } = texts(service);
  // The link works until the class begins.
  const expiresIn = Math.max(1, (made.starts.getTime() - Date.now()) / 1000);
  const link = absoluteUrl(app, service.signedPathFor('cancel', { id: made.id }, { expiresIn }));
  const text = service.renderToString(`mail/${lang}.txt`, { booking: made, link });
  return { to: made.email, subject: `${subject}: ${made.title[lang]}`, text };
}
