import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import { type FieldValue, type Page, type Visitor, visit } from 'klein-ts/testing';
import { beforeEach, expect, test } from 'vitest';
// #if accounts
import { logIn } from '../accounts/testing.js';
// #end
import { createSite } from '../app.js';
import { add, newPath, references } from './testing.js';
import { texts } from './texts.js';

/** A field, what is typed into it, what is then stored, what its page shows, and a value that it must refuse. */
const VALUES: [field: string, typed: FieldValue, stored: unknown, shown: string, invalid?: string][] = [];
const REQUIRED: string[] = [];
const LIST = '/sample-items';

let klein: Klein;
let editor: Visitor;

beforeEach(async () => {
  const data = mkdtempSync(join(tmpdir(), 'site-'));
  klein = createSite(data);
  // #if accounts
  editor = await logIn(klein, { admin: true });
  // #else
  // editor = visit(klein);
  // #end
  return () => klein.close().then(() => rmSync(data, { recursive: true }));
});

const table = 'sample_items';
const rows = () => klein.app().database.selectFrom(table).selectAll().execute();
const linksTo = (page: Page, id: number) => new RegExp(`href="${LIST}/${id}[-?"]`).test(page.html);
const isRefused = (page: Page) => page.status === 403 || page.status === 404 || page.url.startsWith('/login');

test.each(['a new record', 'an edit'])('each value of %s is stored, and shown as it was typed', async (way) => {
  const typed = Object.fromEntries(VALUES.map(([field, value]) => [field, value]));
  const id = await add(klein, editor, way === 'an edit' ? {} : typed);
  // Saving with no change must keep them too.
  await (await editor.open(`${LIST}/${id}/edit`)).submit(way === 'an edit' ? typed : {});
  expect(await rows()).toMatchObject([Object.fromEntries(VALUES.map(([field, , stored]) => [field, stored]))]);
  const { text } = await editor.open(`${LIST}/${id}`);
  for (const [field, , , shown] of VALUES) expect(text, field).toContain(shown);
});

test('an invalid form stores nothing, and names its faults', async () => {
  const path = await newPath(klein, editor);
  await references(klein, editor);
  expect(Object.keys((await editor.post(path)).errors)).toEqual(REQUIRED);
  const before = await rows();
  for (const [field, , , , invalid] of VALUES) {
    if (invalid) expect((await editor.post(path, { [field]: invalid })).errors).toHaveProperty(field);
  }
  expect([await rows(), before.length]).toEqual([before, REQUIRED.length > 0 ? 0 : 1]);
});

test('a record is listed under what it refers to, until it is deleted', async () => {
  const others = await references(klein, editor);
  const own = await references(klein, editor);
  const id = await add(klein, editor, own);
  const isListed = async (query: string) => linksTo(await editor.open(`${LIST}?${query}`), id);
  expect(await isListed('')).toBe(true);
  for (const [field, value] of Object.entries(own)) expect(await isListed(`${field}=${value}`), field).toBe(true);
  for (const [field, value] of Object.entries(others)) expect(await isListed(`${field}=${value}`), field).toBe(false);

  await (await editor.open(`${LIST}/${id}/delete`)).submit({}, { button: texts(klein.service()).delete });
  expect([await rows(), (await editor.open(`${LIST}/${id}`)).status]).toEqual([[], 404]);
});
// #if named

// #fields named
const named = (text: string) => ({ name: text });
// #end

test('a search finds a record whatever the case and the accents', async () => {
  const id = await add(klein, editor, named('Crème'));
  const list = await editor.open(LIST);
  expect(linksTo(await list.submit({ q: 'CREME' }), id)).toBe(true);
  expect(linksTo(await list.submit({ q: 'nothing' }), id)).toBe(false);
});

test('of two saves in the same instant, one is told what the other has saved', async () => {
  const path = `${LIST}/${await add(klein, editor)}/edit`;
  const [first, second] = [await editor.open(path), await editor.open(path)];
  const answers = await Promise.all([first.submit(named('First')), second.submit(named('Second'))]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 422]);
});
// #end

// #if csv
test('an export imports again as it was, unless a record needs a file', async () => {
  const id = await add(klein, editor, Object.fromEntries(VALUES.map(([field, value]) => [field, value])));
  const { bytes } = await editor.open(`${LIST}/export.csv`);
  await klein.app().database.deleteFrom(table).where('id', '=', id).execute();
  const file = new File([new Uint8Array(bytes)], 'export.csv');
  const { errors } = await (await editor.open(`${LIST}/import`)).submit({ file });
  const files = VALUES.filter(([, typed]) => [typed].flat()[0] instanceof File).map(([field]) => field);
  const kept = VALUES.flatMap(([field, , stored]) => (files.includes(field) ? [] : [[field, stored]]));
  const needsFile = files.some((field) => REQUIRED.includes(field));
  expect('file' in errors).toBe(needsFile);
  expect(await rows()).toMatchObject(needsFile ? [] : [Object.fromEntries(kept)]);
});

test('only an admin may export and import', async () => {
  const user = await logIn(klein);
  for (const path of [`${LIST}/export.csv`, `${LIST}/import`]) {
    expect((await editor.open(LIST)).html).toContain(`href="${path}"`);
    expect((await user.open(LIST)).html).not.toContain(path);
    expect([(await user.open(path)).status, isRefused(await visit(klein).open(path))]).toEqual([403, true]);
  }
});
// #end

// If you change access.ts, say here what each of them may now do.
const PEOPLE: [who: string, may: string, enter: (id: number) => Visitor | Promise<Visitor>][] = [
  // #fields people
  ['an anonymous visitor', 'read', () => visit(klein)],
  ['its owner', 'read, add, change', asOwner],
  // #end
];
// #if owner

async function asOwner(id: number) {
  const owner = await logIn(klein);
  await klein.app().database.updateTable(table).set({ owner_id: owner.id }).where('id', '=', id).execute();
  return owner;
}
// #end

test.each(PEOPLE)('%s may: %s', async (_who, listed, enter) => {
  const form = await newPath(klein, editor);
  const id = await add(klein, editor, {}, form);
  const [path, visitor] = [`${LIST}/${id}`, await enter(id)];
  // #if top
  const may = (what: string) => listed.includes(what);
  // #else
  // const seesParent = !isRefused(await visitor.open(form.replace(`${LIST}/new`, '')));
  // const may = (what: string) => seesParent && listed.includes(what);
  // #end
  expect(linksTo(await visitor.open(LIST), id), 'the list').toBe(may('read'));
  expect(isRefused(await visitor.open(path)), path).toBe(!may('read'));
  for (const page of [`${path}/edit`, `${path}/delete`, form]) {
    const answers = [await visitor.open(page), await visitor.post(page)];
    const isOpen = may(page === form ? 'add' : 'change');
    expect(answers.map(isRefused), page).toEqual([!isOpen, !isOpen]);
  }
  expect((await rows()).filter((it) => it.id === id)).toHaveLength(may('change') ? 0 : 1);
});
