// The requests of the shop's loads. Each is first sent once, and its answer checked.
import assert from 'node:assert/strict';
import { ADMINS, PRODUCTS } from './data.js';
import { logIn } from './open.js';

const FIELDS = { name: 'Glazed <mug> & lid', price: '12.50', status: 'on_sale', released: '2026-02-28', category: '7' };
const FLASH = 'The product was added.';

/** As the first site gave each page. */
const pages = new Map();

/** The sites may differ in their white space, and in the fingerprints of files. */
function assertSame(name, html) {
  const plain = html
    .replace(/\?v=\w+/g, '')
    .replace(/\s*([<>])\s*/g, '$1')
    .replace(/\s+/g, ' ');
  if (!pages.has(name)) pages.set(name, plain);
  assert.equal(plain, pages.get(name));
}

/** A different record each time, for a whole round of the table. */
const recordPath = (n) => `/products/${1 + ((n * 7) % PRODUCTS)}`;

export const shopLoads = {
  async list(site, wire) {
    assertSame('list', await site.text('/products'));
    return [wire('GET /products')];
  },

  async record(site, wire) {
    assertSame('record', await site.text('/products/10'));
    return Array.from({ length: PRODUCTS }, (_, n) => wire(`GET ${recordPath(n)}`));
  },

  create: (site, wire) => posting(site, wire, (n, admin) => [wire(`GET ${recordPath(n)}`, admin)]),

  /** One request in ten is a write, so few results can be kept from one request to the next. */
  mixed: (site, wire) =>
    posting(site, wire, (_n, admin) => [wire('GET /products', admin), ...Array(8).fill(wire('GET /products'))]),
};

/** Each admin's post, and after it the pages that `pagesFor` gives. */
async function posting(site, wire, pagesFor) {
  const cookies = [...(site.sizes.cookies ?? [])];
  while (cookies.length < ADMINS) cookies.push(await logIn(site.host, cookies.length + 1));
  const posts = [];
  for (const cookie of cookies) posts.push(await postFor(site, cookie));
  await checkPost(site, ...posts[0]);
  // wrk cannot follow a redirect, so each admin fetches a page half a cycle later, when the post is long done.
  return posts.flatMap((post, n) => [
    wire('POST /products/new', ...post),
    ...pagesFor(n, { cookie: cookies[(n + ADMINS / 2) % ADMINS] }),
  ]);
}

export const hiddenFields = (html) =>
  [...html.matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)">/g)].map((it) => it.slice(1));

/** The generated form has hidden fields, and the peers' has none. */
async function postFor(site, cookie) {
  const form = site.sizes.SERVER ? await site.text('/products/new', cookie) : '';
  const body = `${new URLSearchParams([...hiddenFields(form), ...Object.entries(FIELDS)])}`;
  const headers = {
    cookie,
    'content-type': 'application/x-www-form-urlencoded',
    'content-length': body.length,
    origin: `http://${site.host}`,
    referer: `http://${site.host}/products/new`,
    'sec-fetch-site': 'same-origin',
  };
  return [headers, body];
}

async function checkPost(site, headers, body) {
  const post = (it, more) =>
    site.fetch('/products/new', { method: 'POST', headers: { ...headers, ...more }, body: it });
  assert.equal((await post(body.replace('12.50', 'a lot'), { accept: 'application/json' })).status, 422);
  const path = (await post(body)).headers.get('location');
  assert.equal(path, `/products/${PRODUCTS + 1}`);
  const [flashed, plain] = [await site.text(path, headers.cookie), await site.text(path, headers.cookie)];
  assert.deepEqual([flashed.includes(FLASH), plain.includes(FLASH)], [true, false]);
  assertSame('added', flashed);
}
