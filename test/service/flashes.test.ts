import { expect, test } from 'vitest';
import { site, visit } from '../helpers.js';

function flashSite() {
  const klein = site({
    views: {
      'show.eta':
        '<%= this.flashes("info").join("<br>") %>|<% for (const it of this.flashes().error ?? []) { %><%= it %><% } %>',
      'broken.eta': '<%= this.flashes("info") %><%= it.no.such %>',
    },
  });
  klein.get('/add', (_request, _response, service) =>
    service.flash('*a*').flash('%s', ['<b>']).flash('**%s**', 'error', ['&']),
  );
  klein.get('/read/[:type]?', (request, _response, service) => service.flashes(request.type));
  klein.get('/view/[:name]', (request, _response, service) => service.render(request.name));
  klein.get('/now', (_request, _response, service) => service.flash('x', '__proto__').flashes());
  klein.get('/quiet', () => 'quiet');
  return visit(klein);
}

test('a flash waits until it is read, and reading clears only what it gives', async () => {
  const visitor = await flashSite();
  await visitor.get('/add');
  await visitor.get('/quiet');
  expect(await visitor.json('/read/error')).toEqual(['<strong>&amp;</strong>']);
  expect(await visitor.json('/read')).toEqual({ info: ['<em>a</em>', '&lt;b&gt;'] });
  expect([await visitor.json('/read'), await visitor.json('/read/info')]).toEqual([{}, []]);
});

test('in a view they are HTML, and a HEAD or a page that fails does not use them up', async () => {
  const visitor = await flashSite();
  await visitor.get('/add');
  await visitor.get('/view/show', { method: 'HEAD' });
  expect((await visitor.get('/view/broken')).status).toBe(500);
  expect(await visitor.text('/view/show')).toBe('<em>a</em><br>&lt;b&gt;|<strong>&amp;</strong>');
  expect(await visitor.text('/view/show')).toBe('|');
});

test('reading none, or one from the same request, starts no session', async () => {
  const visitor = await flashSite();
  await visitor.get('/read');
  expect(await visitor.text('/now')).toBe('{"__proto__":["x"]}');
  expect(visitor.jar.size).toBe(0);
});

test('a streamed page uses them up, unless it answers a HEAD', async () => {
  const klein = site();
  klein.get('/add', (_request, _response, service) => service.flash('a'));
  klein.get('/stream', (_request, response, service) => response.chunk(`[${service.flashes('info')}]`));
  const visitor = await visit(klein);
  await visitor.get('/add');
  await visitor.get('/stream', { method: 'HEAD' });
  expect([await visitor.text('/stream'), await visitor.text('/stream')]).toEqual(['[a]', '[]']);
});

async function siteWithLayout() {
  const klein = site({
    views: {
      'layout.eta': '[<%= this.flashes("info") %>]<%= this.yieldView() %>',
      'page.eta': 'page',
      'part.eta': '[<%= this.flashes("info") %>]',
    },
  });
  const held = [];
  klein.service().layout('layout');
  klein.get('/add', (_request, _response, service) => void service.flash('a'));
  klein.get('/page', (_request, _response, service) => service.render('page'));
  klein.get('/part', (_request, _response, service) => service.partial('part'));
  klein.get('/json', (_request, _response, service) => service.flashes('info'));
  klein.get('/own', (_request, _response, service) => service.flash('own').render('page'));
  klein.get('/slow', async (_request, _response, service) => {
    service.render('page');
    await new Promise((resolve) => held.push(resolve));
  });
  klein.get('/aborts', (_request, _response, service) => {
    service.flashes();
    klein.abort(404);
  });
  klein.onHttpError(() => klein.service().render('page'));
  const visitor = await visit(klein);
  await visitor.get('/add');
  return { visitor, held };
}

const to = (destination, accept = '*/*') => ({ 'sec-fetch-dest': destination, accept });

test.each([
  ['/missing', to('image', 'image/*,*/*'), '[a]'],
  ['/missing', to('script'), '[a]'],
  ['/missing', to('style', 'text/css,*/*;q=0.1'), '[a]'],
  ['/missing', to('font'), '[a]'],
  ['/missing', to('empty'), '[a]'],
  ['/missing', { accept: 'image/*,*/*' }, '[a]'],
  ['/missing', { accept: '*/*', referer: 'http://localhost/' }, '[a]'],
  ['/missing', { ...to('document', 'text/html'), 'sec-purpose': 'prefetch' }, '[a]'],
  ['/aborts', to('image'), '[a]'],
  ['/page', to('image'), '[a]'],
  ['/page', to('empty'), '[a]'],
  ['/own', to('image'), '[a]'],
  ['/missing', to('document', 'text/html'), '[]'],
  ['/missing', {}, '[]'],
  ['/page', to('iframe', 'text/html'), '[]'],
  ['/page', to('empty', 'text/html'), '[]'],
  ['/part', to('empty'), '[]'],
  ['/json', to('empty'), '[]'],
])('after %s with %j, the next page has %s', async (path, headers, flashes) => {
  const { visitor } = await siteWithLayout();
  await visitor.get(path, { headers });
  expect(await visitor.text('/page')).toBe(`${flashes}page`);
});

test('a slow answer to an image does not bring back a flash that a page has shown', async () => {
  const { visitor, held } = await siteWithLayout();
  const image = visitor.get('/slow', { headers: to('image') });
  await expect.poll(() => held.length).toBe(1);
  expect(await visitor.text('/page')).toBe('[a]page');
  held[0]();
  await image;
  expect(await visitor.text('/page')).toBe('[]page');
});
