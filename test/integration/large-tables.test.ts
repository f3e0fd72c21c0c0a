import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { defineForm, field } from 'klein-ts/forms';
import { reindexAll, searchColumns } from 'klein-ts/records';
import { visit } from 'klein-ts/testing';
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { accessibilityFaults, open, submit } from './browser.js';
import { DATABASES, edit, generated, opened } from './generated.js';

const [PRODUCTS, MAKERS] = [12_010, 6000];
const WORDS = ['Crème', 'Baker’s', '50%', 'say "hi"', '日本の茶碗', 'a_b', '😀😀😀', 'Mug', 'AND', 'x'];
const range = (count) => Array.from({ length: count }, (_, at) => at + 1);

const maker = (id) => ({ name: id === 17 ? 'Secret works' : id % 1000 === 0 ? 'Kiln' : `Maker ${id}` });
const product = (id) => ({
  name: `${WORDS[id % 10]} ${id}`,
  price: id % 7 === 0 ? null : (id * 31) % 500,
  status: id % 3 === 0 ? 'draft' : 'on_sale',
  maker: 1 + (id % MAKERS),
});

async function filledSite(settings) {
  const cwd = await generated([
    'accounts',
    'resource maker name:text --read anyone',
    'resource product name:text price:integer:optional status:select:draft,on_sale maker:ref sellers:refs:maker:optional --read anyone --csv',
    'resource review note:text --parent product',
  ]);
  edit(cwd, 'makers/access.ts', '(query) => query', "(query) => query.where('name', '!=', 'Secret works')");
  const site = await opened(cwd, settings);
  for (const [table, count, make] of [
    ['makers', MAKERS, maker],
    ['products', PRODUCTS, product],
  ]) {
    const rows = range(count).map((id) => ({ ...make(id), ...searchColumns(make(id).name) }));
    while (rows.length > 0) await site.database.insertInto(table).values(rows.splice(0, 2000)).execute();
  }
  const { products } = await site.load('products/table.ts');
  site.klein.get('/ids', async (request, _response, _service, app) => {
    const { total, rows } = await products.list(app, request.paramsGet().all());
    return { total, ids: rows.map(({ id }) => id) };
  });
  const list = async (filter) => JSON.parse((await visit(site.klein).open(`/ids?${new URLSearchParams(filter)}`)).text);
  return { ...site, list, products };
}

const folded = (text) => searchColumns(text).search_text;

/** What a search should find, worked out from the rows as they were made. */
function expected(q) {
  const shown = (id) => {
    const { name, status, maker: by } = product(id);
    return folded([name, status.replace('_', ' '), by === 17 ? '' : maker(by).name].join(' '));
  };
  const words = folded(q).split(' ');
  const found = range(PRODUCTS).filter((id) => words.every((word) => shown(id).includes(word)));
  return { total: found.length, ids: found.reverse().slice(0, 25) };
}

const SEARCHES = ['creme 1200', "baker's 77", '50%', '"hi" 3', '本の茶', 'a_b', '😀😀😀 66', 'and', 'x 9', 'nothing'];
const OF_OTHER_FIELDS = ['kiln', 'mug draft 117', 'maker 5999', 'secret'];

async function searches({ list }) {
  for (const q of [...SEARCHES, ...OF_OTHER_FIELDS]) expect([q, await list({ q })]).toEqual([q, expected(q)]);
}

async function pages({ list }) {
  for (const way of [1, -1]) {
    const price = (id) => product(id).price;
    const order = (a, b) => (price(a) === null) - (price(b) === null) || way * (price(a) - price(b) || a - b);
    const all = range(PRODUCTS).sort(order);
    for (const page of [1, 230, 241, 412, 480, 481, 999]) {
      const { ids } = await list({ sort: way > 0 ? 'price' : '-price', page });
      expect(ids).toEqual(all.slice(25 * (Math.min(page, 481) - 1)).slice(0, 25));
    }
  }
  expect((await list({ status: 'on_sale', page: 321 })).ids).toEqual([10, 8, 7, 5, 4, 2, 1]);
}

async function followsWrites({ list, products, klein, database }) {
  const app = klein.app();
  const id = await products.insert(app, { ...product(1), name: 'Zeppelin' });
  expect((await list({ q: 'zeppelin' })).ids).toEqual([id]);
  await products.update(app, await products.find(app, id), { name: 'Quince' });
  expect([(await list({ q: 'zeppelin' })).ids, (await list({ q: 'quince' })).ids]).toEqual([[], [id]]);
  await database.deleteFrom('products').where('id', '=', id).execute();
  expect((await list({ q: 'quince' })).ids).toEqual([]);
}

async function mendsIndex({ list, products, klein, database }, name) {
  const [drop, find] =
    name === 'SQLite'
      ? [sql`drop trigger "products.search.insert"`, sql`select rowid from "products.search"('YAK')`]
      : [sql`drop index "products.search"`, sql`select 1 from pg_indexes where indexname = 'products.search'`];
  await drop.execute(database);
  const id = await products.insert(klein.app(), { ...product(1), name: 'Yak' });
  expect([(await list({ q: 'yak' })).ids, (await find.execute(database)).rows.length]).toEqual([[id], 0]);
  await reindexAll(klein.app());
  expect([(await list({ q: 'yak' })).ids, (await find.execute(database)).rows.length]).toEqual([[id], 1]);
}

