// What a request to the shop costs as its table grows, and how long it keeps another visitor waiting.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { format, median, printTable } from '../report.js';
import { Site } from '../site.js';
import { filledShop } from './build.js';

const ROUNDS = 15;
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
});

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
  for (const records of sizes) {
    const shop = await filledShop(records, records / 10);
    const site = await Site.start('generated', 'large', shop);
    for (const [label, [path, expected]] of Object.entries(requestsFor(records))) {
      const get = async () => assert.ok((await site.text(path, shop.cookies[0])).includes(expected), path);
      for (const start = performance.now(); performance.now() - start < 2000; ) await get();
      const times = [];
      for (let round = 0; round < ROUNDS; round++) times.push(await timed(get));
      const wait = await longestWait(site, () => Promise.all(Array.from({ length: 10 }, get)));
      rows.set(label, [...(rows.get(label) ?? []), `${format(median(times), 1)} (${format(wait)})`]);
    }
    await site.stop();
  }
  printTable(
    ['ms (longest wait of others)', ...sizes.map((it) => format(it))],
    [...rows].map((row) => row.flat()),
  );
}
