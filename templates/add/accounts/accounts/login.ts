import { type App, HttpError, type Klein, ValidationError } from 'klein-ts';
import { tryPassword } from './attempts.js';
import { IS_SIGNUP_OPEN } from './config.js';
import { loginForm, logoutForm } from './forms.js';
import { hashPassword, isOutdated } from './passwords.js';
import { type Account, findAccount, normalizeEmail, renewAccount, updateAccount } from './queries.js';
import { currentAccount, knownBrowser, markBrowser, startLogin } from './session.js';
import { texts } from './texts.js';

export default function loginRoutes(klein: Klein): void {
  klein
    .form('/login', loginForm, {
      show(form, { service }) {
        const t = texts(service);
        const links = [{ label: t.forgotPassword.title, path: service.pathFor('forgot-password') }];
        if (IS_SIGNUP_OPEN) links.push({ label: t.signup.title, path: service.pathFor<string>('signup') });
        const intro = klein.hasWaitingForm() ? t.login.formWaits : klein.rememberedPage() && t.login.pageWaits;
        service.render('accounts/form', { ...t.login, intro, form, links });
      },
      async save({ email: typed, password }, context) {
        const { service, app } = context;
        const account = await findAccount(app, { email: typed });
        const email = normalizeEmail(typed);
        // A known browser has its own limit, so an attacker's guesses cannot lock it out.
        const known = account && knownBrowser(context, account);
        const key = `login as ${email} ${known ? `in known browser ${known}` : `at ${klein.ipRange()}`}`;
        const isRight = await tryPassword(klein, key, password, account?.password_hash, async () => {
          if (known) return;
          await klein.throttle(`login from ${klein.ipRange()}`, { count: 100, seconds: 900 });
          await klein.throttle(`login as ${email}`, { count: 60, seconds: 3600 });
        });
        const { wrongLogin, justSignedUp } = texts(service).errors;
        if (!account || !isRight)
          throw new ValidationError(IS_SIGNUP_OPEN ? `${wrongLogin} ${justSignedUp}` : wrongLogin);
        if (isOutdated(account.password_hash)) await rehash(app, account, password);
        startLogin(context, account);
        klein.returnToPage(service.pathFor('home'));
      },
    })
    .setName('login');

  klein
    .get('/logout', (_request, response, service, app) => {
      const t = texts(service);
      if (!app.user) response.redirect(service.pathFor('home'));
      else service.render('accounts/logout', { title: t.logout.title, t, form: logoutForm.show(service) });
    })
    .setName('logout');

  klein.post('/logout', async (request, response, service, app) => {
    const t = texts(service).logout;
    const isEverywhere = Boolean(request.param('everywhere'));
    if (isEverywhere) {
      const account = await currentAccount(service, app);
      // Reading the form makes it run once, so a double click gets the first answer again.
      if (account) await logoutForm.read(service);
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

/** Rehashes at the current cost without ending any login. It skips a password that was changed meanwhile. */
async function rehash(app: App, { id, stamp }: Account, password: string): Promise<void> {
  try {
    await updateAccount(app, { id, stamp }, { password_hash: await hashPassword(password) });
  } catch (error) {
    // If the site is too busy to hash, the next login will do.
    if (!(error instanceof HttpError)) throw error;
  }
}
