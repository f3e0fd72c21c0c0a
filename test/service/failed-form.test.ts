import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import helmet from 'helmet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder, multipart, serve, site, visit } from '../helpers.js';

const BROWSER = { accept: 'text/html', 'sec-fetch-dest': 'document', 'sec-fetch-site': 'same-origin', origin: 'null' };
const TURBO = { accept: 'text/html, application/xhtml+xml', 'sec-fetch-dest': 'empty' };
const title = (it) => it.isLen(5, 9);
const form = (action) => `<form method="post" action="${action}"></form>`;

function notesSite(options) {
  const klein = site(options);
  klein.get('/[notes|edit]/[i:id]?', (_request, _response, it) => [
    it.old('title', 'stored'),
    it.flashes('error').length,
  ]);
  klein.post('/[notes|edit]/[i:id]?', (_request, _response, it) => it.validateForm({ title }) && it.back());
  return klein;
}

async function browserAt(klein, headers = BROWSER) {
  const visitor = await visit(klein);
  return {
    visitor,
    open: (path, more) => visitor.json(path, { headers: { ...headers, ...more } }),
    fail: (path, text = 'x') => visitor.post(path, { title: text }, { ...headers, referer: path }),
  };
}

test.each([
  ['a browser', BROWSER],
  ['Turbo', TURBO],
  ['hx-boost', { 'hx-request': 'true', 'hx-boosted': 'true', 'sec-fetch-dest': 'empty' }],
])('for %s, a failed form and its flashes belong to its own page, once', async (_, headers) => {
  const { open, fail } = await browserAt(notesSite(), headers);
  await fail('/notes/1', 'one');
  await fail("/edit?id=1&q=it's+é".replace('é', '%c3%a9'), 'two');
  for (const other of ['/notes/2', '/notes/1?x=1', '/edit?id=2', '/edit'])
    expect(await open(other)).toEqual(['stored', 0]);
  expect(await open('/edit?q=it%27s%20%C3%A9&id=1')).toEqual(['two', 1]);
  expect([await open('/notes/1'), await open('/notes/1')]).toEqual([
    ['one', 1],
    ['stored', 0],
  ]);
});

test('it waits for ten minutes, and a good form replaces it', async () => {
  onTestFinished(() => vi.useRealTimers());
  const { open, fail } = await browserAt(notesSite());
  await fail('/notes/1');
  await fail('/notes/2');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 9 * 60_000 });
  expect(await open('/notes/1')).toEqual(['x', 1]);
  vi.setSystemTime(Date.now() + 61_000);
  expect([await open('/notes/2'), await open('/notes/3')]).toEqual([
    ['stored', 0],
    ['stored', 0],
  ]);
  await fail('/notes/1');
  await fail('/notes/1', 'a title');
  expect((await open('/notes/1'))[0]).toBe('stored');
});

test('it follows its page through a redirect, a rewrite and a proxy that drops a prefix', async () => {
  const klein = notesSite().use((req, _res, next) => {
    req.url = req.url.replace('/alias', '/notes/7');
    next();
  });
  klein.get('/old', (_request, response) => response.redirect('/notes/5'));
  const { visitor, open } = await browserAt(klein);
  for (const [referer, ...pages] of [
    ['/old', '/old', '/notes/5'],
    ['/alias', '/alias'],
    ['/blog/notes/8', '/notes/8'],
  ]) {
    await visitor.post('/notes/1', 'title=x', { ...BROWSER, referer });
    expect(await open('/notes/2')).toEqual(['stored', 0]);
    if (pages.length > 1) await visitor.get(pages[0], { headers: BROWSER });
    expect(await open(pages.at(-1))).toEqual(['x', 1]);
  }
});

test.each([
  { 'sec-purpose': 'prefetch' },
  { 'sec-purpose': 'prefetch;prerender' },
  { 'x-sec-purpose': 'prefetch' },
  { purpose: 'prefetch' },
  { 'x-moz': 'prefetch' },
  { 'hx-preloaded': 'true' },
])('a request with %j uses nothing up', async (ahead) => {
  const { open, fail } = await browserAt(notesSite());
  await fail('/notes/1');
  expect([await open('/notes/1', ahead), await open('/notes/1'), await open('/notes/1')]).toEqual([
    ['x', 1],
    ['x', 1],
    ['stored', 0],
  ]);
});

async function kept(body, read) {
  const klein = site();
  klein.get('/', (_request, _response, it) => [read(it)]);
  klein.post('/', (_request, _response, it) => it.validateForm({ title }));
  const visitor = await visit(klein);
  await visitor.post('/', body);
  return (await visitor.json('/'))[0];
}

