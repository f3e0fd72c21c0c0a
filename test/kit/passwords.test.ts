import { createHook } from 'node:async_hooks';
import { scryptSync } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { HttpError } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { hashPassword, needsRehash, verifyPassword } from 'klein-ts/passwords';
import { visit } from 'klein-ts/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { tryPassword } from '../../templates/add/accounts/accounts/attempts.js';
import { folder, gate, script, site } from '../helpers.js';
import { createSite } from '../sites/notes/app.js';

const cost = { N: 16, r: 8, p: 1 };
const PLACES = 16 * Math.min(2, availableParallelism());
const SALT = '0123456789abcdef0123456789abcdef';
const KEY = scryptSync('café', SALT, 32, cost).toString('hex');

function warnings() {
  const spy = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** Keeps the queue full until the returned function is awaited. */
function fillQueue() {
  let isFilling = true;
  const fillers = Array.from({ length: PLACES }, async () => {
    while (isFilling) await hashPassword('filler', { N: 1024, r: 8, p: 1 });
  });
  return async () => {
    isFilling = false;
    await Promise.all(fillers);
  };
}

test('a hash has the stored format, its own salt, and fits only its password', async () => {
  const hash = await hashPassword('café', cost);
  const [, salt, key] = /^scrypt\$16\$8\$1\$([\da-f]{32})\$([\da-f]{64})$/.exec(hash);
  expect(key).toBe(scryptSync('café', salt, 32, cost).toString('hex'));
  expect(await hashPassword('café', cost)).not.toBe(hash);
  expect(await verifyPassword('cafe\u0301', hash)).toBe(true);
  expect(await verifyPassword('café', `${hash}\r\n`)).toBe(true);
  expect(await verifyPassword('cafe', hash)).toBe(false);
  expect(await hashPassword('café')).toMatch(/^scrypt\$32768\$8\$3\$/);
});

test('to refuse a password, the work that a cheaper hash lacks is made up', async () => {
  async function runs(password, own) {
    let count = 0;
    const hook = createHook({ init: (_id, type) => type === 'SCRYPTREQUEST' && count++ }).enable();
    await verifyPassword(password, `scrypt$16$8$1$${SALT}$${KEY}`, { cost: own });
    hook.disable();
    return count;
  }
  const raised = { ...cost, N: 64 };
  expect([await runs('wrong', raised), await runs('wrong', cost), await runs('café', raised)]).toEqual([2, 1, 1]);
});

test('no password fits a missing hash, and that is not logged', async () => {
  const warn = warnings();
  for (const hash of [undefined, null, '']) expect(await verifyPassword('', hash, { cost })).toBe(false);
  expect(warn).not.toHaveBeenCalled();
});

test.each([
  'café',
  'scrypt$$$$$',
  `bcrypt$16$8$1$${SALT}$${KEY}`,
  `scrypt$16$8$1$${SALT}$`,
  `scrypt$16$8$1$${SALT}$${KEY.slice(0, 20)}`,
  `scrypt$17$8$1$${SALT}$${KEY}`,
  `scrypt$16$0$1$${SALT}$${KEY}`,
  `scrypt$65536$1$1$${SALT}$${KEY}`,
  `scrypt$${2 ** 30}$8$1$${SALT}$${KEY}`,
  `scrypt$2$8$1000000$${SALT}$${KEY}`,
  `scrypt$32768$8$30000$${SALT}$${KEY}`,
])('no password fits the damaged hash %s, and the log says so', async (hash) => {
  const warn = warnings();
  expect(await verifyPassword('café', hash, { cost })).toBe(false);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('hash is damaged')]]);
  expect(needsRehash(hash, cost)).toBe(true);
});

test('a hash needs renewing once the memory or the work was raised', () => {
  const needs = (next) => needsRehash(`scrypt$1024$8$2$${SALT}$${KEY}`, { N: 1024, r: 8, p: 2, ...next });
  expect([{ N: 2048 }, { r: 9 }, { p: 3 }, { N: 2048, p: 1 }].map(needs)).toEqual([true, true, true, true]);
  expect([{}, { N: 512 }, { p: 1 }].map(needs)).toEqual([false, false, false]);
  // Beyond the limit for stored hashes, but the site's own setting.
  expect(needsRehash(`scrypt$${2 ** 20}$8$1$${SALT}$${KEY}`, { N: 2 ** 20, r: 8, p: 1 })).toBe(false);
});

