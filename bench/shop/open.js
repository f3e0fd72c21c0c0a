import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** A site with accounts needs these in production. The loads send no mail. */
export const SETTINGS = { SITE_URL: 'http://127.0.0.1', SMTP_URL: 'smtp://127.0.0.1' };

/** The built shop in this process, with one more route: /as/7 logs in as the seventh admin. */
export async function openShop(folder, data, session) {
  const load = (path) => import(pathToFileURL(join(folder, path)));
  const [{ createSite }, { startLogin }] = [await load('app.js'), await load('accounts/session.js')];
  const klein = createSite(data, { session }, SETTINGS);
  klein.get('/as/[i:id]', async (request, response, service, app) => {
    const { id } = request;
    const admin = { email: `user${id}@example.com`, password_hash: '', stamp: id, language: 'en', is_admin: true };
    const adding = app.database
      .insertInto('users')
      .values({ ...admin, created: new Date() })
      .onConflict((it) => it.column('email').doUpdateSet(admin));
    startLogin({ request, response, service, app }, await adding.returningAll().executeTakeFirst());
  });
  return klein;
}

/** The cookies of that admin's browser. */
export async function logIn(host, id) {
  const { headers } = await fetch(`http://${host}/as/${id}`);
  return headers
    .getSetCookie()
    .map((it) => it.split(';')[0])
    .join('; ');
}
