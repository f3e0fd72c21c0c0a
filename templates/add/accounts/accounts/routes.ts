import type { Klein } from 'klein-ts';
import { schedule } from 'klein-ts/schedule';
import { useMail } from '../mail/mail.js';
import { addToMenu } from '../menu.js';
import { IS_SIGNUP_OPEN } from './config.js';
import { requireStranger } from './guards.js';
import { invitationRoutes } from './invitations.js';
import loginRoutes from './login.js';
import resetRoutes from './reset.js';
import { loadUser } from './session.js';
import settingsRoutes from './settings.js';
import signupRoutes from './signup.js';
import { removeExpiredLinks } from './sweep.js';
import { texts } from './texts.js';
import userRoutes from './users/routes.js';

export default function accountRoutes(klein: Klein): void {
  useMail(klein);
  schedule(klein, 'expired links', '43 * * * *', removeExpiredLinks);
  // A request that is refused before any route has no user either.
  klein.app().user = undefined;
  klein.respond(loadUser);

  addToMenu(klein, (service, app) => {
    const t = texts(service);
    const link = (name: 'users' | 'settings' | 'logout' | 'login' | 'signup') => ({
      label: t[name].title,
      path: service.pathFor<string>(name),
      isLast: true,
    });
    if (!app.user) return IS_SIGNUP_OPEN ? [link('login'), link('signup')] : [link('login')];
    const who = { ...link('settings'), label: `${t.loggedInAs} ${app.user.name}`, isStatus: true };
    return [who, ...(app.user.isAdmin ? [link('users')] : []), link('settings'), link('logout')];
  });

  // A form that was already open in another tab may still be sent.
  klein.guard('GET', '/login', requireStranger);
  if (IS_SIGNUP_OPEN) {
    klein.guard('GET', '/signup', requireStranger);
    signupRoutes(klein);
  }
  invitationRoutes(klein);
  loginRoutes(klein);
  resetRoutes(klein);
  klein.with('/settings', settingsRoutes);
  klein.with('/users', userRoutes);
}
