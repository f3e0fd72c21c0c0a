import { defineForm, field } from 'klein-ts/forms';
import { email } from '../forms.js';
import { findAccount } from '../queries.js';
import { ROLES } from '../roles.js';
import { texts } from '../texts.js';

const roles = field
  .checkboxes(({ service }) => ROLES.map((value) => ({ value, label: texts(service).roles[value] })))
  .label(({ service }) => texts(service).users.roles)
  .hint(({ service }) => texts(service).users.rolesHint)
  .optional();

export const searchForm = defineForm('search-users', {
  q: field
    .text()
    .label(({ service }) => texts(service).users.searchLabel)
    .optional(),
  page: field.integer().optional(),
});

export const rolesForm = defineForm('edit-user', { roles });
export const endLoginsForm = defineForm('end-logins', {});
export const deleteUserForm = defineForm('delete-user', {});

export const inviteForm = defineForm('invite', {
  email: email
    .label(({ service }) => texts(service).labels.email)
    // A browser would offer the admin's own address.
    .attributes({ autocomplete: 'off' })
    .check(async (email, { service, app }) => (await findAccount(app, { email })) && texts(service).invite.hasAccount),
  roles,
});

export const invitationForm = defineForm('invitation', {
  email: field.hidden().isLen(1, 400),
  action: field.buttons(({ service }) => [
    { value: 'resend', label: texts(service).invite.resend },
    { value: 'cancel', label: texts(service).invite.cancel },
  ]),
});