async function choosesWithNoScript({ klein, logIn, products, data, list }) {
  const { email, password } = await logIn({ admin: true });
  const { port } = (await klein.listen(0, '127.0.0.1')).address();
  const page = await open(port, '/products/5/edit', {
    javaScriptEnabled: false,
    viewport: { width: 360, height: 740 },
  });
  await submit(page, 'Log in', { Email: email, Password: password });
  const options = () => page.locator('select[name=maker] option').allTextContents();
  const search = async (label, text) => {
    await page.getByRole('searchbox', { name: `Search for ${label}` }).fill(text);
    await submit(page, `Search for ${label}`);
  };
  const stored = () => products.find(klein.app(), 5);
  expect(await options()).toEqual(['Choose…', 'Maker 6']);

  await page.getByLabel('Name').fill('Typed');
  await search('Maker', 'secret');
  expect([await options(), await page.getByText('Nothing was found.').count()]).toEqual([['Choose…', 'Maker 6'], 1]);
  await search('Maker', '17');
  expect((await options()).slice(0, 4)).toEqual(['Choose…', 'Maker 6', 'Maker 117', 'Maker 170']);
  await page.getByLabel('Maker', { exact: true }).selectOption('Maker 170');
  // Enter presses Save, but a new search comes first.
  await page.getByRole('searchbox', { name: 'Search for Sellers' }).fill('kiln');
  await Promise.all([page.waitForNavigation(), page.keyboard.press('Enter')]);
  await page.getByLabel('Kiln (#2000)').check();
  await search('Sellers', 'maker 42');
  await page.getByLabel('Maker 42', { exact: true }).check();
  expect([(await stored()).name, await accessibilityFaults(page)]).toEqual([product(5).name, []]);
  await submit(page, 'Save');
  expect(await stored()).toMatchObject({ name: 'Typed', maker: 170, sellers: [2000, 42] });

  await page.goto('/products/new');
  const box = page.getByRole('searchbox', { name: 'Search for Maker' });
  const button = await page.getByRole('button', { name: 'Search for Maker' }).boundingBox();
  expect(button.height).toBeLessThan(button.width * 0.75);
  await box.fill('maker 4321');
  await Promise.all([page.waitForNavigation(), box.press('Enter')]);
  expect(await options()).toEqual(['Choose…', 'Maker 4321']);

  await page.goto('/products/import');
  writeFileSync(
    join(data, 'new.csv'),
    'name,status,maker,sellers\nOne,draft,Maker 2001,Maker 3\nTwo,draft,Maker 5999,',
  );
  await page.locator('input[type=file]').setInputFiles(join(data, 'new.csv'));
  await submit(page, 'Import');
  const newest = (await list({})).ids.slice(0, 2).map((id) => products.find(klein.app(), id));
  expect(await Promise.all(newest)).toMatchObject([
    { maker: 5999, sellers: [] },
    { maker: 2001, sellers: [3] },
  ]);
}

async function parsesWithFewChoices({ klein, products }) {
  const [choices, listed] = [products.choices('maker'), []];
  const noted = async (context) => listed[listed.push(await choices(context)) - 1];
  const form = defineForm('row', { maker: field.select(noted) });
  klein.get('/parsed', async (_request, _response, service) => {
    const parsed = await Promise.all([5000, 17, 9].map((maker) => form.parse({ maker }, service)));
    return { makers: parsed.map(({ values }) => values?.maker ?? 'refused') };
  });
  expect(JSON.parse((await visit(klein).open('/parsed')).text).makers).toEqual([5000, 'refused', 9]);
  expect(listed.flatMap((it) => it.choices)).toHaveLength(2);
}

async function scansInThreads({ logIn }, name) {
  if (name !== 'SQLite') return;
  const [admin, asked] = [await logIn({ admin: true }), vi.spyOn(Worker.prototype, 'postMessage')];
  onTestFinished(() => asked.mockRestore());
  for (const [path, part] of [
    ['/products?sort=-created', 'order by "products"."created"'],
    ['/users?q=example', 'from "users"'],
  ]) {
    await admin.open(path);
    expect(asked.mock.lastCall[0].sql).toContain(part);
  }
}

async function deletesMany({ logIn, database }, name) {
  const [admin, asked] = [await logIn({ admin: true }), vi.spyOn(Worker.prototype, 'postMessage')];
  onTestFinished(() => asked.mockRestore());
  const reviews = range(6000).map((id) => ({ note: 'Fine', product: id === 1 ? 8 : 7 }));
  await database.insertInto('reviews').values(reviews).execute();
  expect((await admin.post('/products/7/delete', {})).text).toContain('The product was deleted.');
  expect(await database.selectFrom('reviews').select('product').execute()).toEqual([{ product: 8 }]);
  expect(asked.mock.calls.some(([{ sql }]) => /delete from "products"/.test(sql))).toBe(name === 'SQLite');
  expect((await admin.post('/makers/9/delete', {})).status).toBe(422);
}

async function refusesHidden({ logIn }) {
  const admin = await logIn({ admin: true });
  const post = (id) => admin.post('/products/new', { name: 'New', status: 'draft', maker: id });
  const [hidden, missing] = [await post(17), await post(99_999)];
  expect([hidden.status, missing.status, hidden.html.includes('Secret')]).toEqual([422, 422, false]);
  expect((await admin.open('/products?maker=17')).text).toContain('No products were found.');
  expect((await post(4321)).text).toContain('Maker 4321');
}

test.each(Object.keys(DATABASES))('a large table is searched, paged and chosen from on %s', async (name) => {
  const site = await filledSite(await DATABASES[name]());
  for (const part of [searches, pages, followsWrites, mendsIndex, scansInThreads]) await part(site, name);
  for (const part of [choosesWithNoScript, parsesWithFewChoices, refusesHidden, deletesMany]) await part(site, name);
  expect(site.errors).toEqual([]);
});
