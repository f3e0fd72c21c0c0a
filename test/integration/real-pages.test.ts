import helmet from 'helmet';
import { defineForm, field } from 'klein-ts/forms';
import { expect, test } from 'vitest';
import { eventually, gate, serve, site } from '../helpers.js';
import { addLibrary, open, submit } from './browser.js';

const VIEWS = {
  'layout.eta': `<!doctype html><head><script src="/library.js"></script></head>
    <body hx-boost="true" hx-boost:inherited="true"><h1><%= it.title %></h1>
    <p id="flash"><%= Object.values(this.flashes()).flat().join(' ') %></p>
    <p id="user"><%= this.session().get('user') %></p>
    <a href="/notes/1">One</a> <a href="/notes/2">Two</a> <%= this.yieldView() %></body>`,
  'note.eta': `<form method="post" action="/notes/<%= it.id %>" enctype="multipart/form-data">
      <label>Text <input name="text" value="<%= this.old('text', 'Stored ' + it.id) %>"></label>
      <label>Photo <input type="file" name="photo"></label> <span id="photo-error"><%= this.errors('photo') %></span>
      <input type="hidden" name="news" value="0">
      <label>News <input type="checkbox" name="news" value="1" <%= this.old('news', true) ? 'checked' : '' %>></label>
      <label>After <input name="after" value="<%= this.old('after') %>"></label>
      <button>Save</button></form>
    <a href="/notes/1/comments/2" data-turbo-method="delete">Turbo delete</a>
    <button hx-delete="/notes/1/comments/2" hx-target="body">htmx delete</button>`,
};

async function notes(library, prepare) {
  const klein = site({ views: VIEWS, csrf: { exempt: '/paid' } });
  const seen = [];
  prepare?.(klein);
  addLibrary(klein, library);
  klein.service().layout('layout');
  klein.get('/', () => 'Home');
  klein.respond('/notes/[**]', (request) => void seen.push(`${request.method()} ${request.pathname()}`));
  klein.get('/notes/[i:id]', ({ id }, _response, service) => service.render('note', { id, title: `Note ${id}` }));
  klein.post(
    '/notes/[i:id]',
    (_request, _response, service) => service.validateForm({ text: (it) => it.isLen(5, 20) }) && service.back(),
  );
  klein.delete(
    '/notes/1/comments/2',
    (_request, response, service) => service.flash('Deleted') && response.redirect('/notes/1'),
  );
  klein.get('/flash', (_request, _response, service) => void service.flash('Hello'));
  klein.get('/login', (_request, _response, service) => void service.session().regenerate().set('user', 'ada'));
  klein.post('/paid', (request, response, service) => {
    if (request.param('user')) service.session().regenerate().set('user', request.param('user'));
    service.flash('Paid');
    response.redirect('/notes/1');
  });
  const port = await serve(klein);
  return { port, seen, page: await open(port, '/notes/1') };
}

const text = (page, selector) => page.locator(selector).innerText();
const shows = (page, selector, wanted) => eventually(async () => expect(await text(page, selector)).toContain(wanted));

test.each([
  ['turbo', 'Turbo delete'],
  ['htmx2', 'htmx delete'],
  ['htmx4', 'htmx delete'],
])('with %s, deleting a comment does not delete its note', async (library, control) => {
  const { page, seen } = await notes(library);
  await page.getByText(control).click();
  await shows(page, '#flash', 'Deleted');
  expect(seen.filter((line) => line.startsWith('DELETE'))).toEqual(['DELETE /notes/1/comments/2']);
});

test.each(['none', 'turbo', 'htmx2', 'htmx4'])(
  'with %s, a failed form is shown once, and leaves the next form alone',
  async (library) => {
    const { page } = await notes(library);
    await page.getByLabel('Text').fill('bad');
    await page.getByLabel('News').uncheck();
    await page.getByRole('button', { name: 'Save' }).click();
    await shows(page, '#flash', 'Text must be');
    const state = async () => [await page.getByLabel('Text').inputValue(), await page.getByLabel('News').isChecked()];
    expect(await state()).toEqual(['bad', false]);
    await page.getByRole('link', { name: 'Two' }).click();
    await shows(page, 'h1', 'Note 2');
    expect(await state()).toEqual(['Stored 2', true]);
    await page.goto('/notes/1');
    expect(await state()).toEqual(['Stored 1', true]);
  },
);

test('a second tab that loads between the failure and its page takes nothing of it', async () => {
  const pause = gate();
  let isHeld = false;
  const { page } = await notes('none', (klein) =>
    klein.use((req, _res, next) =>
      isHeld && req.method === 'GET' && req.url === '/notes/1' ? pause.pass().then(next) : next(),
    ),
  );
  const other = await page.context().newPage();
  isHeld = true;
  const submitted = submit(page, 'Save', { Text: 'bad' });
  await pause.reached;
  await other.goto('/notes/2');
  expect([await other.getByLabel('Text').inputValue(), await text(other, '#flash')]).toEqual(['Stored 2', '']);
  pause.open();
  await submitted;
  expect([await page.getByLabel('Text').inputValue(), await text(page, '#flash')]).toEqual([
    'bad',
    expect.stringContaining('Text must be'),
  ]);
});

