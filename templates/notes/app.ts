import { join } from 'node:path';
import { Klein, type KleinOptions } from 'klein-ts';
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
}

export function createSite(dataFolder: string, options: KleinOptions = {}): Klein {
  const here = import.meta.dirname;
  const klein = new Klein({ views: join(here, 'views'), public: join(here, 'public'), ...options });
  klein.app().register(
    'db',
    () => new Store(dataFolder),
    (db) => db.close(),
  );
  klein.service().layout('layout');

  klein
    .get('/', (_request, response, service) => {
      if (service.session().get('user')) response.redirect(service.pathFor('notes'));
      else service.render('home', { title: 'Welcome' });
    })
    .setName('home');
  accountRoutes(klein);
  klein.with('/notes', noteRoutes);

  klein.onHttpError((code, _klein, _matched, _methods, error) => {
    const title = code === 404 ? 'Page not found' : 'That did not work';
    klein.service().render('error', { title, code, reason: error.message });
  });

  return klein;
}
