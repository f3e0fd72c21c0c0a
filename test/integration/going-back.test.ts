// What Chromium and Firefox restore after Back, Forward and Reload.
// Puppeteer drives both, since Playwright cannot drive Debian's Firefox.

import { join } from 'node:path';
import { defineForm, field } from 'klein-ts/forms';
import puppeteer from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { folder, serve, site } from '../helpers.js';
import { addLibrary } from './browser.js';
import { required } from './helpers.js';
import { travel } from './history.js';

const LAUNCH = {
  Chromium: (hasPageCache) => ({
    executablePath: required('chromium'),
    args: ['--no-sandbox', '--disable-quic', ...(hasPageCache ? [] : ['--disable-back-forward-cache'])],
  }),
  Firefox: (hasPageCache) => ({
    browser: 'firefox',
    executablePath: required('firefox-esr'),
    extraPrefsFirefox: { 'browser.sessionhistory.max_total_viewers': hasPageCache ? 5 : 0 },
  }),
};

const product = defineForm('product', {
  name: field.text(),
  notes: field.textarea().optional(),
  status: field.select(['draft', 'live']),
  size: field.radios(['s', 'm']),
  sold: field.checkbox(),
  tags: field.checkboxes(({ app }) => app.tags).optional(),
  files: field.files().optional(),
  parts: field.rows({ title: field.text(), spare: field.checkbox() }).optional(),
});

const file = (key) => ({ key, name: 'image.jpg' });
const first = () => ({
  name: 'Mug',
  notes: '',
  status: 'draft',
  size: 's',
  sold: true,
  tags: ['b'],
  files: ['1', '2', '3'].map(file),
  parts: [
    { title: 'Lid', spare: true },
    { title: 'Handle', spare: false },
  ],
});
const THEIRS = { status: 'live', size: 'm', sold: false, tags: ['c'], parts: [{ title: 'Handle', spare: false }] };

const PRINT = {
  whole: (form, options) => form.whole(options),
  parts: (form) =>
    [
      form.open(),
      form.summary(),
      ...Object.keys(form.fields).map((it) => form.field(it)),
      form.submit(),
      form.close(),
    ].join(''),
};

