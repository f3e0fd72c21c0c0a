import { ValidationError } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { expect, test } from 'vitest';
import { site, visit } from '../helpers.js';
import { BROWSER, errorsOf, formSite, formsOf, sendForm, valuesOf } from './helpers.js';

const note = defineForm('note', {
  id: field.hidden().optional(),
  nonce: field.hidden().optional(),
  text: field.text().isLen(3, 9),
});
const news = defineForm('news', { text: field.email() });

async function listSite(view, ids) {
  const klein = site({
    views: {
      'layout.eta':
        '<%= this.yieldView() %><%= it.news.show(this).whole({ action: "/news" }) %>[<%= this.old("text", "mine") %><%= this.errors("text") %><%= this.flashes("error") %>]',
      'list.eta': `<% for (const id of it.ids) { %>${view}<% } %>`,
    },
  });
  Object.assign(klein.service().layout('layout'), { note, news, ids });
  klein.get('/[list|other]', (_request, _response, service) => service.render('list'));
  klein.post('/news', async (_request, _response, service) => (await news.read(service)) && service.back());
  klein.post('/[list|save]/[i]?', async (_request, _response, service) => (await note.read(service)) && service.back());
  return visit(klein);
}

const texts = (html) => formsOf(html).map((form) => valuesOf(form).text + '!'.repeat(errorsOf(form).length));

test.each([
  ['their action', '<%= it.note.show(this, { text: id }).whole({ action: "/save/" + id }) %>'],
  ['a hidden field', '<%= it.note.show(this, { id, text: id }) %>'],
  ['a key', '<%= it.note.show(this, { text: id }, { key: id }) %>'],
])('copies of a form are told apart by %s, though the list changes', async (_, view) => {
  const ids = ['1', '2', '3'];
  const visitor = await listSite(view, ids);
  const html = await visitor.text('/list');
  ids.unshift('0');
  const page = await sendForm(visitor, formsOf(html)[1], { text: 'x' });
  expect(texts(page)).toEqual(['0', '1', 'x!', '3', '']);
  const all = page.match(/ id="[^"]*"/g);
  expect([new Set(all).size, page.endsWith('[mine]')]).toEqual([all.length, true]);
  expect(texts(await visitor.text('/list'))).toEqual(['0', '1', '2', '3', '']);
});

test.each([
  ['by order', '<%= it.note.show(this) %>', ['1', '2'], 1, ['', 'x!', '']],
  [
    'with a hidden field that is never the same',
    '<%= it.note.show(this, { id, nonce: crypto.randomUUID() }) %>',
    ['1', '2'],
    1,
    ['', 'x!', ''],
  ],
])('a form is found %s', async (_, view, ids, sent, expected) => {
  const visitor = await listSite(view, ids);
  expect(texts(await sendForm(visitor, formsOf(await visitor.text('/list'))[sent], { text: 'x' }))).toEqual(expected);
});

test('a footer form goes back to the page that it was on, with no Referer, and never off the site', async () => {
  const visitor = await listSite('<%= it.note.show(this) %>', ['1']);
  const footer = formsOf(await visitor.text('/other?a=1'))[1];
  expect(texts(await sendForm(visitor, footer, { text: 'x' }))).toEqual(['', 'x!']);
  const to = async (changes) => (await visitor.post('/news', { ...valuesOf(footer), ...changes })).headers.location;
  expect([await to({ text: 'x' }), await to({ text: 'a@example.com' })]).toEqual(['/other?a=1', '/other?a=1']);
  expect(await to({ text: 'a@example.com', _page: '//evil.example' })).toBe('/news');
});

test('several forms may post to one URL', async () => {
  const klein = site();
  klein.post('/', async (_request, _response, service) => `note ${(await note.read(service)).text}`);
  klein.post(
    '/',
    async (_request, _response, service) => `news ${news.wasSent(service)} ${(await news.read(service)).text}`,
  );
  const post = async (body) => (await klein.dispatch({ method: 'POST', body })).body();
  expect([await post('_form=note&_page=/&text=abc'), await post('_form=news&_page=/&text=a@example.com')]).toEqual([
    'note abc',
    'news true a@example.com',
  ]);
});

test('a form on a page that only a post shows comes back on a page of its own', async () => {
  const klein = site();
  klein.get('/', () => 'Step 1');
  klein.post('/', (_request, _response, service) => note.show(service, {}, { action: '/done' }));
  klein.post('/done', async (_request, _response, service) => (await note.read(service)).text);
  const visitor = await visit(klein);
  const once = await sendForm(visitor, (await visitor.post('/', '', { ...BROWSER, referer: '/' })).text, { text: 'x' });
  const twice = await sendForm(visitor, once, { text: 'y' });
  expect([texts(once), texts(twice), await sendForm(visitor, twice, { text: 'good' })]).toEqual([
    ['x!'],
    ['y!'],
    'good',
  ]);
});

test('a handler may catch the error and show the form itself, and a guard may fail it unread', async () => {
  const klein = site();
  klein.get('/', (_request, _response, service) => note.show(service));
  klein.post('/', (request) => request.param('text') === 'guard' && Promise.reject(new ValidationError('Closed.')));
  klein.post('/', (_request, _response, service) => note.read(service).catch(() => note.show(service)));
  const visitor = await visit(klein);
  const html = await visitor.text('/');
  expect([texts(await sendForm(visitor, html, { text: 'x' })), visitor.jar.size]).toEqual([['x!'], 0]);
  expect(await sendForm(visitor, html, { text: 'guard' })).toMatch(/<li>Closed\..*value="guard"/s);
});

