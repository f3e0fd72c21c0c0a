import { visit } from 'klein-ts/testing';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { DATABASES, edit, generated, klein, opened, tool } from './generated.js';

const SCHEMA = [
  'accounts',
  'resource page title:text:unique --unique title',
  'resource remark body:textarea --parent page --read admin --create users',
  'resource like --parent page --unique page,owner --unique owner,page --write owner',
  'resource banner name:text page:ref:optional',
  'resource shop name:text --read anyone --write owner',
  'resource product name:text --parent shop',
  'resource order name:text --parent shop',
  'resource line product:ref --parent order',
];

const fill = async (visitor, path, values, options) => (await visitor.open(path)).submit(values, options);
const names = ({ html }) => [...html.matchAll(/<tr>\s*<td><a [^>]*>(.*?)</g)].map(([, name]) => name);

async function filtersByPage({ admin }) {
  for (const title of ['One', 'Two', 'Secret']) await fill(admin, '/pages/new', { title });
  for (const id of [1, 2]) {
    await fill(admin, `/pages/${id}/remarks/new`, { body: `On ${id}` });
    await fill(admin, '/banners/new', { name: `For ${id}`, page_id: id });
  }
  const page = await admin.open('/pages/2');
  expect([names(await page.follow('Banners: 1')), names(await page.follow('Remark'))]).toEqual([
    ['For 2'],
    ['Remark 2'],
  ]);
}

async function addsChildren({ logIn }) {
  const user = await logIn();
  // They may not see their remark, but they return to its page.
  expect((await fill(user, '/pages/2/remarks/new', { body: 'Unseen' })).url).toBe('/pages/2');
  expect(names(await fill(user, '/pages/1/likes/new', {}))).toEqual(['Like 1']);
  expect((await fill(user, '/pages/1/likes/new', {})).status).toBe(422);
}

async function keepsWayBack({ admin }) {
  const list = '/pages?q=one';
  let page = await (await admin.open(list)).follow('One');
  const { url } = page;
  page = await (await page.follow('New remark')).submit({ body: 'Two\nlines' });
  expect([page.url, page.html]).toEqual([url, expect.stringMatching(/class="lines">Two\r?\nlines<\/td>/)]);
  page = await (await (await page.follow('Remark 4')).follow('Edit')).submit({ body: 'Changed' });
  expect(page.url).toBe(url);
  page = await (await (await page.follow('Remark 4')).follow('Delete')).submit({}, { button: 'Delete' });
  expect([page.url, page.html]).toEqual([url, expect.stringContaining(`<a href="${list}">Pages</a>`)]);
}

async function opensPostToReaders({ klein, logIn }) {
  const user = await logIn();
  expect((await user.post('/pages/1/vote')).text).toBe('Voted');
  expect((await user.post('/pages/3/vote')).status).toBe(404);
  expect((await visit(klein).post('/pages/1/vote')).url).toBe('/login');
}

async function keepsRuleBesideRawSql({ admin }) {
  const found = async (q) => JSON.parse((await admin.open(`/raw?q=${q}`)).text);
  expect([await found(''), await found('two')]).toEqual([
    { own: ['One'], listed: 1 },
    { own: ['One'], listed: 0 },
  ]);
}

async function closesAddedRoutes({ klein, admin }) {
  expect((await visit(klein).open('/pages/1/files/all')).url).toBe('/login');
  expect((await admin.open('/pages/1/files/all')).text).toBe('All');
}

async function deletesWithChildren({ admin }) {
  for (const id of [1, 2]) {
    await fill(admin, '/shops/new', { name: `Shop ${id}` });
    await fill(admin, `/shops/${id}/products/new`, { name: `Product ${id}` });
    await fill(admin, `/shops/${id}/orders/new`, { name: `Order ${id}` });
    await fill(admin, `/orders/${id}/lines/new`, { product: 'Product 1' });
  }
  const refused = await admin.open('/shops/1/delete');
  expect([refused.text.includes('is in use'), refused.html.includes('class="danger"')]).toEqual([true, false]);
  expect(names(await refused.follow('Products: 1'))).toEqual(['Product 1']);
  expect((await admin.post('/shops/1/delete')).status).toBe(422);
  // Once the other shop is gone, only a line that goes with this one uses its product.
  for (const id of [2, 1]) await fill(admin, `/shops/${id}/delete`, {}, { button: 'Delete' });
  expect([names(await admin.open('/shops')), names(await admin.open('/lines'))]).toEqual([[], []]);
}

async function deletesAccountWithShop({ admin, logIn }) {
  const user = await logIn();
  await fill(user, '/shops/new', { name: 'Own' });
  await fill(admin, '/shops/3/products/new', { name: 'Last' });
  await fill(admin, '/shops/3/orders/new', { name: 'Last' });
  await fill(admin, '/orders/3/lines/new', { product: 'Last' });
  const page = await fill(user, '/settings/delete', { password: user.password }, { button: 'Delete my account' });
  expect([page.url, names(await admin.open('/shops')), names(await admin.open('/lines'))]).toEqual(['/', [], []]);
}

test.each(Object.keys(DATABASES))('less usual schemas and queries work on %s', async (name) => {
  const cwd = await generated(SCHEMA);
  edit(cwd, 'pages/access.ts', '(query) => query', "(query) => query.where('title', '!=', 'Secret')");
  edit(cwd, 'pages/routes.ts', 'for (const add', "klein.get('/[i:id]/files/all', () => 'All');\n$&");
  edit(
    cwd,
    'pages/routes.ts',
    "['/new'] });",
    "['/new'], use: ['/[i:id]/vote'] });klein.post('/[i:id]/vote', () => 'Voted');",
  );
  const site = await opened(cwd, await DATABASES[name]());
  const { pages } = await site.load('pages/table.ts');
  site.klein.get('/raw', async (request, _response, _service, app) => {
    const query = pages.visible(app).where(sql`title = 'One' or title = 'Secret'`);
    const own = (await query.select('title').execute()).map((it) => it.title);
    return { own, listed: (await pages.list(app, request.paramsGet().all(), query)).total };
  });
  site.admin = await site.logIn({ admin: true });
  for (const part of [
    filtersByPage,
    addsChildren,
    keepsWayBack,
    opensPostToReaders,
    keepsRuleBesideRawSql,
    closesAddedRoutes,
    deletesWithChildren,
    deletesAccountWithShop,
  ])
    await part(site);
  expect(site.errors).toEqual([]);
});

test('a child with no fields, and a field added below a wrapped import, are sound code', async () => {
  const cwd = await generated([SCHEMA[0], SCHEMA[1], SCHEMA[3]]);
  await tool(cwd, 'biome', 'ci', '--error-on-warnings', 'pages', 'likes', 'migrations');
  edit(cwd, 'pages/form.ts', '{ defineForm, field }', '{\n  defineForm,\n  field,\n}');
  await klein(cwd, 'add', 'field', 'page', 'note:text:optional');
  expect(await klein(cwd, 'check')).toContain('No problems');
  expect(await tool(cwd, 'vitest', 'run', 'likes', '--testTimeout=60000', '--no-color')).toMatch(/Tests +8 passed/);
});
