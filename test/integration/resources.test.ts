import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { visit } from 'klein-ts/testing';
import { expect, test } from 'vitest';
import { eventually, filesIn, folder, freePort, send, start } from '../helpers.js';
import { accessibilityFaults, open, submit } from './browser.js';
import { EVERY_KIND, edit, generated, klein, optional, tool } from './generated.js';
import { required } from './helpers.js';
import { startPostgres } from './postgres.js';

const DATABASES = {
  SQLite: async () => ({}),
  async 'PostgreSQL and Redis'() {
    const port = await freePort();
    const redis = start(required('redis-server'), ['--port', port, '--bind', '127.0.0.1', '--dir', folder()]);
    await redis.printed(/Ready to accept connections/);
    return { DATABASE_URL: (await startPostgres()).url, REDIS_URL: `redis://127.0.0.1:${port}` };
  },
};

const FEATURES = [
  'resource category name:text',
  `resource product ${EVERY_KIND}`,
  `resource draft ${optional(EVERY_KIND)}`,
  'accounts',
  'resource album name:text parent:ref:album:optional --access owner',
  'resource scan name:text paper:file album:ref --access owner',
];

/** Two processes that start at once. A `visitor()` sends its requests to each in turn. */
async function serve(cwd, settings = {}) {
  const env = { PORT: 0, SESSION_SECRET: 'secret', TZ: 'America/New_York', ...settings };
  const servers = [1, 2].map(() => start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd, env }));
  const ports = await Promise.all(servers.map((it) => it.port()));
  let turn = 0;
  async function dispatch({ url, method, body, headers }) {
    const given = Object.fromEntries(Object.entries({ ...headers, host: 'localhost' }).filter(([, it]) => it));
    const answer = await send(ports[turn++ % 2], url.replace('http://localhost', ''), { method, body, headers: given });
    expect(answer.status, `${url}\n${servers.map((it) => it.output).join('')}`).toBeLessThan(500);
    return { code: () => answer.status, headers: () => ({ all: () => answer.headers }), rawBody: () => answer.bytes };
  }
  const uploads = join(cwd, 'data/uploads');
  const stored = () =>
    existsSync(uploads)
      ? readdirSync(uploads, { recursive: true, withFileTypes: true }).filter((it) => it.isFile())
      : [];
  return { cwd, port: ports[0], visitor: (options) => visit({ dispatch }, options), files: () => stored().length };
}

const PASSWORD = 'a long and odd pass phrase';
const GIF = Buffer.from('R0lGODlhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs=', 'base64');
const file = (name) => new File([`The text of ${name}`], name);
const TYPED = {
  name: 'Crème <b> 🍮',
  notes: 'One\n  two',
  mail: 'ada@example.com',
  site: 'https://example.com/?a=1&b=2',
  phone: '0555 0100',
  stock: '9007199254740991',
  weight: '0.1',
  price: '19.99',
  rate: '12345678901234567.890',
  day: '2026-03-08',
  opens: '09:30',
  season: '2026-03',
  starts: '2026-03-08T02:30',
  live: true,
  status: 'on_sale',
  size: 'm',
  tags: ['a', 'b'],
  manual: file('Größe.txt'),
  photo: new File([GIF], 'dot.gif'),
  extras: [file('a.txt'), file('b.txt')],
  category: 'Puddings',
};
const SHOWN =
  'Name Crème <b> 🍮 Notes One two Mail ada@example.com Site https://example.com/?a=1&b=2 Phone 0555 0100 ' +
  'Stock 9,007,199,254,740,991 Weight 0.1 Price €19.99 Rate 12,345,678,901,234,567.890 Day Mar 8, 2026 Opens 9:30 AM ' +
  'Season March 2026 Starts Mar 8, 2026, 2:30 AM UTC Live Yes Status On sale Size M Tags A, B Manual Größe.txt ' +
  'Photo dot.gif Extras a.txt b.txt Category Puddings';
const BLANK =
  'Name Notes Mail Site Phone Stock Weight Price Rate Day Opens Season Starts Live No Status Size Tags Manual Photo ' +
  'Extras Category Made';

const fill = async (visitor, path, values, options) => (await visitor.open(path)).submit(values, options);
const remove = (visitor, path) => fill(visitor, `${path}/delete`, {}, { button: 'Delete' });
const fileLinks = ({ html }) => [...html.matchAll(/href="([^"]*\/files\/[^"]*)"/g)].map(([, url]) => url);
const names = ({ html }) => [...html.matchAll(/<tr>\s*<td><a [^>]*>(.*?)</g)].map(([, name]) => name);

async function add(visitor, list, values) {
  const page = await fill(visitor, `${list}/new`, values);
  expect([page.errors, page.url]).toEqual([{}, expect.stringMatching(/\d$/)]);
  return page;
}

