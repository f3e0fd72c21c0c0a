import { HttpError, type Klein, ValidationError } from 'klein-ts';
import type { ShownForm } from 'klein-ts/forms';
import { tryPassword } from './attempts.js';
import { acceptPassword, changeEmailForm, changePasswordForm, confirmEmailForm, deleteAccountForm } from './forms.js';
import { requireUser, userOf } from './guards.js';
import { addLink, type Context, openLink, refuseLink, removeSignups } from './links.js';
import { inFixedTime, mail, throttleMail } from './mails.js';
import { type Account, deleteAccount, findAccount, renewAccount } from './queries.js';
import { currentAccount, startLogin } from './session.js';
import { texts } from './texts.js';

/** The routes under /settings. */
export default function settingsRoutes(klein: Klein): void {
  klein.guard('/email/confirm', async (request, response, service, app) => {
    if (app.user) return;
    await openLink({ request, response, service, app }, 'confirm-email');
    // It does not name the old address, since the new one may be a slip.
    service.flash(texts(service).confirmEmail.logIn, 'info');
  });
  klein.guard(requireUser);

  klein
    .get('', (_request, _response, service, app) => {
      const t = texts(service);
      service.render('accounts/settings', { title: t.settings.title, t, email: userOf(app).email });
    })
    .setName('settings');

  klein
    .form('/password', changePasswordForm, {
      show: page('changePassword'),
      async save({ current, password }, context) {
        const { response, service, app } = context;
        const account = await reauthenticate(context, 'current', current);
        const password_hash = await acceptPassword(service, password, account.email);
        startLogin(context, (await renewAccount(app, account, { password_hash })) ?? refuseLogin(context));
        await mail(context, account, 'passwordChanged', service.pathFor('forgot-password'));
        service.flash(texts(service).changePassword.done, 'success');
        response.redirect(service.pathFor('settings'));
      },
    })
    .setName('change-password');

  klein
    .form('/email', changeEmailForm, {
      show: page('changeEmail'),
      async save({ email, password }, context) {
        const { response, service, app } = context;
        const account = await reauthenticate(context, 'password', password);
        if (email === account.email) throw new ValidationError({ email: texts(service).errors.sameEmail });
        await throttleMail(klein, 'new address', email);
        await mail(context, account, 'emailChanging', service.pathFor('forgot-password'));
        await inFixedTime(async () => {
          const owner = await findAccount(app, { email });
          if (owner) return mail(context, owner, 'hasAccount', service.pathFor('forgot-password'));
          const token = await addLink(app, 'confirm-email', account, email);
          await mail(context, { ...account, email }, 'confirmEmail', service.pathFor('confirm-email', { token }));
        });
        service.flash(texts(service).changeEmail.done, 'success', [email]);
        response.redirect(service.pathFor('settings'));
      },
    })
    .setName('change-email');

  klein
    .form('/email/confirm', confirmEmailForm, {
      async show(form, context) {
        const { sent_to: email } = await openOwnLink(context);
        context.service.render('accounts/form', { ...texts(context.service).confirmEmail, email, form });
      },
      async save(_values, context) {
        const { response, service, app } = context;
        const account = await openOwnLink(context);
        startLogin(context, (await renewAccount(app, account, { email: account.sent_to })) ?? refuseLink(context));
        await removeSignups(app, account.sent_to);
        await mail(context, account, 'emailChanged');
        service.flash(texts(service).confirmEmail.done, 'success');
        response.redirect(service.pathFor('settings'));
      },
    })
    .setName('confirm-email');

  klein
    .form('/delete', deleteAccountForm, {
      show: page('deleteAccount'),
      async save({ password }, context) {
        const { response, service, app } = context;
        const account = await reauthenticate(context, 'password', password);
        await deleteAccount(app, account.id);
        await mail(context, account, 'accountDeleted');
        service.session().destroy();
        service.flash(texts(service).deleteAccount.done, 'success');
        response.redirect(service.pathFor('home'));
      },
    })
    .setName('delete-account');

  /** A browser that was left logged in is not enough to take an account over. */
  async function reauthenticate(context: Context, field: string, password: string): Promise<Account> {
    const account = (await currentAccount(context.service, context.app)) ?? refuseLogin(context);
    if (await tryPassword(klein, `settings of ${account.email}`, password, account.password_hash)) return account;
    throw new ValidationError({ [field]: texts(context.service).errors.wrongPassword });
  }
}

function page(name: 'changePassword' | 'changeEmail' | 'deleteAccount') {
  return (form: ShownForm, { service, app }: Context) => {
    const links = [{ label: texts(service).settings.back, path: service.pathFor('settings') }];
    const isDanger = name === 'deleteAccount';
    service.render('accounts/form', { ...texts(service)[name], email: userOf(app).email, form, links, isDanger });
  };
}

/** Only its own user may open it, so a mistyped address does not hand the account to whoever has that. */
async function openOwnLink(context: Context) {
  const account = await openLink(context, 'confirm-email');
  if (account.id !== userOf(context.app).id) throw new HttpError(403, texts(context.service).confirmEmail.otherUser);
  const isTaken = await findAccount(context.app, { email: account.sent_to });
  return isTaken ? refuseLink(context) : account;
}

/** The login has ended while this request was running. */
function refuseLogin({ service }: Context): never {
  throw new HttpError(403, texts(service).errors.logIn);
}
