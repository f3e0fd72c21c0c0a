import type { Klein } from 'klein-ts';
import { useMail } from '../mail/mail.js';
import { addToMenu } from '../menu.js';
import { requireStranger } from './guards.js';
import loginRoutes from './login.js';
import resetRoutes from './reset.js';
import { loadUser } from './session.js';
import settingsRoutes from './settings.js';
import signupRoutes from './signup.js';
import { texts } from './texts.js';

export default function accountRoutes(klein: Klein): void {
  useMail(klein);
  // A request that is refused before any route has no user either.
  klein.app().user = undefined;
  klein.respond(loadUser);

  addToMenu(klein, (service, app) => {
    const link = (name: 'settings' | 'logout' | 'login' | 'signup') => ({
      label: texts(service)[name].title,
      path: service.pathFor(name),
      isLast: true,
    });
    return app.user ? [link('settings'), link('logout')] : [link('login'), link('signup')];
  });

  // A form that was already open in another tab may still be sent.
  for (const path of ['/signup', '/login']) klein.guard('GET', path, requireStranger);
  signupRoutes(klein);
  loginRoutes(klein);
  resetRoutes(klein);
  klein.with('/settings', settingsRoutes);
}
