import { join } from 'node:path';
import { defineForm, field } from 'klein-ts/forms';
import { expect, test } from 'vitest';
import { PNG } from '../forms/helpers.js';
import { eventually, folder, ROOT, serve, site } from '../helpers.js';
import { accessibilityFaults, addLibrary, open, submit } from './browser.js';

const booking = defineForm('booking', {
  name: field.text().label('Your name').hint('As on your card.').isLen(2, 4),
  email: field.email().check(async (email) => (email.startsWith('taken') ? 'You have booked already.' : undefined)),
  site: field.url().optional(),
  phone: field.tel().optional(),
  secret: field.password().optional(),
  source: field.hidden(),
  course: field.select(['Clay', 'Print']),
  size: field
    .radios([
      { value: 1, label: 'Small' },
      { value: 2, label: 'Large' },
    ])
    .hint('Of the apron.'),
  extras: field.checkboxes(['Tea', 'Cake']),
  starts: field.dateTime({ timeZone: 'Europe/Berlin' }),
  born: field.date().optional(),
  leaves: field.time().optional(),
  paid: field.month().optional(),
  deposit: field.number().isBetween(0, 5000),
  guests: field.rows({ guest: field.text(), age: field.integer().optional() }).isCount(1, 3),
  notes: field.textarea().optional(),
  photos: field.files().isType('image/*'),
  terms: field.checkbox().label('I accept the terms').isTicked(),
});
const news = defineForm('news', { email: field.email().label('Newsletter') });
const INITIAL = {
  source: 'web',
  starts: new Date('2026-10-25T01:30Z'),
  born: new Date('2000-01-01'),
  leaves: '17:30:15',
};

const VIEWS = {
  'layout.eta': `<!doctype html><html lang="en"><head><title>Studio</title><meta name="viewport" content="width=device-width">
    <link rel="stylesheet" href="/style.css"><script src="/library.js"></script></head>
    <body><header><a href="/about" hx-boost="true">About</a></header><main><p id="flash"><%= this.flashes('info') %></p>
    <div id="view"><%= this.yieldView() %></div></main>
    <footer><%= it.news.show(this).whole({ action: '/news', submit: 'Join', 'hx-post': '/news' }) %></footer></body></html>`,
  'book.eta': `<h1>Book</h1><%= it.form.whole({ class: 'panel', 'hx-post': '/book', 'hx-target': '#view', novalidate: it.novalidate }) %>`,
  'about.eta': '<h1>About</h1>',
};

async function studio(library, browser, novalidate = true) {
  const klein = site({
    views: VIEWS,
    htmx: true,
    public: join(ROOT, 'templates/basic/public'),
    keptUploads: { directory: folder() },
  });
  const state = { booked: [], isOut: false };
  addLibrary(klein, library);
  Object.assign(klein.service().layout('layout'), { news, novalidate });
  klein.post((_request, response) => state.isOut && response.redirect('/about?login'));
  klein.get('/about', (_request, _response, service) => service.render('about'));
  klein.get('/book', (_request, _response, service) =>
    service.render('book', { form: booking.show(service, INITIAL) }),
  );
  klein.post('/book', async (_request, response, service) => {
    state.booked.push(await booking.read(service));
    service.flash('Booked');
    response.redirect('/about');
  });
  klein.post(
    '/news',
    async (_request, _response, service) => (await news.read(service)) && service.flash('Joined').back(),
  );
  return { state, page: await open(await serve(klein), '/book', browser) };
}

const photo = (name) => ({ name, mimeType: 'application/octet-stream', buffer: PNG });
const input = (page, label) => page.getByLabel(label, { exact: true });
const press = (page, name) => page.getByRole('button', { name }).click();
const shows = (page, selector, text) =>
  eventually(async () => expect(await page.locator(selector).innerText()).toContain(text));
const parts = (page) => Promise.all(['header', 'footer', 'h1', 'form'].map((it) => page.locator(it).count()));

async function fillIn(page, email) {
  const texts = {
    'Your name': '👩‍👩‍👧‍👦👩‍👩‍👧‍👦',
    Email: email,
    Deposit: '1.234,50',
    Guest: 'Ada',
    Age: '٣٦',
    Notes: '\none\ntwo',
  };
  for (const [label, text] of Object.entries(texts)) await input(page, label).fill(text);
  await input(page, 'Course').selectOption('Print');
  for (const label of ['Large', 'Cake', 'I accept the terms']) await input(page, label).check();
  await input(page, 'Photos').setInputFiles([photo('a.png'), photo('b.png')]);
}

