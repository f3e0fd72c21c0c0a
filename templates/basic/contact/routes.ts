import type { Klein } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { addToMenu } from '../menu.js';
import { saveMessage } from './queries.js';
import { texts } from './texts.js';

const contact = defineForm(
  'contact',
  {
    name: field.text().isLen(1, 80),
    email: field.email(),
    message: field
      .textarea()
      .hint(({ service }) => texts(service).hint)
      .isLen(10, 2000),
    website: field.honeypot(),
  },
  { labels: ({ service }) => texts(service).labels },
);

export default function contactRoutes(klein: Klein): void {
  addToMenu(klein, (service) => [{ label: texts(service).title, path: service.pathFor('contact') }]);

  klein
    .form('/contact', contact, {
      // This also runs if the form fails, with what was typed in it and each error beside its field.
      show: (form, { service }) =>
        service.render('contact', { title: texts(service).title, send: texts(service).send, form }),
      async save(values, { service, app }) {
        await klein.throttle(`contact ${klein.ipRange()}`, { count: 10, seconds: 3600 });
        await saveMessage(app, { sent: new Date(), ...values });
        service.flash(texts(service).thanks, 'success', [values.name]);
      },
    })
    .setName('contact');
}
