import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { visit } from 'klein-ts/testing';
import { expect, onTestFinished, test } from 'vitest';
import { filesIn, ROOT } from '../../helpers.js';
import { recipesProject } from '../recipes.js';

const PAGES = ['forms', 'editing', 'steps', 'lists', 'uploads', 'htmx', 'languages', 'validation'];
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

const SPEAKER = { name: 'Ada', email: 'ada@example.com' };
const TALK = { title: 'Engines', minutes: 30 };

async function steps() {
  const { klein, proposals } = await load('steps.ts');
  return { klein, visitor: visit(klein), sent: () => [...proposals.values()] };
}

test('a form in steps keeps a draft, and is not sent with a step unfinished or skipped', async () => {
  const { klein, visitor, sent } = await steps();
  const draft = { button: 'Save a draft' };
  const first = await visitor.open('/review');
  expect(first.url).toBe('/speaker');
  expect(Object.keys((await first.submit({ email: 'nope' }, draft)).errors)).toEqual(['email']);
  const saved = await first.submit({ name: 'Ada' }, draft);
  expect(saved.html).toMatch(/Draft saved.*value="Ada"/s);
  expect((await saved.submit()).errors).toEqual({ email: 'Email is required.' });
  expect((await visit(klein).open('/speaker')).html).not.toContain('value="Ada"');

  const unfinished = await (await visitor.open('/talk')).submit(TALK);
  expect(unfinished.url).toBe('/speaker');
  expect([(await visitor.post('/review', { revision: 'guess' })).url, sent()]).toEqual(['/speaker', []]);
  const review = await (await unfinished.submit(SPEAKER)).submit();
  expect((await review.submit()).text).toContain('Proposal sent.');
  expect(sent()).toEqual([{ ...SPEAKER, ...TALK }]);
});

test('going back in the steps loses nothing, and sends nothing twice', async () => {
  const { visitor, sent } = await steps();
  const first = await visitor.open('/speaker');
  const back = await (await first.submit(SPEAKER)).submit({ title: 'Engines' }, { button: 'Back' });
  expect([back.url, back.html.includes('value="Ada"')]).toEqual(['/speaker', true]);
  const second = await back.submit({ name: 'Ada L.' });
  const review = await second.submit({ minutes: 30 });
  expect(review.text).toMatch(/Ada L\..*Engines, 30 minutes/);

  // The browser's Back button brings up an old page, which is then sent again.
  const conflict = await second.submit({ minutes: 45 });
  expect(conflict.errors).toEqual({ minutes: expect.stringContaining('30') });
  const newer = await conflict.submit();
  const others = [await visitor.open('/review'), await visitor.open('/review')];
  await Promise.all([newer.submit(), newer.submit(), others[0].submit()]);
  await others[1].submit();
  expect((await visitor.open('/review')).url).toBe('/speaker');
  expect(sent()).toEqual([{ ...SPEAKER, name: 'Ada L.', title: 'Engines', minutes: 45 }]);
});

test('steps in two tabs merge, and only what was reviewed is sent', async () => {
  const { visitor, sent } = await steps();
  const tabs = [await visitor.open('/speaker'), await visitor.open('/talk')];
  await tabs[0].submit(SPEAKER);
  await tabs[1].submit(TALK);
  const review = await visitor.open('/review');
  const [one, other] = [await review.follow('Change talk'), await review.follow('Change talk')];
  await one.submit({ title: 'Looms' });
  await other.submit({ minutes: 20 });

  const again = await review.submit();
  expect([again.text, sent()]).toEqual([expect.stringMatching(/has changed.*Looms, 20 minutes/), []]);
  await again.submit();
  expect(sent()).toEqual([{ ...SPEAKER, title: 'Looms', minutes: 20 }]);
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