test.each(['none', 'turbo', 'htmx2', 'htmx4'])(
  'with %s, a 12 MB photo fails its field, and the text is kept',
  async (library) => {
    const { page, seen } = await notes(library);
    await page.getByLabel('Text').fill('Before it');
    await page.getByLabel('After').fill('After it');
    await page.getByLabel('Photo').setInputFiles({ name: 'a.jpg', mimeType: 'image/jpeg', buffer: Buffer.alloc(12e6) });
    await page.getByRole('button', { name: 'Save' }).click();
    await shows(page, '#photo-error', 'Photo must be no larger than 10 MiB.');
    expect([await page.getByLabel('Text').inputValue(), await page.getByLabel('After').inputValue()]).toEqual([
      'Before it',
      'After it',
    ]);
    expect(seen).not.toContain('POST /notes/1');
  },
);

test.each([
  ['', 'ada'],
  ['grace', 'grace'],
])("a gateway's post with the user %j leaves %s logged in, and shows its flash", async (user, expected) => {
  const { page, port } = await notes('none');
  await page.goto('/login');
  const form = `<form method="post" action="http://127.0.0.1:${port}/paid"><input name="user" value="${user}"><button>Pay</button>`;
  // Another port would be the same site, so the gateway goes by another name.
  await page.goto(
    `http://localhost:${await serve((_req, res) => res.setHeader('content-type', 'text/html').end(form))}`,
  );
  await submit(page, 'Pay');
  expect([await text(page, '#user'), await text(page, '#flash')]).toEqual([expected, 'Paid']);
  await page.reload();
  expect([await text(page, '#user'), await text(page, '#flash')]).toEqual([expected, '']);
});

test("Turbo's hover and the browser's own prefetch leave the flash", async () => {
  const { page, seen } = await notes('turbo');
  await page.evaluate(() => fetch('/flash'));
  await page.getByRole('link', { name: 'Two' }).hover();
  await eventually(() => expect(seen).toContain('GET /notes/2'));
  await page.evaluate(() => document.head.insertAdjacentHTML('beforeend', '<link rel="prefetch" href="/notes/3">'));
  await eventually(() => expect(seen).toContain('GET /notes/3'));
  await page.goto('/notes/4');
  expect(await text(page, '#flash')).toBe('Hello');
});

test.each(['strict-origin', 'no-referrer', 'same-origin'])(
  'under the policy %s, a failed form lands on its page',
  async (policy) => {
    const { page } = await notes('none', (klein) => klein.use(helmet({ referrerPolicy: { policy } })));
    await submit(page, 'Save', { Text: 'bad' });
    expect([await text(page, 'h1'), await page.getByLabel('Text').inputValue()]).toEqual(['Note 1', 'bad']);
  },
);

test.each(['htmx2', 'htmx4'])('with %s and two rows open, a failed form replaces its own', async (library) => {
  const rename = defineForm('rename', { name: field.text().isLen(2, 9) });
  const klein = site({
    htmx: true,
    views: { 'form.eta': '<%= it.form.whole({ "hx-post": it.url, novalidate: true }) %>' },
  });
  addLibrary(klein, library);
  const rows = [1, 2].map((id) => `<li hx-get="/${id}/edit" hx-trigger="load"></li>`);
  klein.get('/', () => `<!doctype html><script src="/library.js"></script>${rows.join('')}`);
  klein.get('/[i:id]/edit', (request, _response, service) =>
    service.render('form', { url: request.uri(), form: rename.show(service, { name: `row ${request.id}` }) }),
  );
  klein.post('/[i:id]/edit', (_request, _response, service) => rename.read(service));
  const page = await open(await serve(klein), '/');
  const [first, second] = [0, 1].map((at) => page.locator('body > li').nth(at));
  await first.locator('[name=name]').fill('typed');
  await second.locator('[name=name]').fill('x');
  await second.getByRole('button').click();
  await second.locator('.field-error').waitFor();
  expect([await first.locator('[name=name]').inputValue(), await second.locator('[name=name]').inputValue()]).toEqual([
    'typed',
    'x',
  ]);
});

test.each(['htmx2', 'htmx4'])("with %s, a label reaches its own row's input, also after a failure", async (library) => {
  const title = defineForm('title', { name: field.text().isLen(2, 9) });
  const klein = site({ htmx: true });
  addLibrary(klein, library);
  const rows = [1, 2].map((id) => `<li hx-get="/edit?id=${id}" hx-trigger="load"></li>`);
  klein.get('/', () => `<!doctype html><script src="/library.js"></script>${rows.join('')}`);
  klein.get('/edit', (request, _response, service) =>
    title.show(service).whole({ 'hx-post': request.uri(), novalidate: true }),
  );
  klein.post('/edit', (_request, _response, service) => title.read(service));
  const page = await open(await serve(klein), '/');
  const [first, second] = [0, 1].map((at) => page.locator('body > li').nth(at));
  await first.locator('label').waitFor();
  for (const typed of ['x', 'y']) {
    await second.locator('label').click();
    await page.keyboard.press('Control+a');
    await page.keyboard.type(typed);
    await second.getByRole('button').click();
    await second.locator(`[aria-invalid][value=${typed}]`).waitFor();
    await page.waitForFunction(() => !document.querySelector('.htmx-settling, .htmx-added, .htmx-request'));
  }
  const ids = await page.locator('[id]').evaluateAll((all) => all.map((it) => it.id));
  expect(ids).toEqual([...new Set(ids)]);
  expect(await first.locator('[name=name]').inputValue()).toBe('');
});
