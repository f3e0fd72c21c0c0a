import { readFile } from 'node:fs/promises';
import { Klein, type KleinOptions, type ServiceProvider } from 'klein-ts';
import contactRoutes from './contact/routes.js';
import { checkDatabase, type Settings, useDatabase } from './database.js';
import { here } from './files.js';
import { useLanguages } from './languages.js';
import { addToMenu } from './menu.js';
import { texts } from './texts.js';

export function createSite(dataFolder = here('data'), options: KleinOptions = {}, settings: Settings = {}): Klein {
  const klein = new Klein({
    views: here('views'),
    public: here('public'),
    strict: 2,
    csp: true,
    fingerprint: true,
    timeZone: settings.TIME_ZONE,
    failurePage,
    cookiePrefix: 'my-site',
    ...options,
  });
  // HSTS: a browser that has come by HTTPS uses nothing else for a year.
  klein.use((_req, res, next) => {
    if (klein.request().isSecure()) res.setHeader('Strict-Transport-Security', 'max-age=31536000');
    next();
  });
  klein.service().siteName = 'My site';
  klein.service().layout('layout');
  klein.service().siteTexts = () => texts(klein.service());
  useDatabase(klein, dataFolder, settings);
  useLanguages(klein, ['en']);
  addToMenu(klein, (service) => [
    { label: texts(service).home, path: service.pathFor('home') },
    { label: texts(service).about, path: service.pathFor('about') },
  ]);

  // klein add puts each feature below this line.
  contactRoutes(klein);

  klein
    .get('/', (_request, _response, service) => service.render('home', { title: texts(service).home }))
    .setName('home');

  klein
    .get('/about', async (_request, _response, service) => {
      service.render('page', { title: texts(service).about, text: await readFile(here('content/about.md'), 'utf8') });
    })
    .setName('about');

  klein.get('/health', (_request, _response, _service, app) => checkDatabase(app).then(() => 'ok'));

  klein.onHttpError((code, _klein, _matched, _methods, error) => {
    const t = texts(klein.service());
    const [title, reason] = code === 404 ? [t.notFound, t.nothingHere] : [t.failed, error.message];
    klein.service().render('error', { title, code, reason, link: t.goHome });
  });

  return klein;
}

/** The database or the session store may be down, so this page has no menu, and `renderToString` reads no flashes. */
function failurePage(service: ServiceProvider, code: number): string {
  const t = texts(service);
  service.menu = () => [];
  const data = { title: t.failed, code, reason: t.ourFault, link: t.goHome };
  return service.renderToString('error', data, { layout: true });
}
