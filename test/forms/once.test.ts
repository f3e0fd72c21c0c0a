import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileStore, MemoryStore, ValidationError } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { SqliteStore } from 'klein-ts/sqlite';
import Database from 'libsql';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { folder, gate, multipart, site, sleep, visit, visitorAt } from '../helpers.js';
import { BROWSER, entriesOf, valuesOf } from './helpers.js';

/** `answer` replaces the flash and the redirect. While `hold` is set, a save waits at it. */
async function shop({ answer, store, ...options } = {}) {
  const klein = site({ session: { secret: 'secret', store }, ...options });
  const it = { klein, saved: [], hold: undefined };
  const form = defineForm('book', {
    name: field.text().check((name) => name === 'Once' && it.saved.includes(name) && 'Taken.'),
    file: field.file().optional(),
  });
  klein.form('/', form, {
    show: (shown, { service }) => `${service.flashes('info')}|${service.session().get('user', '')}|${shown}`,
    async save({ name }, context) {
      await it.hold?.pass();
      if (answer) return answer(context, it.saved.push(name));
      it.saved.push(name);
      if (name === 'Login') context.service.session().regenerate().set('user', 'ada');
      context.service.flash('Booked');
    },
  });
  klein.get('/start', (_request, _response, service) => void service.startSession());
  klein.get('/logout', (_request, _response, service) => void service.session().destroy());
  it.visitor = await visit(klein);
  it.html = await it.visitor.text('/');
  it.post = async (name, { by = it.visitor, html = it.html, file, headers } = {}) => {
    const entries = [...entriesOf(html).filter(([key]) => key !== 'name'), ['name', name]];
    const sent = await multipart(...entries, ...(file ? [['file', new File([file], 'a.txt')]] : []));
    return by.get('/', { body: sent.body, headers: { ...sent.headers, ...BROWSER, ...headers } });
  };
  /** The same browser, which throws the answer away. */
  it.twin = () => {
    const twin = visitorAt(it.visitor.port);
    for (const [name, value] of it.visitor.jar) twin.jar.set(name, value);
    return twin;
  };
  it.page = async (by = it.visitor) => (await by.text('/')).split('|', 2);
  return it;
}

describe.each([
  ['MemoryStore', () => new MemoryStore()],
  ['FileStore', () => new FileStore({ directory: folder() })],
  ['SqliteStore', () => new SqliteStore({ database: new Database(join(folder(), 'sessions.db')) })],
])('with %s', (_, makeStore) => {
  test.each([
    ['Once', false, ''],
    ['Once', true, ''],
    ['Login', false, 'ada'],
    ['Login', true, 'ada'],
  ])('a second click on %s (with a session: %s) gets the first answer', async (name, hasSession, user) => {
    const it = await shop({ store: makeStore() });
    expect(it.visitor.jar.size).toBe(0);
    if (hasSession) await it.visitor.get('/start');
    it.hold = gate();
    const late = it.twin();
    const first = it.post(name, { by: it.twin() });
    await it.hold.reached;
    const second = it.post(name);
    await sleep(30);
    it.hold.open();
    const answers = [await first, await second, await it.post(name, { by: late }), await it.post(name)];
    expect(answers.map(({ status, headers }) => [status, headers.location])).toEqual(Array(4).fill([302, '/']));
    expect([it.saved, late.cookie()]).toEqual([[name], it.visitor.cookie()]);
    expect([await it.page(), await it.page()]).toEqual([
      ['Booked', user],
      ['', user],
    ]);
  });

  test('what was meant is saved: other values, another file, a new showing, another visitor, or later', async () => {
    const it = await shop({ store: makeStore() });
    await it.post('A', { file: 'one' });
    await it.post('A', { file: 'one' });
    await it.post('A', { file: 'two' });
    await it.post('B');
    await it.post('B', { html: await it.visitor.text('/') });
    const other = visitorAt(it.visitor.port);
    await it.post('B', { by: other });
    await it.page(other);
    await it.post('B', { by: visitorAt(other.port) });
    await it.post('B', { by: visitorAt(other.port), headers: { 'user-agent': 'another' } });
    expect(it.saved.join('')).toBe('AABBBBB');
    vi.setSystemTime(Date.now() + 10_001);
    onTestFinished(() => vi.useRealTimers());
    await it.post('B');
    expect(it.saved).toHaveLength(8);
  });
});

test('the flash is there again if the page that showed it was thrown away', async () => {
  const it = await shop();
  await it.post('A');
  await it.page();
  await it.post('A');
  await it.post('A');
  expect([it.saved, await it.page(), await it.page()]).toEqual([['A'], ['Booked', ''], ['', '']]);
});

test.each([
  ['an error', () => Promise.reject(new Error('Down'))],
  ['a failed check', () => Promise.reject(new ValidationError('No.'))],
  ['a preview', ({ again }) => again()],
])('a retry after %s runs', async (_, fail) => {
  const it = await shop({ answer: (context, count) => (count === 1 ? fail(context) : 'Done') });
  await it.post('A');
  expect([(await it.post('A')).text, (await it.post('A')).text, it.saved.length]).toEqual(['Done', 'Done', 2]);
});

