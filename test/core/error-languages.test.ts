import { HttpError } from 'klein-ts';
import { expect, test } from 'vitest';
import { site } from '../helpers.js';

const GONE = new HttpError(410);

function languageSite() {
  const klein = site({ session: { secret: 'secret' } });
  klein
    .respond('/[:lang]/[*]', (request, _response, service) => void service.locale(request.lang))
    .setCountMatch(false);
  klein.get('/[:lang]/gone', () => Promise.reject(GONE));
  klein.get('/[:lang]/own', () => klein.abort(403, 'Members only.'));
  klein.get('/[:lang]/pay', () => klein.abort(402));
  klein.get('/[:lang]/broken', () => Promise.reject(new Error('secret')));
  klein.get('/[:lang]/link', (_request, _response, service) => void service.requireSignature());
  return klein;
}

test.each([
  ['/de/none', 'de', '<h1>404 Nicht gefunden</h1>'],
  ['/fr-CA/broken', 'fr-CA', '<h1>500 Erreur interne du serveur</h1>'],
  [
    '/es/link',
    'es',
    '<h1>403 Acceso denegado</h1><p>Este enlace no es válido. Compruebe que lo ha copiado entero.</p>',
  ],
  ['/de/own', 'de', '<h1>403 Kein Zugriff</h1><p>Members only.</p>'],
  ['/de/pay', 'en', '<h1>402 Payment Required</h1>'],
  ['/nl/none', 'en', '<h1>404 Not Found</h1>'],
])('the built-in page for %s is in %s', async (url, language, body) => {
  const html = (await languageSite().dispatch(url)).body();
  expect(/lang="(.*?)".*<body>(.*)<\/body>/s.exec(html).slice(1)).toEqual([language, body]);
});

test("a hook gets each visitor's words, also for one error that is thrown again, and a site may give its own", async () => {
  const klein = languageSite();
  klein.service().validationMessages({ http402: 'Bitte zahlen' }, 'de');
  klein.onHttpError((code, _klein, _matched, _methods, error) => `${code} ${error.message}`);
  const texts = [];
  for (const url of ['/de/gone', '/en/gone', '/de/pay']) texts.push((await klein.dispatch(url)).body());
  expect(texts).toEqual(['410 Nicht mehr vorhanden', '410 Gone', '402 Bitte zahlen']);
});