test.each([
  ['news=0', false],
  ['news=false', false],
  ['news=off', false],
  ['news=', false],
  ['other=1', false],
  ['news=0&news=1', true],
  ['news=true&news=false', true],
  ['news=on', true],
])('after %s, a box is ticked: %s', async (body, isTicked) => {
  expect(await kept(body, (it) => [true, false].map((fallback) => Boolean(it.old('news', fallback))))).toEqual([
    isTicked,
    isTicked,
  ]);
  const klein = site();
  klein.post('/', (_request, _response, it) => [it.validateParam('news').toBoolean()]);
  expect((await klein.dispatch({ method: 'POST', body })).body()).toBe(`[${isTicked}]`);
});

test('only secrets are dropped', async () => {
  const harmless =
    'bypass_warning bypassWarning bypasswarning compass_word bypass_code discard_number photo_kennel auto_ken secretary tokenizer boarding_pass pin_to_top passenger spin'.split(
      ' ',
    );
  const secrets =
    'password PASSWORD newpassword user[pass_word] passwd passwort pass pass2 user_pass new-pwd pin card_pin otp apiKey x_api_key private_key cardNumber credit_card creditcard_no cvv2 client_secret accessToken _csrf passphrase bankcard_number rsaprivateKey adminpass_phrase newpass_word pin_to_confirm'.split(
      ' ',
    );
  const all = [...harmless, ...secrets];
  expect(await kept(all.map((name) => `${name}=1`).join('&'), (it) => all.filter((name) => it.old(name)))).toEqual(
    harmless,
  );
});

function pagesSite(pages, policy) {
  const klein = site();
  if (policy === 'helmet') klein.use(helmet());
  else if (policy) klein.use(helmet({ referrerPolicy: { policy } }));
  for (const [path, html] of Object.entries(pages)) klein.get(path, () => html ?? klein.abort(404));
  klein.post('/preview', () => form('/send'));
  klein.post('/[send|posts/1/comments]', (request, _response, it) =>
    it.validateForm({ title }, { back: request.param('back') }),
  );
  return klein;
}

test.each([
  ['from a page that only a POST shows', { '/': '' }, undefined, '/preview', 422],
  ['the same, with a page of its own', { '/send': '' }, undefined, '/preview', '/send'],
  ['the same, under a slug route', { '/[s:slug]': null }, undefined, '/preview', 422],
  ['from a slug page that posts to itself', { '/[s:slug]': '' }, undefined, '/send', '/send'],
  ['from the home page', { '/': '', '/send': '' }, undefined, '/', '/'],
  ['from the home page, which has the same form', { '/': form('/send'), '/send': form('') }, undefined, '/', '/'],
  ['under strict-origin', { '/': '', '/send': '' }, 'strict-origin', '/', '/send'],
  ['under origin, with no home page', { '/send': '' }, 'origin', '/', '/send'],
  ['under a policy that a proxy sets', { '/': '', '/send': '<form method=post>' }, undefined, '/', '/send'],
  ['under strict-origin, from the home page', { '/': form('/send') }, 'strict-origin', '/', '/'],
  ['under strict-origin, from who knows where', { '/': '<form action="/send">' }, 'strict-origin', '/', 422],
  ["under helmet's default", { '/': '', '/send': '' }, 'helmet', undefined, '/send'],
  ["under helmet's default and a slug route", { '/[s:slug]': null }, 'helmet', undefined, 422],
])('a form that fails %s', async (_, pages, policy, referer, lands) => {
  const visitor = await visit(pagesSite(pages, policy));
  const { status, headers } = await visitor.post('/send', '', { ...BROWSER, ...(referer && { referer }) });
  expect(headers.location ?? status).toBe(lands);
});

test('with no Referer, the page is found above the form, by htmx, or from the handler', async () => {
  const klein = pagesSite({ '/': '', '/posts/1': form('1/comments'), '/contact': '' }, 'helmet');
  const visitor = await visit(klein);
  const lands = async (path, body, more) => {
    const { status, headers } = await visitor.post(path, body, { ...BROWSER, ...more });
    return headers.location ?? status;
  };
  expect(await lands('/posts/1/comments', '')).toBe('/posts/1');
  expect(await lands('/send', '', { 'hx-current-url': `http://127.0.0.1:${visitor.port}/contact` })).toBe('/contact');
  expect(await lands('/send', { back: '/contact?a=1#form' }, { referer: '/' })).toBe('/contact?a=1#form');
  expect(await lands('/send', { back: '//evil.example' })).toBe(500);
  expect(klein.errors[0].line).toContain('must be a page of this site');
});

test('back() avoids a 405 too, but not a static page', async () => {
  const klein = site({ public: folder({ 'static/index.html': '' }) });
  klein.get('/', () => '');
  klein.post('/[preview|send|static/]', (_request, _response, it) => it.back());
  const visitor = await visit(klein);
  const from = async (referer) => (await visitor.post('/send', '', { referer })).headers.location;
  expect([await from('/preview'), await from('/static/')]).toEqual(['/', '/static/']);
});

