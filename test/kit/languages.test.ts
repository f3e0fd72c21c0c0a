import { translated, useLanguages } from 'klein-ts/languages';
import { expect, test } from 'vitest';
import { site, visit } from '../helpers.js';

const texts = translated({ en: 'Hello', de: 'Hallo' });

function greeter(tags) {
  const klein = site();
  useLanguages(klein, tags);
  klein.get('/', (_request, _response, service) => `${service.locale()} ${texts(service)}`);
  klein.get('/names', (_request, _response, service) => service.languages.map((it) => it.name).join());
  return visit(klein);
}
const accepting = (languages) => ({ headers: { 'accept-language': languages } });

test("a visitor gets their browser's language, until they choose another", async () => {
  const visitor = await greeter(['en', 'de', 'fr']);
  expect(await visitor.text('/')).toBe('en Hello');
  expect(await visitor.text('/', accepting('nl, de-AT;q=0.8, en;q=0.5'))).toBe('de Hallo');
  expect((await visitor.get('/')).headers.vary).toBe('Accept-Language, Cookie');
  expect(await visitor.text('/names')).toBe('English,Deutsch,français');
  await visitor.post('/language', { language: 'fr' });
  await visitor.post('/language', { language: 'nl' });
  expect(await visitor.text('/', accepting('de'))).toBe('fr Hello');
});

test('a site with one language has no choice, and does not vary', async () => {
  const visitor = await greeter(['de']);
  const { text, headers } = await visitor.get('/', accepting('en'));
  expect([text, headers.vary]).toEqual(['de Hallo', undefined]);
  expect((await visitor.post('/language', { language: 'de' })).status).toBe(404);
});
