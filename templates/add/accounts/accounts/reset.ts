import type { Klein } from 'klein-ts';
import { IS_SIGNUP_OPEN } from './config.js';
import { acceptPassword, forgotPasswordForm, resetPasswordForm } from './forms.js';
import { addLink, hasSignup, openLink } from './links.js';
import { inFixedTime, mail, throttleMail } from './mails.js';
import { findAccount, normalizeEmail, renewAccount } from './queries.js';
import { refuseLink } from './refuse.js';
import { markBrowser } from './session.js';
import { texts } from './texts.js';
import { findInvitation } from './users/queries.js';

export default function resetRoutes(klein: Klein): void {
  klein
    .form('/forgot-password', forgotPasswordForm, {
      show(form, { service }) {
        const other = IS_SIGNUP_OPEN ? 'signup' : 'login';
        const links = [{ label: texts(service)[other].title, path: service.pathFor<string>(other) }];
        service.render('accounts/form', { ...texts(service).forgotPassword, form, links });
      },
      async save({ email }, context) {
        const { service, app } = context;
        // If an attacker uses up this limit, the links already mailed to the user stay valid until it resets.
        await throttleMail(klein, 'reset', email);
        await inFixedTime(async () => {
          const account = await findAccount(app, { email });
          const to = { email, language: service.locale() ?? 'en' };
          if (account) {
            const token = await addLink(app, 'reset-password', account, account.email, klein.rememberedPage());
            await mail(context, account, 'resetPassword', service.pathFor('reset-password', { token }));
          } else if (IS_SIGNUP_OPEN && (await hasSignup(app, email))) {
            await mail(context, to, 'notConfirmed', service.pathFor<string>('signup'));
          } else if (await findInvitation(app, normalizeEmail(email))) {
            // It sends no new link, or an attacker could end the invitation's link or keep it alive.
            await mail(context, to, 'notAccepted');
          }
        });
        const { done, notConfirmed } = texts(service).forgotPassword;
        service.flash(IS_SIGNUP_OPEN ? `${done} ${notConfirmed}` : done, 'success', [email]);
      },
    })
    .setName('forgot-password');

  klein
    .form('/reset-password', resetPasswordForm, {
      async show(form, context) {
        const { email } = await openLink(context, 'reset-password');
        context.service.render('accounts/form', { ...texts(context.service).resetPassword, email, form });
      },
      async save({ password }, context) {
        const { response, service, app } = context;
        const account = await openLink(context, 'reset-password');
        const password_hash = await acceptPassword(service, password, account.email);
        markBrowser(
          context,
          (await renewAccount(app, account, { password_hash })) ?? refuseLink(context, 'forgot-password'),
        );
        await mail(context, account, 'passwordChanged', service.pathFor('forgot-password'));
        // Log out first: the login page redirects a logged-in user, and an ended session would lose the flash.
        if (app.user) service.session().destroy();
        service.flash(texts(service).resetPassword.done, 'success');
        // That page's guard asks for the login.
        response.redirect(account.return_to ?? service.pathFor('login'));
      },
    })
    .setName('reset-password');
}
