import { type Klein, ValidationError } from 'klein-ts';
import { tryPassword } from './attempts.js';
import { acceptPassword, confirmSignupForm, signupForm } from './forms.js';
import { addSignup, openSignup } from './links.js';
import { inFixedTime, mail, throttleMail } from './mails.js';
import { createAccount, findAccount } from './queries.js';
import { refuseLink } from './refuse.js';
import { startLogin } from './session.js';
import { texts } from './texts.js';

export default function signupRoutes(klein: Klein): void {
  klein
    .form('/signup', signupForm, {
      show(form, { service }) {
        const links = [{ label: texts(service).login.title, path: service.pathFor('login') }];
        service.render('accounts/form', { ...texts(service).signup, form, links });
      },
      async save({ email, password }, context) {
        const { service, app } = context;
        await klein.throttle(`new passwords from ${klein.ipRange()}`, { count: 100, seconds: 900 });
        const hash = await acceptPassword(service, password, email);
        await throttleMail(klein, 'signup', email);
        // Only the mail says whether the address has an account.
        await inFixedTime(async () => {
          const owner = await findAccount(app, { email });
          if (owner) return mail(context, owner, 'hasAccount', service.pathFor('forgot-password'));
          const token = await addSignup(app, email, hash, klein.rememberedPage());
          const to = { email, language: service.locale() ?? 'en' };
          await mail(context, to, 'confirmSignup', service.pathFor<string>('confirm-signup', { token }));
        });
        service.flash(texts(service).signup.done, 'success', [email]);
      },
    })
    .setName('signup');

  // It asks for the password, or an address's owner could confirm an account whose password an attacker chose.
  klein
    .form('/signup/confirm', confirmSignupForm, {
      async show(form, context) {
        const { service } = context;
        const { email } = await openSignup(context);
        const links = [{ label: texts(service).confirmSignup.forgot, path: service.pathFor<string>('signup') }];
        service.render('accounts/form', { ...texts(service).confirmSignup, email, form, links });
      },
      async save({ password }, context) {
        const { service, app } = context;
        const signup = await openSignup(context);
        if (!(await tryPassword(klein, `sign-up of ${signup.email}`, password, signup.password_hash)))
          throw new ValidationError({ password: texts(service).errors.wrongPassword });
        const account = await createAccount(app, signup, service.locale() ?? 'en');
        startLogin(context, account ?? refuseLink(context));
        service.flash(texts(service).confirmSignup.done, 'success');
        klein.returnToPage(signup.return_to ?? service.pathFor('home'));
      },
    })
    .setName('confirm-signup');
}
