import { type Klein, ValidationError } from 'klein-ts';
import type { ShownForm } from 'klein-ts/forms';
import { tryPassword } from './attempts.js';
import {
  acceptPassword,
  changeEmailForm,
  changePasswordForm,
  confirmEmailForm,
  deleteAccountForm,
  logoutForm,
} from './forms.js';
import { requireUser, userOf } from './guards.js';
import { addLink, type Context, openLink, removeLinks, waitingAddress } from './links.js';
import { inFixedTime, mail, throttleMail } from './mails.js';
import { nameRoutes } from './names.js';
import { type Account, deleteAccount, findAccount, normalizeEmail, renewAccount } from './queries.js';
import { refuse, refuseLink } from './refuse.js';
import { currentAccount, startLogin } from './session.js';
import { texts } from './texts.js';

/** The routes under /settings. */
export default function settingsRoutes(klein: Klein): void {
  klein.guard('/email/confirm', async (request, response, service, app) => {
    if (app.user) return;
    await openLink({ request, response, service, app }, 'confirm-email');
    // The message does not name the old address, since the new one may be mistyped.
    service.flash(texts(service).confirmEmail.logIn, 'info');
  });
  klein.guard(requireUser);
  nameRoutes(klein);

  klein
    .get('', async (_request, _response, service, app) => {
      const [t, { id, email }] = [texts(service), userOf(app)];
      const [newEmail, form] = [await waitingAddress(app, id), logoutForm.show(service)];
      service.render('accounts/settings', { title: t.settings.title, t, email, newEmail, form });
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
        if (email === normalizeEmail(account.email))
          throw new ValidationError({ email: texts(service).errors.sameEmail });
        await throttleMail(klein, 'new address', email);
        await mail(context, account, 'emailChanging', service.pathFor('forgot-password'), email);
        await removeLinks(app, 'confirm-email', account.id);
        // Also for an address that is taken, or the settings page would reveal that it has an account.
        const token = await addLink(app, 'confirm-email', account, email);
        await inFixedTime(async () => {
          const owner = await findAccount(app, { email });
          if (owner) return mail(context, owner, 'hasAccount', service.pathFor('forgot-password'));
          await mail(context, { ...account, email }, 'confirmEmail', service.pathFor('confirm-email', { token }));
        });
        service.flash(texts(service).changeEmail.done, 'success', [email]);
        response.redirect(service.pathFor('settings'));
      },
    })
    .setName('change-email');

  klein
    .post('/email/cancel', async (_request, response, service, app) => {
      const { id, email } = userOf(app);
      await removeLinks(app, 'confirm-email', id);
      service.flash(texts(service).changeEmail.cancelled, 'success', [email]);
      response.redirect(service.pathFor('settings'));
    })
    .setName('cancel-email');

  klein
    .form('/email/confirm', confirmEmailForm, {
      async show(form, context) {
        const { sent_to: email } = await openOwnLink(context);
        context.service.render('accounts/form', { ...texts(context.service).confirmEmail, email, form });
      },
      async save(_values, context) {
        const { response, service, app } = context;
        const account = await openOwnLink(context);
        const moved = await renewAccount(app, account, { email: normalizeEmail(account.sent_to) });
        startLogin(context, moved ?? refuseLink(context, 'change-email'));
        await mail(context, account, 'emailChanged', undefined, account.sent_to);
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
        const refusal = await deleteAccount(app, account.id);
        if (refusal) throw new ValidationError(texts(service).refusals[refusal]);
        await mail(context, account, 'accountDeleted');
        service.session().destroy();
        service.flash(texts(service).deleteAccount.done, 'success');
        response.redirect(service.pathFor('home'));
      },
    })
    .setName('delete-account');

  /** Asks for the current password, so that a browser left logged in is not enough to take over an account. */
  async function reauthenticate(context: Context, field: string, password: string): Promise<Account> {
    const account = (await currentAccount(context.service, context.app)) ?? refuseLogin(context);
    if (!(await tryPassword(klein, `settings of ${account.email}`, password, account.password_hash)))
      throw new ValidationError({ [field]: texts(context.service).errors.wrongPassword });
    context.service.session().regenerate();
    return account;
  }
}

function page(name: 'changePassword' | 'changeEmail' | 'deleteAccount') {
  return (form: ShownForm, { service, app }: Context) => {
    const links = [{ label: texts(service).settings.back, path: service.pathFor('settings') }];
    const isDanger = name === 'deleteAccount';
    service.render('accounts/form', { ...texts(service)[name], email: userOf(app).email, form, links, isDanger });
  };
}

/** Only the user who asked may open the link, so the owner of a mistyped address cannot take over the account. */
async function openOwnLink(context: Context) {
  const account = await openLink(context, 'confirm-email');
  if (account.id !== userOf(context.app).id)
    refuse(context, 403, texts(context.service).confirmEmail.otherUser, ['logout']);
  const isTaken = await findAccount(context.app, { email: account.sent_to });
  return isTaken ? refuseLink(context, 'change-email') : account;
}

/** The login has ended while this request was running. */
function refuseLogin(context: Context): never {
  refuse(context, 403, texts(context.service).errors.logIn, ['login']);
}
