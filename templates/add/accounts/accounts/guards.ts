import { type App, type Handler, HttpError } from 'klein-ts';
import { ROLES, type Role } from './roles.js';
import type { User } from './session.js';
import { texts } from './texts.js';

/** Sends an anonymous visitor to log in, and afterwards back to this page. */
export const requireUser: Handler = (_request, response, service, app, klein) => {
  if (app.user) return;
  klein.rememberPage();
  response.redirect(service.pathFor('login'));
};

/** Like `requireUser`, and a user who has none of these roles gets a 403. An admin has every role. */
export function requireRole(...roles: [Role, ...Role[]]): Handler {
  const unknown = roles.find((role) => !ROLES.includes(role));
  if (unknown !== undefined) throw new Error(`There is no role "${unknown}" in accounts/roles.ts.`);
  return (request, response, service, app, ...rest) => {
    if (!app.user) return requireUser(request, response, service, app, ...rest);
    if (app.user.roles.some((role) => roles.includes(role))) return;
    const t = texts(service);
    const isForAdmins = roles.every((role) => role === 'admin');
    const labels = roles.map((role) => t.roles[role]).join(', ');
    throw new HttpError(403, isForAdmins ? t.errors.adminsOnly : `${t.needsRole} ${labels}.`);
  };
}

export const requireAdmin: Handler = requireRole('admin');

/** For pages such as the login: admits anonymous visitors, and sends a user to the home page. */
export const requireStranger: Handler = (_request, response, service, app) => {
  if (app.user) response.redirect(service.pathFor('home'));
};

/** The user, for a route that is behind a guard. */
export function userOf(app: App): User {
  if (!app.user) throw new Error('No one is logged in. Put requireUser or requireAdmin before this route.');
  return app.user;
}
