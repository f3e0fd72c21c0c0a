import { spawnSync } from 'node:child_process';
import { createHmac, scryptSync } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mailServer, ROOT } from '../../helpers.js';
import { cook, recipesProject } from '../recipes.js';

test('the recipes type-check, with their views', () => {
  const { status, stdout } = spawnSync(process.execPath, [join(ROOT, 'node_modules/.bin/tsc'), '--runExternalCode'], {
    cwd: recipesProject(),
    encoding: 'utf8',
  });
  expect([stdout, status]).toEqual(['', 0]);
});

test('languages', async () => {
  const { post, text } = await cook('offer');
  expect((await post('/de/offer', { price: '' })).text).toMatch(
    /href="\/de\/offer">Preis.*href="\/en\/offer".*Preis ist ein Pflichtfeld/s,
  );
  const offer = async (path) => text((await post(path, 'price=1.234')).headers.location);
  expect([await offer('/de/offer'), await offer('/en/offer')]).toEqual([
    expect.stringContaining('Preis: 1234<'),
    expect.stringContaining('Price: 1.234<'),
  ]);
});

test('email', async () => {
  const mail = await mailServer();
  const { post, text } = await cook('email', {
    SMTP_URL: mail.url,
    SITE_URL: 'https://site.example',
    SESSION_SECRET: 's',
  });
  await post('/join', { email: 'ada+a@example.com' });
  const [, link] = /https:\/\/site\.example(\S+)/.exec(mail.received);
  expect([
    await text(link),
    await text((await post(link)).headers.location),
    (await post(link, 'email=bo@example.com')).status,
  ]).toEqual([expect.stringContaining('<form'), expect.stringContaining('ada+a@example.com is confirmed.'), 403]);
});

test('htmx', async () => {
  const { port, post, text } = await cook('htmx');
  const headers = { 'hx-request': 'true', 'hx-current-url': `http://127.0.0.1:${port}/` };
  const add = async (title) =>
    text((await post('/', { _form: 'task', _page: '/', title }, headers)).headers.location, { headers });
  expect(await add('')).toMatch(/^<form.*Title is required.*<\/form>$/s);
  expect((await post('/gone', '', headers)).headers['hx-retarget']).toBe('#problem');
  expect(await add('Tea')).toMatch(/^<p>Tea<\/p>/);
  expect([await text('/count'), await text('/')]).toEqual(['1 to do', expect.stringMatching(/^<!doctype.*<p>Tea/s)]);
});

test('rate limits and logs', async () => {
  const { post, running } = await cook('limits');
  const statuses = [];
  for (const n of [1, 1, 1, 1, 1, 1, 2])
    statuses.push((await post('/vote', '', { 'x-forwarded-for': `203.0.113.${n}`, cookie: 'a=SECRET' })).status);
  expect(statuses).toEqual([302, 302, 302, 302, 302, 429, 302]);
  await running.printed(/"msg":"voted".*"statusCode":429/s);
  expect(running.output).not.toContain('SECRET');
});

test('payment callbacks', async () => {
  const { post, text } = await cook('payments', { GATEWAY_SECRET: 'g' });
  const comeBack = async () =>
    text((await post('/pay/return', 'order=7', { 'sec-fetch-site': 'cross-site' })).headers.location);
  const notify = async (key) =>
    (await post('/pay/notify', 'order=7', { 'x-signature': createHmac('sha256', key).update('order=7').digest('hex') }))
      .status;
  expect([await notify('other'), await comeBack(), await notify('g'), await comeBack()]).toEqual([
    403,
    'We are waiting for your payment.',
    200,
    'Paid. Thank you!',
  ]);
});

test("a CMS's slug route", async () => {
  const { get, text } = await cook('cms');
  expect([await text('/contact'), await text('/about'), (await get('/none')).status]).toEqual([
    'Write to us.',
    expect.stringMatching(/About us.*<h2 id="who-we-are">/s),
    404,
  ]);
});

test('a login', async () => {
  const { get, post } = await cook('login', { SALT: 's', PASSWORD_HASH: scryptSync('right', 's', 32).toString('hex') });
  await get('/admin/orders');
  expect((await post('/login', 'password=wrong')).text).toContain('not the password');
  expect((await post('/login', 'password=right')).headers.location).toBe('/admin/orders');
  expect((await get('/admin')).status).toBe(200);
  await post('/admin/logout');
  const statuses = [(await get('/admin')).status];
  for (const password of ['1', '2', '3', '4', '5', 'right']) statuses.push((await post('/login', { password })).status);
  expect(statuses).toEqual([302, 422, 422, 422, 422, 422, 429]);
});