async function signUp(site, email) {
  const visitor = site.visitor();
  await fill(visitor, '/signup', { email, password: PASSWORD });
  const mails = join(site.cwd, 'data/mail');
  const link = await eventually(() => {
    const texts = readdirSync(mails).map((name) => readFileSync(join(mails, name), 'utf8'));
    return /https?:\/\/[^/]+(\S+)/.exec(texts.find((it) => it.includes(email)))[1];
  });
  await fill(visitor, link, { password: PASSWORD });
  return visitor;
}

async function keepsValues(site, visitor) {
  for (const list of ['/products', '/drafts']) {
    const { url, text } = await add(visitor, list, TYPED);
    expect(text).toContain(SHOWN);
    expect((await fill(visitor, `${url}/edit`, { name: TYPED.name })).text).toContain(SHOWN);
  }
  expect(site.files()).toBe(12);

  const blanks = Object.fromEntries(Object.keys(TYPED).map((name) => [name, '']));
  const files = { manual: 'Remove Größe.txt', photo: 'Remove dot.gif', extras: ['Remove a.txt', 'Remove b.txt'] };
  const cleared = await fill(visitor, '/drafts/1/edit', { ...blanks, ...files, live: false, tags: [] });
  expect([cleared.text, site.files()]).toEqual([expect.stringContaining(BLANK), 6]);
  expect(names(await visitor.open('/drafts?q=creme'))).toEqual([]);

  for (const [name, value, shown] of [
    ['day', '0001-01-01', 'Day Jan 1, 1 '],
    ['day', '9999-12-31', 'Day Dec 31, 9999'],
    ['starts', '0001-01-01T00:00', 'Starts Jan 1, 1, 12:00 AM'],
    ['starts', '1800-01-01T00:00', 'Starts Jan 1, 1800, 12:00 AM'],
    ['price', '0', 'Price €0.00'],
    ['stock', '-9007199254740991', 'Stock -9,007,199,254,740,991'],
    ['weight', '123456789.12345679', 'Weight 123,456,789.12345679'],
  ])
    expect.soft((await fill(visitor, '/drafts/1/edit', { [name]: value })).text).toContain(shown);
  for (const [name, value] of [
    ['name', 'a\0b'],
    ['day', '0000-01-01'],
    ['starts', '0000-01-01T00:00'],
    ['starts', '275760-01-01T00:00'],
    ['stock', '9007199254740993'],
    ['price', '9'.repeat(20)],
    ['weight', '1e999'],
    ['rate', '9'.repeat(140_000)],
  ])
    expect.soft(Object.keys((await visitor.post('/drafts/new', { [name]: value })).errors), name).toEqual([name]);
  await remove(visitor, '/drafts/1');
}

async function servesTwoEditors(site, visitor) {
  const [first, second, third] = await Promise.all([1, 2, 3].map(() => site.visitor().open('/products/1/edit')));
  const [old] = fileLinks(await first.submit({ name: 'Flan', manual: file('first.txt') }));
  expect((await second.submit({ stock: 3 })).text).toMatch(/Name Flan .*Stock 3 .*Manual first\.txt/);
  expect(names(await visitor.open('/products?q=flan'))).toEqual(['Flan']);
  expect((await third.submit({ name: 'Tart' })).errors).toEqual({ name: expect.stringContaining('Flan') });

  const [next] = fileLinks(await fill(visitor, '/products/1/edit', { manual: file('next.txt') }));
  expect([(await visitor.open(old)).status, site.files()]).toEqual([404, 6]);
  expect((await visitor.open(next)).text).toBe('The text of next.txt');

  expect((await visitor.open('/categories/1/delete')).text).toContain('This category is in use');
  const late = await visitor.open('/products/1/edit');
  await remove(visitor, '/products/1');
  expect([(await late.submit({ manual: file('late.txt') })).status, site.files()]).toEqual([404, 0]);
  expect((await remove(visitor, '/categories/1')).text).toContain('The category was deleted');
}

