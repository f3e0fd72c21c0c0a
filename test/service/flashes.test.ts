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