test('a cost that scrypt does not take is named', async () => {
  await expect(hashPassword('a', { ...cost, N: 1000 })).rejects.toThrow(/power of two, not \{"N":1000/);
  await expect(verifyPassword('a', undefined, { cost: 12 })).rejects.toThrow('not 12');
});

test('a burst fills the queue, the rest get a 503, and only those in the queue are counted', async () => {
  const before = vi.fn();
  const burst = Array.from({ length: 100 }, () => verifyPassword('a', undefined, { cost, before }).catch((it) => it));
  const refused = (await Promise.all(burst)).filter(Boolean);
  expect(refused).toHaveLength(100 - PLACES);
  expect(refused[0]).toMatchObject({ code: 503, retryAfter: 5 });
  expect(before).toHaveBeenCalledTimes(PLACES);
  expect(await verifyPassword('café', `scrypt$16$8$1$${SALT}$${KEY}`)).toBe(true);
});

test('attempts that a throttle refuses keep no one out', async () => {
  const store = gate();
  const before = () => store.pass().then(() => Promise.reject(new HttpError(429)));
  const flood = Array.from({ length: 100 }, () => verifyPassword('a', undefined, { before }).catch((it) => it.code));
  const user = verifyPassword('café', `scrypt$16$8$1$${SALT}$${KEY}`);
  store.open();
  expect(await user).toBe(true);
  expect(new Set(await Promise.all(flood))).toEqual(new Set([429]));
});

test.each([
  [undefined, 2],
  ['1', 1],
  ['3', 1],
  ['64', 32],
])('with UV_THREADPOOL_SIZE %s, at most %i hashes run at once', async (UV_THREADPOOL_SIZE, share) => {
  const code = `import { createHook } from 'node:async_hooks';
    import { hashPassword } from 'klein-ts/passwords';
    const running = new Set();
    let most = 0;
    createHook({
      init: (id, type) => type === 'SCRYPTREQUEST' && (most = Math.max(most, running.add(id).size)),
      before: (id) => running.delete(id),
    }).enable();
    await Promise.allSettled(Array.from({ length: 100 }, () => hashPassword('a', { N: 16, r: 8, p: 1 })));
    console.log('most ' + most);`;
  const [, most] = await script(code, { UV_THREADPOOL_SIZE }).printed(/most (\d+)/);
  expect(Number(most)).toBe(Math.min(share, availableParallelism()));
});

test("a busy login comes back as typed, in the visitor's language, is logged, and is not counted", async () => {
  const warn = warnings();
  const klein = site({ strict: 2 });
  klein.service().locale('de');
  klein.form('/login', defineForm('login', { email: field.email(), password: field.password() }), {
    show: (form) => `${form}`,
    save: async ({ password }) => `${await tryPassword(klein, 'ada', password, `scrypt$16$8$1$${SALT}$${KEY}`)}`,
  });
  let page = await visit(klein).open('/login');
  const empty = fillQueue();
  for (let at = 0; at < 11; at++) page = await page.submit({ email: 'ada@example.com', password: 'café' });
  await empty();
  expect([page.status, page.headers.get('retry-after')]).toEqual([503, '5']);
  expect(page.html).toContain('value="ada@example.com"');
  expect(page.text).toContain('Die Website ist ausgelastet.');
  expect(klein.errors).toHaveLength(11);
  expect(klein.errors[0].line).toMatch(/^POST \/login failed .*queue for hashing passwords is full/);
  expect(warn).not.toHaveBeenCalled();
  expect((await page.submit({ password: 'café' })).text).toBe('true');
});

test('a busy page that is no form is a 503 with Retry-After', async () => {
  const klein = site();
  klein.get('/', () => hashPassword('a', cost));
  const empty = fillQueue();
  const page = await visit(klein).open('/');
  await empty();
  expect([page.status, page.headers.get('retry-after')]).toEqual([503, '5']);
  expect(page.text).toContain('The site is busy.');
  expect(() => new HttpError(503, undefined, { retryAfter: 0.5 })).toThrow('whole number of seconds, not 0.5');
});

test('the notes starter does not count a busy login either', async () => {
  const klein = createSite(folder(), { logger: { error() {}, warn() {} } });
  onTestFinished(() => klein.close());
  const values = { email: 'ada@example.com', password: 'a long password' };
  await (await visit(klein).open('/signup')).submit(values);
  let page = await visit(klein).open('/login');
  const empty = fillQueue();
  for (let at = 0; at < 6; at++) page = await page.submit(values);
  await empty();
  expect(page.status).toBe(503);
  expect((await page.submit(values)).url).toMatch(/\/notes$/);
});
