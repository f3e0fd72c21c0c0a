// What a request to the shop costs as its table grows, and how long it keeps another visitor waiting.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { format, median, printTable } from '../report.js';
import { Site } from '../site.js';
import { filledShop } from './build.js';
import { category, product, REVIEWED } from './data.js';
import { hiddenFields } from './loads.js';

const ROUNDS = 25;
const IMPORTED = 50_000;
/** Ten words, each too short for the index, and each in the name of many records and of many categories. */
const WORST = 'a+e+l+r+n+g+t+1+2+3';

/** Each with a text that its page must have. */
const requestsFor = (records) => ({
  'First page': ['/products', `Page 1 of ${records / 25}`],
  'Middle page, by price': [`/products?sort=price&page=${records / 50}`, `Page ${records / 50} of`],
  'Last page, by price': [`/products?sort=price&page=${records / 25}`, `Page ${records / 25} of`],
  'One status, by price': ['/products?status=draft&sort=price', 'Page 1 of'],
  'Search for one product': ['/products?q=rustic+vase+4152', 'Rustic vase 4152<'],
  'Search that finds 0.4%': ['/products?q=blue+mug', 'Page 1 of'],
  'Search that finds 6%': ['/products?q=teapot', 'Page 1 of'],
  'Worst search': [`/products?q=${WORST}`, 'Products'],
  'Edit form': ['/products/1/edit', 'Range 2<'],
  'Page with all the reviews': [`/products/${REVIEWED}`, `Page 1 of ${records / 25}`],
});

/** Each is sent once, as a form's path and its fields. */
const postsFor = (records) => ({
  'Deleting it': [`/products/${REVIEWED}/delete`, {}],
  [`Importing ${format(IMPORTED)} products`]: ['/products/import', { file: spreadsheet(records / 10) }],
});

function spreadsheet(categories) {
  const lines = Array.from({ length: IMPORTED }, (_, at) => {
    const it = product(at + 1, categories);
    return `Imported ${it.id},${it.price / 100},${it.status},${it.released},${category(it.category).name}\n`;
  });
  return new File(['name,price,status,released,category\n', lines.join('')], 'products.csv');
}

async function post(site, cookie, path, fields) {
  const body = new FormData();
  for (const pair of [...hiddenFields(await site.text(path, cookie)), ...Object.entries(fields)]) body.append(...pair);
  const response = await site.fetch(path, { method: 'POST', headers: { cookie }, body });
  assert.equal(response.headers.get('location'), '/products', await response.text());
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The slowest answer that another visitor gets, for the first page of the list, while the work goes on. */
async function longestWait(site, work) {
  let [isDone, longest] = [false, 0];
  const working = work().finally(() => (isDone = true));
  while (!isDone) {
    longest = Math.max(longest, await timed(() => site.text('/products')));
    await sleep(2);
  }
  await working;
  return longest;
}

export async function large(sizes = [10_000, 100_000, 1_000_000]) {
  const rows = new Map();
  const note = (label, time, wait) =>
    rows.set(label, [...(rows.get(label) ?? []), `${format(time, 1)} (${format(wait)})`]);
  for (const records of sizes) {
    const shop = await filledShop(records);
    const site = await Site.start('generated', 'large', shop);
    const reads = Object.entries(requestsFor(records)).map(([label, [path, expected]]) => {
      const get = async () => assert.ok((await site.text(path, shop.cookies[0])).includes(expected), path);
      return { label, get, times: [] };
    });
    for (const { get } of reads) for (const start = performance.now(); performance.now() - start < 2000; ) await get();
    // They take turns, so that a slow spell of the machine falls on all of them.
    for (let round = 0; round < ROUNDS; round++) for (const { get, times } of reads) times.push(await timed(get));
    for (const { label, get, times } of reads)
      note(label, median(times), await longestWait(site, () => Promise.all(Array.from({ length: 10 }, get))));
    for (const [label, form] of Object.entries(postsFor(records))) {
      const posting = timed(() => post(site, shop.cookies[0], ...form));
      const wait = await longestWait(site, () => posting);
      note(label, await posting, wait);
    }
    await site.stop();
  }
  printTable(
    ['ms (longest wait of others)', ...sizes.map((it) => format(it))],
    [...rows].map((row) => row.flat()),
  );
}
