import type { Klein } from 'klein-ts';
import { defineForm, field, type ShownForm } from 'klein-ts/forms';
import { texts } from '../texts.js';
import { subscribe } from './queries.js';

declare module 'klein-ts' {
  interface ServiceProvider {
    /** The form in the footer. Only the pages with a language in their path have it. */
    newsletter?: () => ShownForm<'email'>;
  }
}

const newsletter = defineForm('newsletter', {
  email: field.email().label(({ service }) => texts(service).newsletter),
});

export default function newsletterRoutes(klein: Klein): void {
  klein.respond((_request, _response, service) => {
    service.newsletter = () => newsletter.show(service);
  });

  klein
    .post('/newsletter', async (_request, _response, service, app) => {
      const t = texts(service);
      const { email } = await newsletter.read(service);
      await subscribe(app, email, t.lang);
      service.flash(t.subscribed, 'success', [email]).back(service.pathFor('start'));
    })
    .setName('newsletter');
}
