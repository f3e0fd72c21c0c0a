import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { defineForm, field } from 'klein-ts/forms';
import { describe, expect, test } from 'vitest';
import { eventually, folder, serve, site, sleep } from '../helpers.js';
import { becomeAdmin, OWNER } from './booking-admin.js';
import { addLibrary, open, submit } from './browser.js';
import { startTemplate } from './helpers.js';
import { doubleClick, slowLink } from './slow-link.js';

const ACCOUNT = { Email: 'ada@example.com', Password: 'correct horse' };
const button = (page, name) => page.getByRole('button', { name });
const shows = (page, text) => page.getByText(text).first().waitFor({ timeout: 15_000 });
/** `waitForURL` would fail when the second click cuts the first one's navigation off. */
const arrives = (page, path) =>
  eventually(() => expect(new URL(page.url()).pathname).toBe(path)).then(() => page.waitForLoadState());

async function fill(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
}

test('a double click books one seat and sends one email, and an edit of it outlasts its login', async () => {
  const DATA_DIR = folder();
  const link = await slowLink((await startTemplate('booking', { DATA_DIR })).port);
  const page = await open(link.port, '/en/book?class=4');
  await fill(page, { 'Your name': 'Ada', Email: 'ada@example.com', Name: 'Ada' });
  await page.locator('[name=arrival]').fill('12:00');
  await doubleClick(link, button(page, 'Book now'));
  await arrives(page, '/en/classes');
  await eventually(() => expect(readdirSync(join(DATA_DIR, 'mail'))).toEqual([expect.stringMatching(/eml$/)]));
  expect([link.posts, await page.locator('.flash').count()]).toEqual([2, 1]);
  await page.reload();
  expect([await page.locator('.flash').count(), await page.locator('main').innerText()]).toEqual([
    0,
    expect.stringContaining('3 seats'),
  ]);

  await becomeAdmin(page, { DATA_DIR });
  await page.goto('/admin');
  expect(await page.locator('.booking').count()).toBe(1);
  await page.getByRole('link', { name: 'Edit' }).click();
  await fill(page, { Name: 'Ada Lovelace' });
  await page.context().clearCookies();
  await button(page, 'Save').click();
  await arrives(page, '/login');
  await submit(page, 'Log in', OWNER);
  await shows(page, 'has not been saved');
  await button(page, 'Save').click();
  await page.getByRole('heading', { name: 'Ada Lovelace' }).waitFor();
});

test('the notes starter: a double click logs in, and neither an expired login nor an image loses the way', async () => {
  const link = await slowLink((await startTemplate('notes')).port);
  const page = await open(link.port, '/signup');
  const context = page.context();
  await fill(page, ACCOUNT);
  await doubleClick(link, button(page, /sign up|create/i));
  await shows(page, 'Your account is ready');

  await context.clearCookies();
  await page.goto('/login');
  expect(await context.cookies()).toEqual([]);
  await fill(page, ACCOUNT);
  await doubleClick(link, button(page, 'Log in'));
  await arrives(page, '/notes');
  expect(link.posts).toBe(4);

  const text = `    Indented\n\n${'Crème brûlée & <b>more</b>. '.repeat(1500)}\n`;
  await page.goto('/notes/new');
  await fill(page, { Title: 'Long', Text: text });
  await page
    .getByLabel('Attachment')
    .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') });
  await context.clearCookies();
  await submit(page, 'Save note');
  await submit(page, 'Log in', { ...ACCOUNT, Password: 'wrong' });
  await submit(page, 'Log in', ACCOUNT);
  expect([await page.getByLabel('Text').inputValue(), await page.locator('.form-errors').innerText()]).toEqual([
    text,
    expect.stringMatching(/has not been saved.*Attachment|Attachment.*has not been saved/s),
  ]);
  await page
    .getByLabel('Attachment')
    .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') });
  await submit(page, 'Save note');
  await shows(page, 'Added Long');

  const other = await context.newPage();
  await other.goto('/notes/1');
  await context.clearCookies();
  await page.goto('/notes?q=long');
  await other.evaluate(() =>
    Object.assign(new Image(), { src: '/notes/1/attachment' })
      .decode()
      .catch(() => {}),
  );
  await submit(page, 'Log in', ACCOUNT);
  expect(page.url()).toMatch(/\/notes\?q=long$/);
});

/** A form whose answer is a redirect with a flash, or with `stays` a count for the element beside it. */
async function counter(library, attributes, stays) {
  const klein = site({
    htmx: library !== 'turbo',
    views: {
      'layout.eta': '<!doctype html><script src="/library.js"></script><main><%= this.yieldView() %></main>',
      'add.eta': `<p role="status"><%= this.flashes('info').join('+') %></p><%= it.form.whole(it.attributes) %>`,
    },
  });
  const saved = [];
  addLibrary(klein, library);
  klein.service().layout('layout');
  klein.get('/done', (_request, _response, service) => `<p role="status">${service.flashes('info').join('+')}</p>`);
  klein.form('/', defineForm('add', { item: field.text() }), {
    show: (form, { service }) => service.render('add', { form, attributes }),
    save({ item }, { response, service }) {
      saved.push(item);
      if (stays) return `Saved ${saved.length}`;
      service.flash(`Saved ${saved.length}`);
      if (item === 'elsewhere') response.redirect('/done');
    },
  });
  const link = await slowLink(await serve(klein));
  return { link, saved, page: await open(link.port, '/') };
}

const HX_POST = { 'hx-post': '/', 'hx-target': 'main' };

test.each([
  ['turbo', {}],
  ['htmx2', HX_POST],
  // It would send the click that it has held back, even though the form has left the page.
  ['htmx4', { ...HX_POST, 'hx-sync': 'this:drop' }],
  ['htmx2', { 'hx-boost': 'true' }],
  ['htmx4', { 'hx-boost': 'true' }],
])('with %s and %j, a double click is saved once and has its flash', async (library, attributes) => {
  const { link, saved, page } = await counter(library, attributes);
  for (const [at, item] of ['here', 'elsewhere'].entries()) {
    await page.getByLabel('Item').fill(item);
    await doubleClick(link, page.getByRole('button'));
    await shows(page, /Saved/);
    // A second post that was held back goes now.
    await sleep(1000);
    expect([saved.length, await page.getByRole('status').innerText()]).toEqual([at + 1, `Saved ${at + 1}`]);
  }
});

test('with Turbo, a post that a second one cuts off is saved once', async () => {
  const { link, saved, page } = await counter('turbo', {});
  await page.getByLabel('Item').fill('here');
  // Turbo disables the button that was pressed, but a script's submit has none.
  const send = () => page.locator('form').evaluate((form) => form.requestSubmit());
  await send();
  await eventually(() => expect(saved).toHaveLength(1));
  await send();
  await shows(page, /Saved/);
  expect([link.posts, saved, await page.getByRole('status').innerText()]).toEqual([2, ['here'], 'Saved 1']);
});

describe.each(['htmx2', 'htmx4'])('with %s, a form that stays', (library) => {
  test('is saved again after its answer, and with hx-sync once for a double click', async () => {
    const attributes = { 'hx-post': '/', 'hx-target': '[role=status]', 'hx-sync': 'this:drop' };
    const { link, saved, page } = await counter(library, attributes, true);
    await page.getByLabel('Item').fill('tea');
    await doubleClick(link, page.getByRole('button'));
    await shows(page, 'Saved 1');
    await page.getByRole('button').click();
    await shows(page, 'Saved 2');
    expect([link.posts, saved]).toEqual([2, ['tea', 'tea']]);
  });
});
