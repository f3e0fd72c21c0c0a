import type { App, Handler, ServiceProvider } from 'klein-ts';
import { type Context, digest } from './links.js';
import { publicName } from './names.js';
import { type Account, findAccount } from './queries.js';
import { type Role, rolesOf } from './roles.js';

export interface User {
  id: number;
  email: string;
  /** What others may see: the name that they chose, or else one such as "User 7". */
  name: string;
  language: string;
  isAdmin: boolean;
  /** An admin has every role. */
  roles: Role[];
}

declare module 'klein-ts' {
  interface App {
    /** Who is logged in. */
    user: User | undefined;
    /** The name of the cookie that `markBrowser` sets. */
    browserCookie: string;
  }
}

/** A login ends this long after it began, however much it is used. */
const LOGIN_DAYS = 30;

interface Login {
  id: number;
  stamp: string;
  since?: number;
}

/** The user is read for each request, so deleting them or ending their login takes effect at once. */
export async function currentAccount(service: ServiceProvider, app: App): Promise<Account | undefined> {
  const login = service.session().get<Login>('login');
  const hasLapsed = login?.since !== undefined && Date.now() - login.since > LOGIN_DAYS * 86_400_000;
  return login && !hasLapsed ? findAccount(app, login) : undefined;
}

export const loadUser: Handler = async (_request, _response, service, app, klein) => {
  app.browserCookie = klein.cookieName('known_browser');
  const session = service.session();
  const login = session.get<Login>('login');
  // A login that was stored with no owner gets one, and keeps its values.
  if (login) session.setOwner(login.id);
  // A login that was stored with no start time counts from now.
  if (login) login.since ??= Date.now();
  const account = await currentAccount(service, app);
  // The next user of this browser must not get the ended login's session values.
  if (!account) session.setOwner(null);
  app.user = account && {
    id: account.id,
    email: account.email,
    name: publicName(service, account),
    language: account.language,
    isAdmin: account.is_admin,
    roles: rolesOf(account),
  };
};

export function startLogin(context: Context, account: Account): void {
  const login: Login = { id: account.id, stamp: account.stamp, since: Date.now() };
  context.service.session().regenerate().setOwner(account.id).set('login', login);
  markBrowser(context, account);
}

const markOf = (account: Account): string => digest(`browser ${account.stamp}`);

/** Marks this browser as the user's. That logs no one in, but exempts it from throttles that an attacker can use up. */
export function markBrowser({ response, app }: Context, account: Account): void {
  response.cookie(app.browserCookie, markOf(account), { maxAge: 365 * 24 * 3600 });
}

/** Gives a marked browser's identifier, which is safe to log and changes with the password. */
export function knownBrowser({ request, app }: Context, account: Account): string | undefined {
  const mark = markOf(account);
  return request.cookies().get(app.browserCookie) === mark ? digest(mark).slice(0, 8) : undefined;
}
