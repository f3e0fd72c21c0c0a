import { type ServiceProvider, ValidationError } from 'klein-ts';
import { defineForm, type FormContext, field } from 'klein-ts/forms';
import { isGuessable } from 'klein-ts/passwords';
import { hashPassword } from './passwords.js';
import { normalizeEmail } from './queries.js';
import { texts } from './texts.js';

const labels = ({ service }: FormContext) => texts(service).labels;

export const email = field.email().map(normalizeEmail);
// Password managers look for this word. `findAccount` takes the address as it was typed.
const username = field.email().attributes({ autocomplete: 'username' });
const password = field.password().isLen(1, 200);
const chosen = field
  .password()
  .hint(({ service }) => texts(service).passwordHint)
  .isLen(15, 200);
const current = password.label((context) => labels(context).currentPassword);
export const twice = {
  password: chosen.label((context) => labels(context).newPassword),
  repeat: field.password().confirms('password'),
};

export const signupForm = defineForm(
  'signup',
  { email: username.map(normalizeEmail), password: chosen, website: field.honeypot() },
  { labels },
);
export const confirmSignupForm = defineForm('confirm-signup', { password }, { labels });
export const loginForm = defineForm('login', { email: username, password }, { labels });
export const logoutForm = defineForm('logout', {});
export const forgotPasswordForm = defineForm('forgot-password', { email: username }, { labels });
export const resetPasswordForm = defineForm('reset-password', twice, { labels });
export const changePasswordForm = defineForm('change-password', { current, ...twice }, { labels });
export const changeEmailForm = defineForm('change-email', {
  email: email.label((context) => labels(context).newEmail),
  password: current,
});
export const confirmEmailForm = defineForm('confirm-email', {});
export const deleteAccountForm = defineForm('delete-account', { password: current });

/** Every new password passes through here, so this is the place for further rules. */
export async function acceptPassword(service: ServiceProvider, password: string, email: string): Promise<string> {
  if (password.toLowerCase().includes(email) || (await isGuessable(password, [email, service.siteName ?? ''])))
    throw new ValidationError({ password: texts(service).errors.guessable });
  return hashPassword(password);
}
