import type { Klein, ServiceProvider } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { findUser, updateAccount } from './queries.js';
import { texts } from './texts.js';

/** What other people see of a user. It is never made from their address. */
export function publicName(service: ServiceProvider, { id, name }: { id: number; name: string }): string {
  return name || `${texts(service).unnamed} ${id}`;
}

/** Drops control and text-direction characters. A name with no visible character becomes blank. */
function cleanName(typed: string): string {
  const name = typed.replace(/(?!\s)[\p{Cc}\p{Bidi_Control}]/gu, '').replace(/\s+/g, ' ');
  return /[^\s\p{M}\p{DI}\u2800]/u.test(name) ? name.trim().normalize() : '';
}

export const nameField = field
  .text()
  .label(({ service }) => texts(service).changeName.label)
  .hint(({ service }) => texts(service).changeName.hint)
  .isLen(1, 60)
  .map(cleanName)
  .optional();

const changeNameForm = defineForm('change-name', { name: nameField });

/** The page on which a user chooses their name. Put it behind `requireUser`. */
export function nameRoutes(klein: Klein): void {
  klein
    .form('/name', changeNameForm, {
      load: ({ app }) => app.user && findUser(app, app.user.id),
      show(form, { service }) {
        const t = texts(service);
        const links = [{ label: t.settings.back, path: service.pathFor('settings') }];
        service.render('accounts/form', { title: t.changeName.title, submit: t.changeName.submit, form, links });
      },
      async save({ name = '' }, { response, service, app, stored: { id } }) {
        if (!(await updateAccount(app, { id }, { name }))) klein.abort(404);
        service.flash(texts(service).changeName.done, 'success', [publicName(service, { id, name })]);
        response.redirect(service.pathFor('settings'));
      },
    })
    .setName('change-name');
}