async function searchesAndSorts(visitor) {
  for (const name of ['Éclair', '100% rye', 'a_b', 'axb', 'Zebra!', 'Straße', 'ΟΔΟΣΤΡΩΜΑ', 'Złoty'])
    await add(visitor, '/drafts', { name, stock: name === 'axb' ? 1 : '' });
  for (const [q, found] of [
    ['ECLAIR', 'Éclair'],
    ['e\u0301cl', 'Éclair'],
    ['%', '100% rye'],
    ['RYE  100', '100% rye'],
    ['_', 'a_b'],
    ['!', 'Zebra!'],
    ['STRASSE', 'Straße'],
    ['zloty', 'Złoty'],
    ['οδος', 'ΟΔΟΣΤΡΩΜΑ'],
  ])
    expect.soft(names(await fill(visitor, '/drafts', { q })), q).toEqual([found]);
  expect(names(await visitor.open('/drafts?sort=displayName')).slice(3, 6)).toEqual(['Éclair', 'Straße', 'Zebra!']);
  // Blanks come last in both directions.
  expect.soft(names(await visitor.open('/drafts?sort=stock'))[0]).toBe('axb');
  expect.soft(names(await visitor.open('/drafts?sort=-stock'))[0]).toBe('axb');

  for (let stock = 1; stock <= 28; stock++)
    await add(visitor, '/drafts', { name: `Bun ${stock}`, stock, status: stock === 27 ? 'draft' : 'on_sale' });
  const sorted = await (await fill(visitor, '/drafts', { q: 'bun', status: 'On sale' })).follow('Stock');
  const next = await sorted.follow('Next');
  expect(names(next)).toEqual(['Bun 26', 'Bun 28']);
  expect(names(await next.follow('Stock')).slice(0, 2)).toEqual(['Bun 28', 'Bun 26']);
  expect(names(await next.submit({ q: 'bun 1' })).slice(0, 3)).toEqual(['Bun 1', 'Bun 10', 'Bun 11']);

  for (const id of ['0', '9'.repeat(18), '9'.repeat(400), '-1', '1e3', 'x', '%00', '2/files/x', '2/files/..%2F..'])
    for (const page of ['', '/edit', '/delete'])
      expect((await visitor.open(`/drafts/${id}${page}`)).status, id).toBeOneOf([400, 404]);
  for (const name of ['page', 'sort', 'q', 'status', 'sort[]', 'q[a]'])
    for (const value of ['-1', '0', '9'.repeat(15), '9'.repeat(300), '1.5', '__proto__', "-'", '%00', '%CC%81'])
      expect((await visitor.open(`/drafts?${name}=${value}`)).text).toContain('New draft');
}

async function keepsOwnersApart(site) {
  const [ada, bob] = [await signUp(site, 'ada@example.com'), await signUp(site, 'bob@example.com')];
  await add(ada, '/albums', { name: 'Taxes' });
  await add(ada, '/albums', { name: 'Old', parent: 'Taxes' });
  const [link] = fileLinks(await add(ada, '/scans', { name: 'Bill', paper: file('bill.txt'), album: 'Old' }));
  const own = await ada.open(link);
  expect(own.text).toBe('The text of bill.txt');
  expect.soft(own.headers.get('cache-control')).toMatch(/private|no-store/);
  expect((await bob.open(link)).status).toBe(404);
  expect((await site.visitor().open(link)).url).toContain('/login');
  expect(Object.keys((await bob.post('/albums/new', { name: 'Mine', parent: 1 })).errors)).toEqual(['parent']);
  await add(bob, '/albums', { name: 'Mine' });
  const [kept] = fileLinks(await add(bob, '/scans', { name: 'Note', paper: file('note.txt'), album: 'Mine' }));

  await fill(ada, '/settings/delete', { password: PASSWORD });
  expect([site.files(), (await bob.open(kept)).text]).toEqual([1, 'The text of note.txt']);
}

/** As docs/generators.md says, though only a few words are translated. */
function addGerman(cwd) {
  edit(cwd, 'app.ts', "['en']", "['en', 'de']");
  edit(cwd, 'texts.ts', '{ en }', "{ en, de: { ...en, home: 'Start', notFound: 'Nicht gefunden' } }");
  edit(
    cwd,
    'drafts/texts.ts',
    '{ en }',
    "{ en, de: { ...en, title: 'Entwürfe', labels: { ...en.labels, price: 'Preis' } } }",
  );
  return cwd;
}

async function speaksGerman(site) {
  const visitor = site.visitor({ headers: { 'accept-language': 'de-AT,en;q=0.5' } });
  const { url, text } = await add(visitor, '/drafts', {
    price: '1.234,50',
    rate: '1,234',
    weight: '1,234',
    day: '2026-03-08',
  });
  expect(text).toMatch(/Start .*Entwürfe .*Weight 1,234 Preis 1\.234,50\s€ Rate 1,234 Day 08\.03\.2026/);
  expect((await fill(visitor, `${url}/edit`, { price: 'x' })).errors.price).toMatch(/^Preis muss/);
  for (const path of ['/nothing', '/drafts/0'])
    expect((await visitor.open(path)).text).toMatch(/Entwürfe .*Nicht gefunden/);
  await fill(visitor, `${url}/edit`, { name: 'Keks' });
  const english = await fill(visitor, url, {}, { button: 'English' });
  expect([english.url, english.text]).toEqual([
    url,
    expect.stringContaining('Weight 1.234 Price €1,234.50 Rate 1.234'),
  ]);
}

