import { type Klein, ValidationError } from 'klein-ts';
import { tryPassword } from './attempts.js';
import { loginForm } from './forms.js';
import { findAccount, renewAccount } from './queries.js';
import { currentAccount, knownBrowser, markBrowser, startLogin } from './session.js';
import { texts } from './texts.js';

export default function loginRoutes(klein: Klein): void {
  klein
    .form('/login', loginForm, {
      show(form, { service }) {
        const t = texts(service);
        const links = [
          { label: t.forgotPassword.title, path: service.pathFor('forgot-password') },
          { label: t.signup.title, path: service.pathFor('signup') },
        ];
        service.render('accounts/form', { ...t.login, form, links });
      },
      async save({ email, password }, context) {
        const { service, app } = context;
        const account = await findAccount(app, { email });
        // A browser that the owner has used counts by itself, so no stranger can lock it out.
        const known = account && knownBrowser(context, account);
        const key = `login as ${email} ${known ? `in known browser ${known}` : `at ${klein.ipRange()}`}`;
        const isRight = await tryPassword(klein, key, password, account?.password_hash, async () => {
          if (known) return;
          await klein.throttle(`login from ${klein.ipRange()}`, { count: 100, seconds: 900 });
          await klein.throttle(`login as ${email}`, { count: 60, seconds: 3600 });
        });
        if (!account || !isRight) throw new ValidationError(texts(service).errors.wrongLogin);
        startLogin(context, account);
        klein.returnToPage(service.pathFor('home'));
      },
    })
    .setName('login');

  klein
    .get('/logout', (_request, response, service, app) => {
      if (!app.user) response.redirect(service.pathFor('home'));
      else service.render('accounts/logout', { title: texts(service).logout.title, t: texts(service) });
    })
    .setName('logout');

  klein.post('/logout', async (request, response, service, app) => {
    const t = texts(service).logout;
    const isEverywhere = Boolean(request.param('everywhere'));
    if (isEverywhere) {
      const account = await currentAccount(service, app);
      const renewed = account && (await renewAccount(app, account));
      if (!renewed) {
        service.flash(t.notEverywhere, 'error');
        klein.rememberPage();
        response.redirect(service.pathFor('login'));
        return;
      }
      markBrowser({ request, response, service, app }, renewed);
    }
    service.session().destroy();
    service.flash(isEverywhere ? t.doneEverywhere : t.done, 'success');
    response.redirect(service.pathFor('home'));
  });
}
