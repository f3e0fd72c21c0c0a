import { expect, test } from 'vitest';
import { site, visit } from '../helpers.js';

const HTMX = { 'hx-request': 'true', 'hx-current-url': '/page' };
const VIEWS = {
  'layout.eta': '<html><%= this.flashes("info") %><%= this.yieldView() %></html>',
  'page.eta': 'page<%= this.errors("a") %>',
  'own.eta': '<% layout("frame") %>own<%~ include("card") %>',
  'card.eta': '<% layout("frame") %>card',
  'frame.eta': '[<%~ it.body %>]',
  'list.eta': `<h1><%= it.no.such %><%= this.flashes("info") %></h1><% this.flashes(); this.partial("missing") %>
    <% for (const item of it.items) { %><%~ block("row", () => { %><li><%= item %><%~ block("mark", () => { %>!<% }) %><%= this.partial("page") %></li><% }) %><% } %>`,
};

function htmxSite(htmx = true) {
  const klein = site({ views: VIEWS, htmx });
  klein.service().layout('layout');
  klein.get('/page', (_request, _response, service) => service.render('page'));
  klein.get('/cached', (_request, _response, service) => service.render('page')).cache(60);
  klein.get('/view', (request, _response, service) => service.render(request.param('name'), { items: ['a', '<'] }));
  klein.get('/flash', (_request, _response, service) => void service.flash('Hi'));
  klein.post('/fail', (_request, _response, service) => service.validateParam('a').notNull());
  klein.respond('/go', (request, response) => response.redirect(request.param('to')));
  return visit(klein);
}

test.each([
  [{}, true],
  [HTMX, false],
  [{ ...HTMX, 'hx-boosted': 'true' }, true],
  [{ ...HTMX, 'hx-history-restore-request': 'true' }, true],
  [{ ...HTMX, 'hx-request-type': 'full' }, true],
])('a request with %j gets the layout: %s', async (headers, isWhole) => {
  const visitor = await htmxSite();
  await visitor.get('/cached', { headers: isWhole ? HTMX : {} });
  for (const path of ['/page', '/cached']) {
    expect(await visitor.get(path, { headers })).toMatchObject({
      text: isWhole ? '<html>page</html>' : 'page',
      headers: { vary: expect.stringContaining('HX-Request') },
    });
  }
  expect(await visitor.text('/view?name=own', { headers })).toBe(isWhole ? '<html>[own[card]]</html>' : 'own[card]');
  expect((await visitor.text('/nowhere', { headers })).includes('<html')).toBe(isWhole);
});

test.each([
  ['/login', HTMX, '200 /login'],
  ['/page?n=2', HTMX, '200 /page?n=2'],
  ['/page', HTMX, '302 undefined'],
  ['/login', { ...HTMX, 'hx-boosted': 'true' }, '302 undefined'],
  ['https://pay.example/', { ...HTMX, 'hx-boosted': 'true' }, '200 https://pay.example/'],
  ['/login', {}, '302 undefined'],
])('a redirect to %s, for %j', async (to, sent, expected) => {
  const { status, headers } = await (await htmxSite()).post('/go', { to }, sent);
  expect(`${status} ${headers['hx-redirect']}`).toBe(expected);
});

test('without the option, htmx is answered like any browser', async () => {
  const visitor = await htmxSite(false);
  const { text, headers } = await visitor.get('/page', { headers: HTMX });
  expect([text, headers.vary, (await visitor.post('/go', 'to=/login', HTMX)).status]).toEqual([
    '<html>page</html>',
    'Cookie',
    302,
  ]);
});

test("a fragment leaves a flash for the next page, but not a failed form's errors that it has shown", async () => {
  const visitor = await htmxSite();
  await visitor.get('/flash');
  expect((await visitor.post('/fail', '', HTMX)).headers.location).toBe('/page');
  expect(await visitor.text('/page', { headers: HTMX })).toBe('pageA is required.');
  expect(await visitor.text('/page')).toBe('<html>Hipage</html>');
});

test('page#row renders that block alone, and works out and uses up nothing else', async () => {
  const visitor = await htmxSite(false);
  await visitor.get('/flash');
  expect(await visitor.text('/view?name=list%23row')).toBe('<li>a!page</li><li>&lt;!page</li>');
  expect([await visitor.text('/view?name=list%23mark'), await visitor.text('/page')]).toEqual([
    '!!',
    '<html>Hipage</html>',
  ]);
  expect(() => site({ views: VIEWS }).service().render('list#rwo')).toThrow('has no block "rwo". Did you mean "row"?');
});
