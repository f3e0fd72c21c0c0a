import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { visit } from 'klein-ts/testing';
import { expect, onTestFinished, test } from 'vitest';
import { filesIn, ROOT } from '../../helpers.js';
import { recipesProject } from '../recipes.js';

const PAGES = ['forms', 'editing', 'lists', 'uploads', 'htmx', 'languages', 'validation'];
const FILES = Object.assign({}, ...PAGES.map((page) => filesIn(`docs/${page}.md`)));
const PNG = readFileSync(join(ROOT, 'test/fixtures/photos/screenshot.png'));

/** The basic starter with the files of all these pages, and with the languages that the docs give it. */
function project() {
  const cwd = recipesProject(FILES);
  cpSync(join(ROOT, 'templates/basic'), cwd, {
    recursive: true,
    force: false,
    filter: (it) => !/\/(?:data|\.env)$/.test(it),
  });
  const call = /useLanguages\(klein, .*/;
  const [documented] = call.exec(readFileSync(join(ROOT, 'docs/languages.md'), 'utf8'));
  writeFileSync(join(cwd, 'app.ts'), readFileSync(join(cwd, 'app.ts'), 'utf8').replace(call, documented));
  return cwd;
}

/** Imports a file of the project, from whose folder its views and its data are then found. */
function load(file) {
  const cwd = project();
  process.chdir(cwd);
  onTestFinished(() => process.chdir(ROOT));
  return import(join(cwd, file));
}

const visitorTo = async (file) => visit((await load(file)).klein);

test('the examples pass klein check, with their views', () => {
  const { stdout } = spawnSync(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'check', 'all.ts'], {
    cwd: withEntry(project()),
    encoding: 'utf8',
  });
  expect(stdout).toMatch(/^No problems in the code and [1-9]/);
});

/** Route names are checked against one site, so the starter gets the one name that an example has. */
function withEntry(cwd) {
  const code = `import { createSite } from './app.js';
    const klein = createSite();
    klein.get('/[en|de:lang]/offer', () => '').setName('offer');
    klein.service().pathDefaults({ lang: 'en' });
    await klein.listen(0);`;
  writeFileSync(join(cwd, 'all.ts'), code);
  return cwd;
}

test('a form comes back with its errors and its rows, and is saved', async () => {
  const form = await (await visitorTo('booking.ts')).open('/book');
  const failed = await form.submit({ name: 'Ada', email: 'nope', course: 'clay', 'guests[0][name]': 'Bo' });
  expect([failed.status, Object.keys(failed.errors)]).toEqual([422, ['email', 'terms']]);
  const booked = await failed.submit({ email: 'ada@example.com', terms: true });
  expect(booked.text).toContain('Booked for Ada and 1 more.');
  const again = await booked.submit({ name: 'Ada', email: 'ada@example.com', course: 'print', terms: true });
  expect(again.errors).toEqual({ email: 'You have already booked.' });
});

test("two editors keep each other's changes, and are told of a conflict", async () => {
  const visitor = await visitorTo('editing.ts');
  const open = () => visitor.open('/products/1/edit');
  const [first, second, third] = [await open(), await open(), await open()];
  await first.submit({ name: 'Cup' });
  expect((await second.submit({ price: '9.99' })).html).toMatch(/<h1>Cup<.*Saved\..*value="9\.99"/s);
  expect((await third.submit({ name: 'Bowl' })).errors).toEqual({ name: expect.stringContaining('Cup') });
  expect((await visitor.open('/products/2/edit')).status).toBe(404);
});

test('a list is filtered, sorted and paged', async () => {
  const visitor = await visitorTo('lists.ts');
  const numbers = (page) => page.text.match(/(?<=Mug )\d+/g).map(Number);
  const found = await (await visitor.open('/mugs')).submit({ max: 17 });
  const last = await (await found.follow('Cheapest first')).follow('Next');
  expect(numbers(last)).toEqual([15, 14]);
  const searched = await last.submit({ q: 'mug 2' });
  expect([numbers(searched), searched.url.includes('page')]).toEqual([[25, 24, 23, 22, 21, 20], false]);
  const odd = await visitor.open('/mugs?max=cheap&page=99');
  expect([odd.status, Object.keys(odd.errors), numbers(odd)]).toEqual([200, ['max'], [21, 22, 23, 24, 25]]);
});

test('an upload is checked by its content, outlasts a failure, and is served', async () => {
  const form = await (await visitorTo('uploads.ts')).open('/photos');
  const fake = await form.submit({ caption: 'Cat', photo: new File(['<html></html>'], 'a.png') });
  expect(Object.keys(fake.errors)).toEqual(['photo']);
  const failed = await form.submit({ photo: new File([PNG], 'a.png') });
  const photo = await (await failed.submit({ caption: 'Cat' })).follow('Cat');
  expect([photo.headers.get('content-type'), photo.bytes.equals(PNG)]).toEqual(['image/png', true]);
});

test('a stored file is kept, replaced and removed', async () => {
  let page = await (await visitorTo('profile.ts')).open('/profile');
  const stored = [];
  for (const cv of [new File(['one'], 'a.txt'), undefined, new File(['two'], 'b.txt'), 'Remove b.txt']) {
    page = await page.submit(cv ? { cv } : {});
    stored.push(readdirSync('data/cvs').map((name) => readFileSync(join('data/cvs', name), 'utf8')));
  }
  expect(stored).toEqual([['one'], ['one'], ['two'], []]);
});

test("the starter follows the browser's language, and then the visitor's choice", async () => {
  const klein = (await load('app.ts')).createSite('data');
  onTestFinished(() => klein.close());
  const form = await visit(klein, { headers: { 'accept-language': 'nl, de-AT' } }).open('/contact');
  const failed = await form.submit({ name: 'Emmy', email: 'emmy@example.com' });
  expect(failed.errors).toEqual({ message: 'Nachricht ist ein Pflichtfeld.' });
  expect((await form.submit({}, { button: 'English' })).text).toContain('Send message');
});

test('a hand-written form shows each error at its input, and keeps what was typed', async () => {
  const form = await (await visitorTo('signup.ts')).open('/signup');
  const failed = await form.submit({ email: 'ada@example.com', age: 200, news: false });
  expect([Object.keys(failed.errors), failed.html.includes('checked')]).toEqual([['age'], false]);
  const welcome = await failed.submit({ age: 36 });
  expect(welcome.text).toContain('Welcome, ada@example.com.');
  expect((await welcome.submit({ email: 'ada@example.com' })).errors).toEqual({ email: 'That address is taken.' });
});
