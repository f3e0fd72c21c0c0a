// npm run bench [-- part ... --rounds 15 --seconds 1 --sites klein,fastify]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { growth } from './growth.js';
import { KINDS, sharesOf } from './profile.js';
import { startRedis } from './redis.js';
import { format, median, printTable, withRange } from './report.js';
import { filledShop } from './shop/build.js';
import { large } from './shop/large.js';
import { Site } from './site.js';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '15' },
    seconds: { type: 'string', default: '1' },
    sites: { type: 'string', default: 'klein,fastify,hono,express,bare' },
  },
});
const names = options.sites.split(',');
const SHOP_LOADS = ['list', 'record', 'create', 'mixed'];

/** Measures the sites in turn, round after round, so that a slow spell of the machine falls on all of them. */
async function race(title, entries, baseline) {
  const runners = [];
  for (const [label, ...how] of entries) runners.push({ label, site: await Site.start(...how), results: [] });
  for (const { site } of runners) await site.warmUp();
  for (let round = 0; round < options.rounds; round++) {
    const order = round % 2 ? runners.toReversed() : runners;
    for (const { site, results } of order) results.push(await site.measure(options.seconds));
  }
  const base = runners.find(({ label }) => label === baseline) ?? runners[0];
  const rows = runners.map(({ label, results }) => {
    const all = (figure) => results.map((result) => result[figure]);
    const ratios = results.map(({ rate }, round) => rate / base.results[round].rate);
    return [
      label,
      withRange(all('rate')),
      withRange(ratios, 2),
      format(median(all('cpu')), 1),
      format(median(all('p99')), 1),
    ];
  });
  printTable([title, 'Requests/s', `× ${base.label}`, 'CPU µs/request', 'p99 ms'], rows);
  for (const { site } of runners) await site.stop();
}

function against(load) {
  return race(
    load,
    names.map((name) => [name, name, load]),
    'fastify',
  );
}

async function deployed(load) {
  const redis = await startRedis();
  const able = names.filter((name) => name !== 'hono' && name !== 'bare');
  await race(
    `${load}, deployed`,
    able.map((name) => [name, name, load, { REDIS_URL: redis.url }]),
    'fastify',
  );
  redis.stop();
}

function stored(load) {
  const entries = [
    ['klein, SqliteStore', 'klein', load, { STORE: 'sqlite' }],
    ['klein, FileStore', 'klein', load, { STORE: 'files' }],
    ['fastify, session-file-store', 'fastify', load, { STORE: 'files' }],
  ];
  return race(
    `${load}, stored`,
    entries.filter(([, name]) => names.includes(name)),
    'fastify, session-file-store',
  );
}

async function shop(load) {
  const filled = await filledShop();
  const entries = [
    ['klein', 'generated', load, filled],
    ...(load === 'create'
      ? [['klein, sessions in memory', 'generated-in-memory', load, { ...filled, cookies: [] }]]
      : []),
    ['fastify', 'shop-fastify', load],
    ['bare', 'shop-bare', load],
  ];
  await race(
    load,
    entries.filter(([label]) => names.includes(label.split(',')[0])),
    'fastify',
  );
}

function costs() {
  const ways = { Neither: {}, strict: { strict: true }, csp: { csp: true } };
  return race(
    'page',
    Object.entries(ways).map(([label, it]) => [label, 'klein', 'page', { OPTIONS: JSON.stringify(it) }]),
  );
}

async function scale() {
  await race(
    'klein',
    [10, 1000, 10_000].map((ROUTES) => [`${format(ROUTES)} routes`, 'klein', 'routes', { ROUTES }]),
  );
  await race(
    'klein',
    [20, 200].map((ROWS) => [`${ROWS} rows`, 'klein', 'page', { ROWS }]),
  );
}

function defined() {
  const ways = {
    Defined: { WAY: 'defined' },
    // What saving once costs has a table of its own.
    'Defined, editing a record': { WAY: 'stored', LEAVE_OUT: '_once' },
    'By hand, with a partial': { WAY: 'partial' },
    'By hand, written out': { WAY: 'inline' },
  };
  const entries = Object.entries(ways).map(([label, way]) => [label, 'ten-fields', 'ten', way]);
  return race('Ten fields', entries, 'Defined');
}

/** A post with no `_once` is not checked for being a repeat. */
async function once() {
  for (const [title, STORE] of [
    ['MemoryStore', ''],
    ['SqliteStore', 'sqlite'],
  ]) {
    await race(title, [
      ['Unchecked', 'ten-fields', 'ten', { WAY: 'stored', STORE, LEAVE_OUT: '_once' }],
      ['Saved once', 'ten-fields', 'ten', { WAY: 'stored', STORE }],
    ]);
  }
}

async function profile() {
  const filled = await filledShop();
  const loads = {
    ...Object.fromEntries(['list', 'record', 'create'].map((load) => [load, ['generated', load, filled]])),
    ...Object.fromEntries(['hello', 'page', 'form'].map((load) => [load, ['klein', load]])),
  };
  const columns = [];
  for (const how of Object.values(loads)) {
    const site = await Site.start(...how);
    await site.warmUp();
    columns.push(sharesOf(await site.profile(10)));
    await site.stop();
  }
  printTable(
    ['% of the time', ...Object.keys(loads)],
    KINDS.map((kind) => [kind, ...columns.map((shares) => format(shares[kind]))]),
  );
}

async function heap() {
  const site = await Site.start('klein', 'form');
  const rows = [];
  for (let served = 0; served < 1e6; ) {
    const next = served + 200_000;
    while (served < next) served += (await site.measure(1)).requests;
    rows.push([format(served), format((await site.ask('heap')).heap / 1e6, 1)]);
  }
  printTable(['Form requests served', 'Heap after collection, MB'], rows);
  await site.stop();
}

async function startup() {
  const times = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < options.rounds; round++) {
    for (const name of names) {
      const site = await Site.start(name, 'hello');
      times.get(name).push(site.startMs);
      await site.stop();
    }
  }
  printTable(
    ['Start-up', 'ms to the first response'],
    [...times].map(([name, all]) => [name, withRange(all)]),
  );
}

const loads = Object.fromEntries(['hello', 'routes', 'page', 'form'].map((load) => [load, () => against(load)]));
const parts = {
  ...Object.fromEntries(SHOP_LOADS.map((load) => [load, () => shop(load)])),
  large,
  ...loads,
  'stored-page': () => stored('page'),
  'stored-form': () => stored('form'),
  'deployed-page': () => deployed('page'),
  'deployed-form': () => deployed('form'),
  costs,
  defined,
  once,
  profile,
  scale,
  heap,
  startup,
  growth,
};
const unknown = positionals.find((name) => !Object.hasOwn(parts, name));
if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${Object.keys(parts).join(', ')}.`);
if (spawnSync('taskset', ['-c', '1', 'which', 'wrk']).status !== 0) {
  throw new Error('The benchmark needs Linux, two cores, taskset and wrk (apt-get install wrk).');
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}; ${options.rounds} rounds of ${options.seconds} s`,
);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]();
