import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Page, type Visitor, visit } from 'klein-ts/testing';
import { afterAll, expect, test } from 'vitest';
import { createSite } from '../app.js';

const data = mkdtempSync(join(tmpdir(), 'notes-'));
const klein = createSite(data);
const password = 'correct horse';
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));

async function signUp(email: string): Promise<Visitor> {
  const visitor = visit(klein);
  const form = await visitor.open('/signup');
  expect((await form.submit({ email, password })).url).toBe('/notes');
  return visitor;
}

async function logIn(email: string, password: string): Promise<Page> {
  const form = await visit(klein).open('/login');
  return form.submit({ email, password });
}

async function addNote(visitor: Visitor, title: string, body = '', file?: string): Promise<Page> {
  const form = await visitor.open('/notes/new');
  const note = await form.submit({ title, body, attachment: file ? new File([file], 'menú.txt') : undefined });
  expect(note).toMatchObject({ status: 200, url: expect.stringMatching(/^\/notes\/\d+$/) });
  return note;
}

test('logging in changes the session ID, and returns to the page first asked for', async () => {
  await signUp('ada@example.com');
  const visitor = visit(klein);
  const login = await visitor.open('/notes/new?x=1');
  expect(login.url).toBe('/login');
  const before = visitor.cookies;
  expect((await login.submit({ email: ' ADA@example.com', password })).url).toBe('/notes/new?x=1');
  expect(Object.keys(visitor.cookies)).toEqual(Object.keys(before));
  expect(visitor.cookies).not.toEqual(before);

  const notes = await visitor.open('/notes');
  expect(notes).toMatchObject({ status: 200, url: '/notes' });
  const home = await notes.submit({}, { button: 'Log out' });
  expect(home).toMatchObject({ status: 200, text: expect.stringContaining('You are logged out') });
  expect((await visitor.open('/notes')).url).toBe('/login');
});

test('a note that is sent after the login has ended is there again, whatever image was fetched since', async () => {
  const visitor = await signUp('slow@example.com');
  const form = await visitor.open('/notes/new');
  await form.submit({}, { button: 'Log out' });
  const login = await form.submit({ title: 'Soup', body: 'A long text' });
  expect(login.url).toBe('/login');
  const image = await visitor.open('/notes/1/attachment', { headers: { 'Sec-Fetch-Dest': 'image' } });
  expect(image.url).toBe('/login');
  const again = await login.submit({ email: 'slow@example.com', password });
  expect(again.status).toBe(200);
  expect(again.html).toMatch(/has not been saved.*value="Soup".*A long text/s);
});

test('an address cannot sign up twice, and the password is not shown again', async () => {
  await signUp('twice@example.com');
  const form = await visit(klein).open('/signup');
  const page = await form.submit({ email: 'Twice@example.com', password });
  expect(page.status).toBe(422);
  expect(page.errors).toEqual({ email: 'That address already has an account.' });
  expect(page.html).not.toContain(password);
});

test('wrong passwords are throttled, also when they come at once', async () => {
  await signUp('guessed@example.com');
  const pages = await Promise.all([1, 2, 3, 4, 5, 6, 7].map((n) => logIn('guessed@example.com', `wrong ${n}`)));
  expect(pages.map((it) => it.status).sort()).toEqual([422, 422, 422, 422, 422, 429, 429]);
  const refused = await logIn('guessed@example.com', password);
  expect(refused).toMatchObject({ status: 429, text: expect.stringContaining('Too many attempts') });
});

test('a login starts the count of wrong passwords again', async () => {
  const email = 'forgetful@example.com';
  await signUp(email);
  const pages = await Promise.all([1, 2, 3, 4].map((n) => logIn(email, `wrong ${n}`)));
  expect(pages.map((it) => it.status)).toEqual([422, 422, 422, 422]);
  expect((await logIn(email, password)).url).toBe('/notes');
  expect((await logIn(email, 'wrong')).status).toBe(422);
});

test('a note is written, edited and deleted, with its attachment', async () => {
  const visitor = await signUp('writer@example.com');
  const note = await addNote(visitor, 'Soup', '**Hot** <script> end', 'leeks');
  expect(note.html).toContain('<strong>Hot</strong> &lt;script&gt; end');
  expect(await note.follow('menú.txt')).toMatchObject({ status: 200, text: 'leeks' });

  const renamed = await (await note.follow('Edit')).submit({ title: 'Stew' });
  expect(renamed.status).toBe(200);
  expect(renamed.html).toMatch(/<h1>Stew<\/h1>.*<strong>Hot.*menú\.txt/s);
  await (await note.follow('Edit')).submit({ attachment: 'Remove menú.txt' });
  expect((await note.follow('menú.txt')).status).toBe(404);
  const attached = await (await note.follow('Edit')).submit({ attachment: new File(['beans'], 'b.txt') });
  expect(await attached.follow('b.txt')).toMatchObject({ status: 200, text: 'beans' });

  const question = await note.follow('Delete');
  expect((await question.submit({}, { button: 'Delete note' })).url).toBe('/notes');
  expect((await visitor.open(note.url)).status).toBe(404);
  expect(readdirSync(join(data, 'attachments'))).not.toContain(note.url.split('/').at(-1));
});

test('search ignores case and accents, and paging keeps the search', async () => {
  const visitor = await signUp('finder@example.com');
  for (let n = 1; n <= 11; n++) await addNote(visitor, `Crème ${n}`);
  await addNote(visitor, '100% other');
  const titles = (page: Page) => page.html.match(/(?<=href="\/notes\/\d+">)[^<]+/g);
  const list = await visitor.open('/notes');
  const older = await (await list.submit({ q: 'CREME' })).follow(/Older/);
  expect(older).toMatchObject({ status: 200, url: '/notes?q=CREME&page=2' });
  expect(titles(older)).toEqual(['Crème 1']);
  expect(titles(await list.submit({ q: '%' }))).toEqual(['100% other']);
});

test("no one can read or change another's note or attachment", async () => {
  const owner = await signUp('owner@example.com');
  const { url } = await addNote(owner, 'Private', 'hidden', 'secret');
  const other = await signUp('other@example.com');
  for (const [visitor, refusal] of [
    [other, { status: 404 }],
    [visit(klein), { url: '/login' }],
  ] as const) {
    for (const page of ['', '/edit', '/delete', '/attachment'])
      expect(await visitor.open(url + page)).toMatchObject(refusal);
    for (const action of ['/edit', '/delete'])
      expect(await visitor.post(url + action, { title: 'Mine' })).toMatchObject(refusal);
  }
  expect((await other.open('/notes?q=hidden')).html).not.toContain('Private');
  expect(await owner.open(url)).toMatchObject({ status: 200, html: expect.stringContaining('<h1>Private</h1>') });
});

test('a note may start with indented code', async () => {
  const note = await addNote(await signUp('coder@example.com'), 'Code', '    let a\n\nText');
  expect(note.html).toContain('<pre><code>let a');
});