describe.each([
  ['Chromium', false],
  ['Chromium', true],
  ['Firefox', false],
  ['Firefox', true],
])('%s (page cache: %s)', (name, hasPageCache) => {
  let browser;
  beforeAll(async () => {
    browser = await puppeteer.launch(LAUNCH[name](hasPageCache));
  });
  afterAll(() => browser?.close());

  /** Chromium restores into a new page after Back, if the old one may not be stored. Firefox does so after Reload. */
  const anew = name === 'Chromium' ? { caching: 'no-store', way: ['location = "/"', 'back'] } : { way: ['reload'] };

  /** Opens a page of a site that edits `state.record`. */
  async function start(path, { caching, print = 'whole', library, options } = {}) {
    const state = { record: first(), tags: ['b', 'c'], saves: 0 };
    const klein = site({ strict: 2 });
    addLibrary(klein, library);
    const show = (response, html) => {
      if (caching) response.header('cache-control', caching);
      const head = library ? '<script src="/library.js"></script>' : '';
      return `<!doctype html><head>${head}</head><body hx-boost="true" hx-boost:inherited="true">${html}`;
    };
    const save = (values) => {
      const files = (values.files ?? state.record.files).map((it) => (it.saveAs ? file(`new ${state.saves}`) : it));
      state.record = { ...state.record, ...values, files };
      state.saves++;
    };
    klein.guard((_request, _response, _service, app) => void Object.assign(app, { tags: state.tags }));
    klein.guard((_request, _response, service) => void (state.user && service.session().setOwner(state.user)));
    klein.get('/', (_request, response) => show(response, '<p id="home">Home'));
    const routed = {
      show: (form, { response }) => show(response, PRINT[print](form, options)),
      save(_values, { changes, response }) {
        save(changes);
        response.redirect('/', 303);
      },
    };
    klein.form('/edit', product, { ...routed, load: () => state.record });
    klein.form('/new', product, { ...routed, initial: () => ({ notes: `${Math.random()}`, size: 's' }) });
    klein.get('/two', (_request, response, service) => show(response, product.show(service, state.record)));
    klein.post('/two', async (_request, response, service) => {
      save(await product.read(service, state.record));
      response.redirect('/', 303);
    });
    const port = await serve(klein);
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    await page.goto(`http://127.0.0.1:${port}/`);
    await travel(page, `location = "${path}"`);

    const SAVE = 'document.querySelector("[type=submit]").click()';
    const until = (selector) =>
      vi.waitUntil(
        () => page.evaluate((it) => Boolean(document.querySelector(it)), selector).catch(() => false),
        20_000,
      );
    return Object.assign(state, {
      page,
      until,
      save: () => (library ? page.evaluate(SAVE).then(() => until('#home')) : travel(page, SAVE)),
      async go(...moves) {
        for (const move of moves) state.wasCached = await travel(page, move);
      },
      async press(id, text) {
        await page.evaluate((id) => {
          const input = document.getElementById(`product-${id}`);
          input.focus();
          input.select();
        }, id);
        await page.keyboard.type(text);
      },
      sent: (name) => page.evaluate((name) => new FormData(document.forms[0]).getAll(name), name),
    });
  }

  test.each([
    [undefined, 'whole', ['back', 'back', 'forward']],
    [anew.caching, hasPageCache ? 'whole' : 'parts', anew.caching ? ['back'] : ['back', 'reload']],
  ])('with Cache-Control %s, printed as %s, after %j only the name changes', async (caching, print, way) => {
    const it = await start('/edit', { caching, print });
    await it.press('notes', 'Mine');
    await it.press('files--stored-0', ' ');
    await (await it.page.$('[type=file]')).uploadFile(join(folder({ 'image.jpg': 'Text' }), 'image.jpg'));
    await it.save();
    Object.assign(it.record, THEIRS);
    await it.go(...way);
    if (!caching && !way.includes('reload')) expect(it.wasCached).toBe(hasPageCache);
    await it.press('name', 'Cup');
    await it.save();
    expect(it.record).toEqual({ ...THEIRS, name: 'Cup', notes: 'Mine', files: ['2', '3', 'new 0'].map(file) });
  });

  test('a saved change that is taken back after Back is not lost', async () => {
    const it = await start('/edit');
    await it.press('name', 'Cup');
    await it.save();
    await it.go('back');
    await it.press('name', 'Mug');
    await it.save();
    // An old page has to ask first.
    if (await it.page.$('.field-error')) await it.save();
    expect(it.record).toEqual(first());
  });

  // The rest is about pages that are made anew, or about a library's own cache.
  if (hasPageCache) return;

  test.each(['whole', 'parts'])('typed text comes back while the record is the same, printed as %s', async (print) => {
    const it = await start('/edit', { ...anew, print });
    await it.press('notes', 'Mine');
    await it.go(...anew.way);
    expect(await it.sent('notes')).toEqual(['Mine']);
    it.record.notes = 'Theirs';
    await it.go(...anew.way);
    expect(await it.sent('notes')).toEqual(['Theirs']);
  });

  test('a new form keeps its text though a default moves, and a new choice moves no tick', async () => {
    const it = await start('/new', anew);
    await it.press('name', 'Cup');
    await it.page.click('[name=tags][value=b]');
    await it.go(...anew.way);
    expect([await it.sent('name'), await it.sent('tags')]).toEqual([['Cup'], ['b']]);
    it.tags = ['a', 'b', 'c'];
    await it.go(...anew.way);
    expect(await it.sent('tags')).toEqual([]);
  });

  // Firefox restores nothing into a page that uses the session.
  test.runIf(name === 'Chromium')('what one user typed comes back for them, and not for the next', async () => {
    const it = await start('/', anew);
    it.user = 'ann';
    await it.go('location = "/new"');
    await it.press('name', 'Private');
    await it.go(...anew.way);
    expect(await it.sent('name')).toEqual(['Private']);
    it.user = 'bob';
    await it.go(...anew.way);
    expect(await it.sent('name')).toEqual(['']);
  });

  test('a form that came back with errors does not bring its old values to a later page', async () => {
    const it = await start('/two', anew);
    await it.press('name', ' ');
    Object.assign(it.record, { sold: false, notes: 'Theirs' });
    await it.save();
    await it.until('.field-error');
    await it.press('notes', 'Mine');
    await it.go(...anew.way);
    await it.press('name', 'Cup');
    await it.save();
    expect(it.record).toEqual({ ...first(), name: 'Cup', sold: false, notes: 'Theirs' });
  });

  test("a form with a name of the site's own keeps that, and restores nothing", async () => {
    const it = await start('/edit', { ...anew, options: { name: 'own' } });
    await it.press('notes', 'Mine');
    it.record.notes = 'Theirs';
    await it.go(...anew.way);
    expect(await it.page.evaluate(() => document.forms.own.notes.value)).toBe('Theirs');
  });

  test.each(['turbo', 'htmx2', 'htmx4'])('after Back with %s, only the name changes', async (library) => {
    const it = await start('/edit', { library });
    await it.press('notes', 'Mine');
    await it.press('files--stored-0', ' ');
    await it.save();
    Object.assign(it.record, THEIRS);
    await it.page.evaluate(() => history.back());
    await it.until('form');
    await it.press('name', 'Cup');
    await it.save();
    expect(it.record).toEqual({ ...THEIRS, name: 'Cup', notes: 'Mine', files: ['2', '3'].map(file) });
  });
});