test.each(['America/Los_Angeles', 'Asia/Tokyo'])(
  'with no JavaScript, in %s, the browser lets through all that the server takes, and nothing is lost',
  async (timezoneId) => {
    const { page, state } = await studio('none', { javaScriptEnabled: false, timezoneId }, false);
    await submit(page, 'Add to Guests');
    await submit(page, 'Remove Guests 1');
    await fillIn(page, 'taken.josé@example.com');
    await submit(page, 'Add to Guests');
    expect([await page.locator('.form-errors, .field-error').count(), await input(page, 'Guest').count()]).toEqual([
      0, 2,
    ]);
    await submit(page, 'Submit');
    expect(await page.locator('.form-errors li').allInnerTexts()).toEqual(['You have booked already.']);
    await page.getByLabel('Keep a.png').uncheck();
    await input(page, 'Email').fill('josé@example.com');
    await Promise.all([page.waitForNavigation(), input(page, 'Guest').first().press('Enter')]);
    expect(state.booked).toMatchObject([
      {
        ...INITIAL,
        email: 'josé@example.com',
        size: 2,
        extras: ['Cake'],
        deposit: 1234.5,
        guests: [{ guest: 'Ada', age: 36 }],
        notes: 'one\ntwo',
        photos: [{ name: 'b.png', type: 'image/png' }],
      },
    ]);
  },
);

test('axe-core finds nothing before or after a failure, the summary leads to each input, and it fits a phone', async () => {
  const { page } = await studio('none', { viewport: { width: 320, height: 640 } });
  expect(await accessibilityFaults(page)).toEqual([]);
  await input(page, 'Photos').setInputFiles([photo('a.png'), { ...photo('b.png'), buffer: Buffer.from('<html>') }]);
  await submit(page, 'Submit', { Age: 'x' });
  const focused = () => page.evaluate(() => document.activeElement.id);
  await eventually(async () => expect(await focused()).toMatch(/^booking.*--errors$/));
  expect(await accessibilityFaults(page)).toEqual([]);
  const links = await page.locator('.form-errors a').all();
  expect(links).toHaveLength(10);
  for (const link of links) {
    await link.click();
    expect(`#${await focused()}`).toBe(await link.getAttribute('href'));
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
});

const LIBRARIES = ['htmx2', 'htmx4', 'turbo'];

test.each(LIBRARIES)(
  'with %s, a form fails in place, its flash is seen once, and Back gives a whole page',
  async (library) => {
    const { page, state } = await studio(library);
    await page.evaluate(() => Object.assign(window, { isSameDocument: true }));
    await fillIn(page, 'taken@example.com');
    await press(page, 'Add to Guests');
    await input(page, 'Guest').nth(1).waitFor();
    await press(page, 'Submit');
    await shows(page, '.form-errors', 'You have booked already.');
    expect([await parts(page), await page.evaluate(() => window.isSameDocument)]).toEqual([[1, 1, 1, 2], true]);
    await input(page, 'Email').fill('ada@example.com');
    await press(page, 'Submit');
    await shows(page, '#flash', 'Booked');
    expect([await parts(page), state.booked[0].photos.length]).toEqual([[1, 1, 1, 1], 2]);
    await page.goBack();
    await shows(page, 'h1', 'Book');
    expect([await parts(page), await page.locator('#flash').innerText()]).toEqual([[1, 1, 1, 2], '']);
  },
);

test.each([...LIBRARIES, 'none'])(
  "with %s, the footer's form fails and succeeds on the page that it is on",
  async (library) => {
    const { page } = await studio(library);
    await page.getByRole('link', { name: 'About' }).click();
    await shows(page, 'h1', 'About');
    await page.goBack();
    await shows(page, 'h1', 'Book');
    await input(page, 'Newsletter').fill('nope');
    await press(page, 'Join');
    await shows(page, 'footer .field-error', 'must be an email address');
    expect([
      await parts(page),
      await input(page, 'Email').inputValue(),
      await page.locator('.form-errors').count(),
    ]).toEqual([[1, 1, 1, 2], '', 1]);
    await input(page, 'Newsletter').fill('ada@example.com');
    await press(page, 'Join');
    await shows(page, '#flash', 'Joined');
    expect([await parts(page), new URL(page.url()).pathname]).toEqual([[1, 1, 1, 2], '/book']);
  },
);

test.each(LIBRARIES)('with %s, an expired login leads to a whole page', async (library) => {
  const { page, state } = await studio(library);
  state.isOut = true;
  await press(page, 'Submit');
  await page.waitForURL(/login/);
  await shows(page, 'h1', 'About');
  expect(await parts(page)).toEqual([1, 1, 1, 1]);
});
