import { randomUUID } from 'node:crypto';
import { type Klein, type ServiceProvider, ValidationError } from 'klein-ts';
import type { ShownForm } from 'klein-ts/forms';
import { requireAdmin } from '../guards.js';
import { invite } from '../invitations.js';
import type { Context } from '../links.js';
import { mail } from '../mails.js';
import { publicName } from '../names.js';
import { deleteAccount, findUser, setRoles, updateAccount } from '../queries.js';
import { givenRoles, type StoredRoles } from '../roles.js';
import { texts } from '../texts.js';
import { deleteUserForm, endLoginsForm, invitationForm, inviteForm, rolesForm, searchForm } from './forms.js';
import { findInvitation, listInvitations, listUsers, removeInvitation } from './queries.js';

/** The routes under /users. */
export default function userRoutes(klein: Klein): void {
  klein.guard(requireAdmin);

  klein
    .get('', async (_request, _response, service, app) => {
      const t = texts(service);
      const { form, values } = await searchForm.query(service);
      const { users, page, pages } = await listUsers(app, values.q, values.page);
      const rows = users.map((it) => ({ ...it, name: publicName(service, it), roles: roleLabels(service, it) }));
      service.render('accounts/users/list', { title: t.users.title, t, form, rows, page, pages });
    })
    .setName('users');

  klein
    .form('/invite', inviteForm, {
      async show(form, { service, app }) {
        const t = texts(service);
        const invitations = (await listInvitations(app)).map((it) => ({
          ...it,
          roles: roleLabels(service, it),
          form: invitationForm.show(service, { email: it.email }, { key: it.email }),
        }));
        service.render('accounts/users/invite', { title: t.invite.title, t, form, invitations });
      },
      async save({ email, roles }, context) {
        const t = texts(context.service).invite;
        const earlier = await findInvitation(context.app, email);
        await invite(context, email, roles);
        context.service.flash(earlier ? t.doneAgain : t.done, 'success', [email]);
      },
    })
    .setName('invite-user');

  klein
    .post('/invitation', async (_request, response, service, app) => {
      const t = texts(service).invite;
      const { email, action } = await invitationForm.read(service);
      const invitation = await findInvitation(app, email);
      if (invitation && action === 'resend') {
        await invite({ service, app }, email, givenRoles(invitation));
        service.flash(t.doneAgain, 'success', [email]);
      } else if (await removeInvitation(app, email)) service.flash(t.cancelled, 'success', [email]);
      else service.flash(t.gone, 'error', [email]);
      response.redirect(service.pathFor('invite-user'));
    })
    .setName('change-invitation');

  klein
    .form('/[i:id]/edit', rolesForm, {
      load: loadUser,
      show(form, { service, stored: user }) {
        service.render('accounts/users/edit', { title: user.name, t: texts(service), form, user });
      },
      async save({ roles }, { response, service, app, stored: user, retry }) {
        const outcome = await setRoles(app, user.id, roles, user.roles);
        if (outcome === 'isStale') return retry();
        if (outcome === 'isLastAdmin') throw new ValidationError({ roles: texts(service).refusals.isLastAdmin });
        service.flash(texts(service).users.saved, 'success', [user.name]);
        const hasLeft = user.id === app.user?.id && !roles.includes('admin');
        return response.redirect(service.pathFor(hasLeft ? 'home' : 'users'));
      },
    })
    .setName('edit-user');

  klein
    .form('/[i:id]/logout', endLoginsForm, {
      load: loadUser,
      show: confirmation('endLogins'),
      async save(_values, context) {
        await updateAccount(context.app, { id: context.stored.id }, { stamp: randomUUID() });
        finish(context, 'endLogins');
      },
    })
    .setName('end-logins');

  klein
    .form('/[i:id]/delete', deleteUserForm, {
      load: loadUser,
      show: confirmation('deleteUser'),
      async save(_values, context) {
        const refusal = await deleteAccount(context.app, context.stored.id);
        if (refusal) throw new ValidationError(texts(context.service).refusals[refusal]);
        await mail(context, context.stored, 'accountDeleted');
        finish(context, 'deleteUser');
      },
    })
    .setName('delete-user');
}

async function loadUser({ request, service, app }: Context) {
  const user = await findUser(app, Number(request.param('id')));
  return user && { ...user, name: publicName(service, user), roles: givenRoles(user) };
}

type UserContext = Context & { stored: { id: number; email: string } };
type Action = 'endLogins' | 'deleteUser';

function confirmation(action: Action) {
  return (form: ShownForm, { service, stored: { id, email } }: UserContext) => {
    const t = texts(service);
    const links = [{ label: t.users.cancel, path: service.pathFor('edit-user', { id }) }];
    service.render('accounts/form', { ...t[action], email, form, links, isDanger: action === 'deleteUser' });
  };
}

/** An admin who ends their own logins or deletes their own account is logged out. */
function finish({ response, service, app, stored }: UserContext, action: Action): void {
  const isOwn = stored.id === app.user?.id;
  if (isOwn) service.session().destroy();
  service.flash(texts(service)[action].done, 'success', [stored.email]);
  response.redirect(service.pathFor(isOwn ? 'home' : 'users'));
}

function roleLabels(service: ServiceProvider, stored: StoredRoles): string {
  const labels = givenRoles(stored).map((role) => texts(service).roles[role]);
  return labels.join(', ');
}