test.each(Object.keys(DATABASES))('resources work on %s, in two processes', async (name) => {
  const site = await serve(addGerman(await generated(FEATURES)), await DATABASES[name]());
  const visitor = site.visitor();
  await add(visitor, '/categories', { name: 'Puddings' });
  await keepsValues(site, visitor);
  await servesTwoEditors(site, visitor);
  await searchesAndSorts(visitor);
  await keepsOwnersApart(site);
  await speaksGerman(site);
});

test.each(Object.keys(DATABASES))('a choice that is deleted just before the write is an error, on %s', async (name) => {
  const item = 'resource item name:text category:ref spare:ref:category:optional paper:file';
  const cwd = await generated([FEATURES[0], item]);
  const deletion = "await app.database.deleteFrom('categories').where('name', '=', 'Doomed').execute();";
  edit(cwd, 'items/routes.ts', /async save\(.*/g, `$& ${deletion}`);
  const site = await serve(cwd, await DATABASES[name]());
  const visitor = site.visitor();
  await add(visitor, '/categories', { name: 'Kept' });

  async function chooseTwice(path, field, label) {
    const files = site.files();
    await add(visitor, '/categories', { name: 'Doomed' });
    const failed = await fill(visitor, path, { name: `For ${field}`, [field]: 'Doomed', paper: file(`${field}.txt`) });
    expect(failed.errors).toEqual({ [field]: `${label}: your choice has just been deleted. Choose again.` });
    expect([failed.text.includes('Doomed'), site.files()]).toEqual([false, files]);
    const saved = await failed.submit({ [field]: 'Kept' });
    expect(saved.text).toMatch(new RegExp(`Name For ${field} .*${label} Kept`));
    expect((await visitor.open(fileLinks(saved)[0])).text).toBe(`The text of ${field}.txt`);
    return saved;
  }
  const { url } = await chooseTwice('/items/new', 'category', 'Category');
  await chooseTwice(`${url}/edit`, 'spare', 'Spare');
});

test('in Chromium, each page fits a phone and axe-core finds nothing', async () => {
  const site = await serve(await generated(FEATURES.slice(0, 3)));
  const visitor = site.visitor();
  await add(visitor, '/categories', { name: 'Puddings' });
  await add(visitor, '/products', TYPED);
  for (let at = 0; at < 26; at++) await add(visitor, '/drafts', { name: `Bun ${at}`, stock: at });
  const page = await open(site.port, '/', { viewport: { width: 360, height: 700 } });
  async function inspect() {
    expect.soft(await accessibilityFaults(page), page.url()).toEqual([]);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBe(360);
  }
  const paths = ['/products', '/drafts?sort=stock', '/drafts?q=none', '/drafts/1', '/drafts/new', '/products/1/edit'];
  for (const path of paths) await page.goto(path).then(inspect);
  await submit(page, 'Save', { Name: 'Flan' });
  await inspect();
  expect((await page.innerText('dl')).replace(/\s+/g, ' ').trim()).toBe(SHOWN.replace(TYPED.name, 'Flan'));
  expect(await page.locator('dl img').evaluate((it) => it.naturalWidth)).toBe(1);
  await page.goto('/categories/1/delete');
  await inspect();
  expect(await page.innerText('main')).toContain('in use');
  // No column of a list is out of sight.
  await page.goto('/products');
  expect(await page.locator('.records').evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
  // A photo stands beside the name, with no label.
  const [photo, name] = [page.locator('td:has(.thumbnail)'), page.locator('td').first()];
  const [left, right] = [await photo.boundingBox(), await name.boundingBox()];
  expect([left.y, left.x + left.width < right.x]).toEqual([right.y, true]);
  expect(await photo.evaluate((it) => getComputedStyle(it, '::before').content)).toBe('none');
  expect(page.violations).toEqual([]);
});

test('the example in docs/database.md is well typed, and counts in both databases', async () => {
  const cwd = await generated([]);
  const files = filesIn('docs/database.md');
  mkdirSync(join(cwd, 'visits'));
  for (const [path, text] of Object.entries(files)) writeFileSync(join(cwd, path), text);
  writeFileSync(
    join(cwd, 'count.ts'),
    `import { createSite } from './app.js';
    import { countVisit } from './visits/queries.js';
    const klein = createSite(undefined, {}, { DATABASE_URL: process.argv[2] });
    for (const path of ['/', '/', '/a']) console.log(JSON.stringify(await countVisit(klein.app(), path)));
    await klein.close();`,
  );
  expect(await klein(cwd, 'check')).toContain('No problems');
  for (const url of ['', (await startPostgres()).url])
    expect(await tool(cwd, 'tsx', 'count.ts', url)).toBe('1\n2\n1\n');
});