test("an error hook may abort on a failed form's 422 page", async () => {
  const klein = pagesSite({}).onHttpError(() => klein.abort(400, 'Mine'));
  expect(await (await visit(klein)).post('/send')).toMatchObject({
    status: 400,
    text: expect.stringContaining('Mine'),
  });
});

function uploadSite(limits) {
  const klein = site({ limits });
  klein.get('/', (_request, _response, it) => [it.old('before'), it.old('after'), it.errors()]);
  klein.post('/', () => 'the handler ran');
  return klein;
}

const photo = (size) => ['photos[]', new Blob([Buffer.alloc(size)]), 'a.jpg'];

test.each([
  [[photo(12e6)], 'Photos must be no larger than 10 MiB.'],
  [[photo(1), photo(12e6), photo(11e6)], 'Photos must be no larger than 10 MiB.'],
  [Array(25).fill(photo(1)), 'Photos: a form can take no more than 20 files.'],
])("a browser's form with too much in files fails, and keeps its text (%#)", async (files, message) => {
  const visitor = await visit(uploadSite());
  const { body, headers } = await multipart(['before', 'é'], ...files, ['after', 'z']);
  expect((await visitor.get('/', { body, headers: { ...headers, ...BROWSER } })).status).toBe(302);
  expect(await visitor.json('/')).toEqual(['é', 'z', { photos: [message] }]);
  for (const other of [
    {},
    { accept: 'text/html' },
    { ...BROWSER, accept: '*/*' },
    { ...BROWSER, accept: 'application/json' },
  ]) {
    expect((await visitor.get('/', { body, headers: { ...headers, ...other } })).status).toBe(413);
  }
});

test.each([{}, { 'content-length': 1e9 }])(
  'past limits.overflow it is a 413, while the browser is still sending (%j)',
  async (length) => {
    const port = await serve(uploadSite({ fileSize: 1000, overflow: 200_000 }));
    const headers = { ...BROWSER, ...length, 'content-type': 'multipart/form-data; boundary=b' };
    const request = httpRequest({ host: '127.0.0.1', port, method: 'POST', headers }).on('error', () => {});
    request.write('--b\r\nContent-Disposition: form-data; name="f"; filename="big"\r\n\r\n');
    request.write(Buffer.alloc(length['content-length'] ? 5000 : 400_000));
    const [response] = await once(request, 'response');
    expect([response.statusCode, `${(await once(response, 'data'))[0]}`]).toEqual([
      413,
      expect.stringContaining('limits.fileSize'),
    ]);
    request.destroy();
  },
);

test('a fragment of its page may have the form, but not the fragment of another record', async () => {
  const klein = notesSite();
  klein.get('/list', () => 'A list');
  klein.get('/notes/[i:id]/edit', (_request, _response, it) => [it.old('title', 'stored')]);
  const { visitor, open } = await browserAt(klein, { ...TURBO, referer: '/list' });
  await visitor.post('/notes/1', 'title=x', { ...TURBO, referer: '/list' });
  await visitor.get('/list', { headers: TURBO });
  const frame = (id) => open(`/notes/${id}/edit`, { 'turbo-frame': 'note' });
  expect([await frame(2), await frame(1), await frame(1)]).toEqual([['stored'], ['x'], ['stored']]);
});

test('with no Referer, a form is found at /new or /edit', async () => {
  const visitor = await visit(pagesSite({ '/send': 'A list', '/send/new': form('/send') }, 'helmet'));
  expect((await visitor.post('/send', '', BROWSER)).headers.location).toBe('/send/new');
});

test.each([{}, { '/[s:slug]': null }])(
  "an error hook's back() does not lead to a dead end either (%#)",
  async (pages) => {
    const klein = pagesSite(pages).onError((it, message) => it.service().flash(message).back());
    const response = await (await visit(klein)).post('/send', '', { ...BROWSER, referer: '/preview' });
    expect(response).toMatchObject({ status: 422, text: expect.stringContaining('Title is required') });
  },
);

test('a flash on a prefetched page is used up once the visitor has been there, and a hover adds none', async () => {
  const klein = notesSite();
  klein.get('/guarded', (_request, response, it) => it.flash('Log in', 'error') && response.redirect('/notes/9'));
  const { visitor, open } = await browserAt(klein);
  const ahead = (referer) => ({ 'x-sec-purpose': 'prefetch', referer });
  const count = async (path, headers) => (await open(path, headers))[1];
  await visitor.get('/guarded');
  expect([await count('/notes/1', ahead('/edit')), await count('/notes/2', ahead('/edit'))]).toEqual([1, 1]);
  expect([await count('/notes/3', ahead('/notes/2')), await count('/notes/4')]).toEqual([0, 0]);
  await visitor.get('/guarded', { headers: ahead('/edit') });
  expect([await count('/notes/9', ahead('/edit')), await count('/notes/4')]).toEqual([1, 0]);
  await visitor.get('/guarded', { headers: ahead('/edit') });
  expect(await count('/notes/4')).toBe(0);
});
