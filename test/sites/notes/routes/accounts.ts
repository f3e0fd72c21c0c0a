import { type Attempt, type Klein, ValidationError } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { checkPassword, hashPassword } from '../passwords.js';
import type { User } from '../store.js';

const email = field.email().attributes({ autocomplete: 'username' });
const signup = defineForm('signup', { email, password: field.password().hint('At least 8 characters.').isLen(8, 200) });
const login = defineForm('login', { email, password: field.password().isLen(1, 200) });

const FROM_ONE_ADDRESS = { count: 100, seconds: 15 * 60 };
const FOR_ONE_ACCOUNT = { count: 5, seconds: 15 * 60 };

export default function accountRoutes(klein: Klein): void {
  function logIn({ id, email }: User): void {
    // A new ID, so that one which someone else knew before the login is of no use.
    klein.service().session().regenerate().setOwner(id).set('user', { id, email });
    klein.returnToPage(klein.getPathFor('notes'));
  }

  klein
    .form('/signup', signup, {
      show: (form, { service }) => service.render('signup', { title: 'Sign up', form }),
      async save({ email, password }, { service, app }) {
        await klein.throttle(`from ${klein.ipRange()}`, FROM_ONE_ADDRESS);
        const user = app.db.addUser(email, await hashPassword(password));
        if (!user) throw new ValidationError({ email: 'That address already has an account.' });
        service.flash('Welcome! Your account is ready.', 'success');
        logIn(user);
      },
    })
    .setName('signup');

  klein
    .form('/login', login, {
      show: (form, { service }) => service.render('login', { title: 'Log in', form }),
      async save({ email, password }, { app }) {
        const user = app.db.findUser(email);
        let attempt: Attempt | undefined;
        // A password that the site is too busy to check is not counted.
        const isRight = await checkPassword(password, user?.passwordHash, async () => {
          await klein.throttle(`from ${klein.ipRange()}`, FROM_ONE_ADDRESS);
          attempt = await klein.throttle(`as ${email.toLowerCase()}`, FOR_ONE_ACCOUNT);
        });
        if (!user || !isRight) throw new ValidationError('The email or the password is wrong.');
        await attempt?.reset();
        logIn(user);
      },
    })
    .setName('login');

  klein
    .post('/logout', (_request, response, service) => {
      service.session().destroy();
      service.flash('You are logged out.');
      response.redirect(service.pathFor('home'));
    })
    .setName('logout');
}
