import { join } from 'node:path';
import { Klein, type KleinOptions } from 'klein-ts';
import { listPages, readPage } from 'klein-ts/content';
import type { ShownForm } from 'klein-ts/forms';
import { here } from './files.js';
import { newsletter } from './forms.js';
import { createMailer, type Mailer } from './mail.js';
import adminRoutes from './routes/admin.js';
import bookingRoutes from './routes/booking.js';
import { Store } from './store.js';
import { LANGUAGES, type Texts, texts } from './texts.js';

declare module 'klein-ts' {
  interface App {
    db: Store;
    mail: Mailer;
    /** What the links in emails and in the sitemap start with. */
    origin: string;
  }
  interface ServiceProvider {
    t: Texts;
    /** This page in the other language. */
    translation: string;
    newsletter(): ShownForm<'email'>;
  }
}

export interface Settings {
  adminPassword?: string;
  smtpUrl?: string;
  mailFrom?: string;
}

export function createSite(dataFolder: string, options: KleinOptions = {}, settings: Settings = {}): Klein {
  const klein = new Klein({
    views: here('views'),
    public: here('public'),
    strict: 2,
    csp: true,
    fingerprint: true,
    htmx: true,
    ...options,
  });
  // HSTS: a browser that has come by HTTPS uses nothing else for a year.
  klein.use((_req, res, next) => {
    if (klein.request().isSecure()) res.setHeader('Strict-Transport-Security', 'max-age=31536000');
    next();
  });
  klein.app().origin = 'http://localhost';
  klein.app().register('mail', () => createMailer(join(dataFolder, 'mail'), settings.smtpUrl, settings.mailFrom));
  klein.app().register(
    'db',
    () => new Store(dataFolder),
    (db) => db.close(),
  );
  // A page with no language in its path is in English.
  klein.service().layout('layout').pathDefaults({ lang: 'en' });
  klein.service().t = texts.en;
  klein.service().translation = '/de';
  klein.service().newsletter = () => newsletter.show(klein.service());

  klein
    .get('/', (request, response, service) => {
      const lang = /^de\b/i.test(request.headers().get('accept-language', '')) ? 'de' : 'en';
      response.header('vary', 'Accept-Language').redirect(service.pathFor('start', { lang }));
    })
    .setName('home');

  klein.get('/health', (_request, _response, _service, app) => {
    // This throws if the database cannot be read.
    app.db.classes();
    return 'ok';
  });

  klein.get('/sitemap.xml', async (_request, response, service, app) => {
    const paths = [];
    for (const lang of LANGUAGES) {
      const pages = await listPages(here(`content/${lang}`));
      paths.push(...['start', 'classes', 'book'].map((name) => service.pathFor(name, { lang })));
      paths.push(...pages.map((page) => service.pathFor('page', { lang, slug: page.name })));
    }
    response.header('content-type', 'application/xml; charset=utf-8');
    service.partial('sitemap.xml', { urls: paths.map((path) => app.origin + path) });
  });

  klein.with('/admin', (klein) => adminRoutes(klein, settings.adminPassword));

  klein.with('/[en|de:lang]', (klein) => {
    klein.respond((request, _response, service) => {
      service.locale(request.lang).pathDefaults({ lang: request.lang });
      service.t = texts[request.lang];
      service.translation = request.uri().replace(/^\/[^/?]*/, `/${service.t.other.lang}`);
    });

    klein
      .get('/?', (_request, _response, service, app) => {
        service.render('home', { title: service.t.tagline, classes: app.db.classes().slice(0, 3) });
      })
      .setName('start');

    klein
      .get('/classes', (_request, _response, service, app) => {
        service.render('classes', { title: service.t.classes, classes: app.db.classes() });
      })
      .setName('classes');

    bookingRoutes(klein);

    klein
      .post('/newsletter', async (request, _response, service, app) => {
        const { email } = await newsletter.read(service);
        app.db.subscribe(email, request.lang);
        service.flash(service.t.subscribed, 'success', [email]).back(service.pathFor('start'));
      })
      .setName('newsletter');

    klein
      .get('/[**:slug]', async ({ lang, slug }, _response, service) => {
        const page = (await readPage(here(`content/${lang}`), slug)) ?? klein.abort(404);
        service.render('page', { title: page.data.title ?? slug, html: page.html });
      })
      .setName('page')
      .fallback();
  });

  klein.onHttpError((code) => {
    const service = klein.service().layout('layout');
    const [title, reason] = service.t.errors[code] ?? service.t.failed;
    service.translation = service.pathFor('start', { lang: service.t.other.lang });
    service.render('error', { title, code, reason });
  });

  return klein;
}
