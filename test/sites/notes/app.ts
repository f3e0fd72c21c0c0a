import { Klein, type KleinOptions } from 'klein-ts';
import { here } from './files.js';
import accountRoutes from './routes/accounts.js';
import noteRoutes from './routes/notes.js';
import { type Note, Store, type User } from './store.js';

declare module 'klein-ts' {
  interface App {
    db: Store;
    /** These two are set by the guards in routes/notes.ts, for one request. */
    user: User;
    note: Note;
  }
  interface ServiceProvider {
    /** A date as the pages show it, in the machine's time zone. */
    day(time: number): string;
  }
}

export function createSite(dataFolder: string, options: KleinOptions = {}): Klein {
  const klein = new Klein({
    views: here('views'),
    public: here('public'),
    strict: 2,
    csp: true,
    fingerprint: true,
    ...options,
  });
  // HSTS: a browser that has come by HTTPS uses nothing else for a year.
  klein.use((_req, res, next) => {
    if (klein.request().isSecure()) res.setHeader('Strict-Transport-Security', 'max-age=31536000');
    next();
  });
  klein.app().register(
    'db',
    () => new Store(dataFolder),
    (db) => db.close(),
  );
  klein.service().layout('layout');
  const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();
  klein.service().day = (time) => klein.service().formatDate(time, { dateStyle: 'medium', timeZone });

  klein
    .get('/', (_request, response, service) => {
      if (service.session().get('user')) response.redirect(service.pathFor('notes'));
      else service.render('home', { title: 'Welcome' });
    })
    .setName('home');
  klein.get('/health', (_request, _response, _service, app) => {
    app.db.check();
    return 'ok';
  });
  accountRoutes(klein);
  klein.with('/notes', noteRoutes);

  klein.onHttpError((code, _klein, _matched, _methods, error) => {
    const title = code === 404 ? 'Page not found' : 'That did not work';
    klein.service().render('error', { title, code, reason: error.message });
  });

  return klein;
}
