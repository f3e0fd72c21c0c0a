import { Klein, type KleinOptions, type ServiceProvider } from 'klein-ts';
import { listPages, readPage } from 'klein-ts/content';
import { useFiles } from 'klein-ts/files';
import adminRoutes from './bookings/admin.js';
import { comingClasses } from './bookings/queries.js';
import bookingRoutes from './bookings/routes.js';
import { checkDatabase, type Settings, useDatabase } from './database.js';
import { here } from './files.js';
import { useLanguages } from './languages.js';
import { absoluteUrl } from './mail/mail.js';
import { addToMenu } from './menu.js';
import newsletterRoutes from './newsletter/routes.js';
import { LANGUAGES, texts, useTexts } from './texts.js';

export function createSite(dataFolder = here('data'), options: KleinOptions = {}, settings: Settings = {}): Klein {
  const klein = new Klein({
    views: here('views'),
    public: here('public'),
    strict: 2,
    csp: true,
    fingerprint: true,
    htmx: true,
    timeZone: settings.TIME_ZONE || 'Europe/Berlin',
    failurePage,
    ...options,
  });
  // HSTS: a browser that has come by HTTPS uses nothing else for a year.
  klein.use((_req, res, next) => {
    if (klein.request().isSecure()) res.setHeader('Strict-Transport-Security', 'max-age=31536000');
    next();
  });
  klein.service().siteName = 'Tonwerk';
  klein.service().layout('layout');
  useDatabase(klein, dataFolder, settings);
  useFiles(klein);
  useTexts(klein);
  // A page with no language in its path is in English.
  useLanguages(klein, ['en']);
  klein.service().pathDefaults({ lang: 'en' });
  addToMenu(klein, (service) => [
    { label: texts(service).classes, path: service.pathFor('classes') },
    { label: texts(service).about, path: service.pathFor('page', { slug: 'about' }) },
    { label: texts(service).visit, path: service.pathFor('page', { slug: 'visit' }) },
  ]);

  // klein add puts each feature below this line.
  adminRoutes(klein);

  klein
    .get('/', (request, response, service) => {
      const lang = /^de\b/i.test(request.headers().get('accept-language', '')) ? 'de' : 'en';
      response.header('vary', 'Accept-Language').redirect(service.pathFor('start', { lang }));
    })
    .setName('home');

  klein.with('/[en|de:lang]', (klein) => {
    klein.respond((request, _response, service) => {
      service.locale(request.lang).pathDefaults({ lang: request.lang });
      service.translation = request.uri().replace(/^\/[^/?]*/, `/${texts(service).other.lang}`);
    });
    // It comes first, to put its form on the pages below.
    newsletterRoutes(klein);

    klein
      .get('/?', async (_request, _response, service, app) => {
        service.render('home', { title: texts(service).tagline, classes: (await comingClasses(app)).slice(0, 3) });
      })
      .setName('start');

    bookingRoutes(klein);

    klein
      .get('/[**:slug]', async ({ lang, slug }, _response, service) => {
        const page = (await readPage(here(`content/${lang}`), slug)) ?? klein.abort(404);
        service.render('page', { title: page.data.title ?? slug, html: page.html });
      })
      .setName('page')
      .fallback();
  });

  klein.get('/sitemap.xml', async (_request, response, service, app) => {
    const paths = [];
    for (const lang of LANGUAGES) {
      const pages = await listPages(here(`content/${lang}`));
      paths.push(...['start', 'classes', 'book'].map((name) => service.pathFor(name, { lang })));
      paths.push(...pages.map((page) => service.pathFor('page', { lang, slug: page.name })));
    }
    response.header('content-type', 'application/xml; charset=utf-8');
    service.partial('sitemap.xml', { urls: paths.map((path) => absoluteUrl(app, path)) });
  });

  klein.get('/health', (_request, _response, _service, app) => checkDatabase(app).then(() => 'ok'));

  klein.onHttpError((code, _klein, _matched, _methods, error) => {
    const service = klein.service();
    const t = texts(service);
    const [title, reason] = code === 404 ? [t.notFound, t.nothingHere] : [t.failed, error.message];
    service.translation = undefined;
    service.render('error', { title, code, reason, link: t.goHome });
  });

  return klein;
}

/** The database or the session store may be down, so this page has no menu, no form and no flashes. */
function failurePage(service: ServiceProvider, code: number): string {
  const t = texts(service);
  service.menu = () => [];
  service.newsletter = undefined;
  const data = { title: t.failed, code, reason: t.ourFault, link: t.goHome };
  return service.renderToString('error', data, { layout: true });
}