test.each([[{ 'hx-request': 'true' }], [{ 'turbo-frame': 'f' }], [{ 'sec-fetch-dest': 'empty' }]])(
  'a form that stays on its page (%j) is saved once while it runs, and again after its answer',
  async (headers) => {
    const it = await shop({ answer: (_context, count) => `Saved ${count}` });
    it.hold = gate();
    const both = [it.post('A', { headers }), it.hold.reached.then(() => it.post('A', { headers }))];
    await it.hold.reached.then(() => sleep(100));
    it.hold.open();
    const texts = [...(await Promise.all(both)), await it.post('A', { headers })].map(({ text }) => text);
    expect(texts).toEqual(['Saved 1', 'Saved 1', 'Saved 2']);
  },
);

test('a page is repeated with its own policy, and one that cannot be kept says that it was sent', async () => {
  const page = await shop({
    csp: true,
    views: { 'a.eta': '<script>go()</script>' },
    answer: (it) => it.service.render('a'),
  });
  const [first, second] = [await page.post('A'), await page.post('A')];
  expect([second.text, second.headers['content-security-policy']]).toEqual([
    first.text,
    first.headers['content-security-policy'],
  ]);
  for (const answer of [() => 'x'.repeat(300_000), ({ response }) => void response.chunk('x')]) {
    const it = await shop({ answer });
    const [{ status }, repeat] = [await it.post('A'), await it.post('A')];
    expect([status, repeat.status, repeat.text, it.saved]).toEqual([
      200,
      409,
      expect.stringContaining('already been sent'),
      ['A'],
    ]);
  }
});

test.each([
  [2, 1],
  [true, 2],
])('with strict: %s, a form with two handlers that is sent twice is saved %d times', async (strict, times) => {
  const [klein, form, saved] = [site({ strict }), defineForm('two', { name: field.text().optional() }), []];
  klein.get('/', (_request, _response, service) => form.show(service));
  klein.post('/', async (_request, _response, service) => saved.push(await form.read(service)));
  const visitor = await visit(klein);
  const entries = entriesOf(await visitor.text('/'));
  await visitor.post('/', entries);
  await visitor.post('/', entries);
  expect(saved).toHaveLength(times);
});

test('a repeat is known while the store cannot be written', async () => {
  const file = join(folder(), 'sessions.db');
  const store = new SqliteStore({ database: new Database(file) });
  const it = await shop({ answer: () => 'Booked', session: { secret: 'secret', store, timeout: 500 } });
  await it.post('Ada');
  const other = new Database(file);
  other.exec('BEGIN IMMEDIATE');
  const repeat = await it.post('Ada').finally(() => other.exec('ROLLBACK'));
  expect([repeat.text, it.saved]).toEqual(['Booked', ['Ada']]);
});

test("a store's files give away neither the answer nor its cookie", async () => {
  const directory = folder();
  const it = await shop({ store: new FileStore({ directory }) });
  await it.post('Login');
  const [id] = /(?<=s%3A)[^.]+/.exec(it.visitor.cookie());
  const texts = readdirSync(directory).map((name) => readFileSync(join(directory, name), 'utf8'));
  const answers = texts.flatMap((text) => JSON.parse(text).__kept?.data.answer ?? []);
  expect(answers).toHaveLength(2);
  expect([...texts, ...answers.map((answer) => Buffer.from(answer, 'base64'))].join()).not.toContain(id);
});

test.each([
  ['htmx 4 with hx-select', { 'hx-request': 'true', 'hx-request-type': 'full', 'hx-target': 'ul#list' }, 2],
  ['a boosted form with a target', { 'hx-request': 'true', 'hx-boosted': 'true', 'hx-target': 'list' }, 2],
  ['htmx 4 for the whole body', { 'hx-request': 'true', 'hx-request-type': 'full', 'hx-target': 'body' }, 1],
])('a form that %s has had a redirect for, and sends again', async (_, headers, times) => {
  const it = await shop({ htmx: true });
  await it.visitor.get('/start');
  await it.post('A', { headers });
  await it.post('A', { headers });
  expect(it.saved).toHaveLength(times);
});

test("a script's fetch over plain HTTP, which names no destination, may send its form again", async () => {
  const it = await shop({ answer: () => 'Saved' });
  const headers = { accept: '*/*', origin: `http://127.0.0.1:${it.visitor.port}` };
  const send = () => it.visitor.post('/', { ...valuesOf(it.html), name: 'A' }, headers);
  await send();
  await send();
  expect(it.saved).toEqual(['A', 'A']);
});

test('a login that is sent again after its logout logs in again', async () => {
  const it = await shop({ answer: ({ service }) => void service.session().regenerate().set('user', 'ada') });
  await it.post('A');
  await it.visitor.get('/logout');
  await it.post('A');
  expect(await it.page()).toEqual(['', 'ada']);
});