test('by parts: a hidden field and an error of the whole form are not left out', async () => {
  const view =
    '<% const f = it.form; const text = f.fields.text %><%= f.open({ method: "put", class: "a\\"b" }) %><input <%= text.attributes %>><%= text.attributes.minlength %><%= f.close() %>';
  const klein = site({ views: { 'a.eta': view } });
  klein.get('/', (_request, _response, service) => service.render('a', { form: note.show(service, { id: '7' }) }));
  klein.put('/', async (_request, _response, service) =>
    Promise.reject(new ValidationError(`No ${(await note.read(service)).id}.`)),
  );
  const visitor = await visit(klein);
  const page = await sendForm(visitor, await visitor.text('/'), { text: '<"x>' });
  expect(page).toMatch(
    /class="a&quot;b".* name="text" value="&lt;&quot;x&gt;" type="text" required minlength="3">3.*<li>No 7\.<.*<\/form>$/,
  );
});

test('a view named forms/field replaces the markup, in rows too', async () => {
  const views = { 'forms/field.eta': '(<%= it.field.label %>:<%= it.field.control %>)' };
  const { html } = await formSite(
    defineForm('f', { a: field.text(), b: field.rows({ c: field.text().label('<C>') }) }),
    { views },
  );
  expect(html).toMatch(/\(A:<input id="f-a".*<legend>B 1<\/legend>\(&lt;C&gt;:<input id="f-b-0-c"/s);
});

test.each([
  [field.text().isLen(2, 5), 'type="text" required minlength="2"'],
  [field.text().optional().attributes({ placeholder: 'a"b', type: 'search' }), 'type="search" placeholder="a&quot;b"'],
  [field.email().attributes({ autocomplete: 'username' }), 'inputmode="email" autocomplete="username"'],
  [field.password().isLen(8, 99), 'autocomplete="new-password" required minlength="8">'],
  [field.integer().isBetween(1, Infinity), 'inputmode="numeric" required min="1" value'],
  [field.number().isBetween(-5, 5), 'type="text" required min="-5" max="5"'],
  [field.files().isType('image/*', 'pdf'), 'type="file" multiple accept="image/*,.pdf" required'],
  [field.checkbox(), 'type="checkbox" value="1">'],
])('attributes come from the rules (%#)', async (a, attributes) => {
  const { html } = await formSite(defineForm('f', { a }));
  expect([html, html.includes('enctype')]).toEqual([expect.stringContaining(attributes), attributes.includes('file')]);
});

test("a deleted item's failure lands on no other item, but a page's only form is found whatever it hides", async () => {
  const ids = ['1', '2'];
  const visitor = await listSite('<%= it.note.show(this, { id, text: id }) %>', ids);
  const html = await visitor.text('/list');
  ids.shift();
  expect(texts(await sendForm(visitor, formsOf(html)[0], { text: 'x' }))).toEqual(['2', '']);
  const { send } = await formSite(note, {
    initial: {
      get id() {
        return crypto.randomUUID();
      },
    },
  });
  expect(texts(await send({ text: 'x' }))).toEqual(['x!']);
});

test("a row has its own label in its legend, its buttons and the summary, and the list keeps the list's", async () => {
  const guests = field.rows({ age: field.integer() }).rowLabel(() => 'Guest');
  const { send } = await formSite(defineForm('party', { guests }), { initial: { guests: [{ age: 1 }, { age: 2 }] } });
  const html = await send({ 'guests[1][age]': 'x' });
  expect([...html.matchAll(/<(?:legend|button class|a href)[^>]*>([^<.,]*)/g)].map((it) => it[1])).toEqual([
    expect.stringMatching(/^Guest 2: Age must be/),
    ...['Guests', 'Guest 1', 'Remove Guest 1', 'Guest 2', 'Remove Guest 2', 'Add Guest'],
  ]);
  expect(() => field.text().rowLabel('a')).toThrow('is for field.rows()');
});

test('a form that was loaded as a fragment and sent without a script comes back, with the same IDs', async () => {
  const form = defineForm('row', { name: field.text().isLen(2, 9) });
  const prepare = (klein) => {
    klein.get('/list', () => '');
    klein.get('/part', (_request, _response, service) => form.show(service).field('name'));
  };
  const { visitor, send } = await formSite(form, { prepare });
  const load = (url, referer = '/list') => visitor.text(url, { headers: { 'turbo-frame': 'a', referer } });
  const idOf = (html) => /<form id="([^"]*)"/.exec(html)[1];
  const [one, two, fixed] = [await load('/?id=1'), await load('/?id=2'), await load('/')];
  expect(new Set([idOf(one), idOf(two), 'row']).size).toBe(3);
  expect([idOf(fixed), idOf(await load('/?country=fr', '/?country=de'))]).toEqual(['row', 'row']);
  expect(await load('/part?country=fr')).toContain('<input id="row-name"');
  expect(errorsOf(await send({ name: 'x' }, two))).toEqual([expect.stringMatching(`^${idOf(two)}-name: Name must`)]);
});
