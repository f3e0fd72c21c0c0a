import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { expect, test } from 'vitest';
import { eventually, folder, freePort, mailServer, ROOT, visitorAt } from '../helpers.js';
import { becomeAdmin } from './booking-admin.js';
import { accessibilityFaults, open, submit } from './browser.js';
import { DATABASES } from './generated.js';
import { startTemplate } from './helpers.js';

const PHOTO = {
  name: 'Schale é.png',
  mimeType: 'image/png',
  buffer: readFileSync(join(ROOT, 'test/fixtures/photos/screenshot.png')),
};
const FORM = {
  classId: 4,
  name: 'Ada',
  email: 'ada@example.com',
  'guests[0][name]': 'Ada',
  arrival: '12:00',
  deposit: 5,
};
const linkIn = (email) => /http:\S+/.exec(email.replace(/=\r?\n/g, '').replaceAll('=3D', '='))[0];

async function isSound(page) {
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  expect([await accessibilityFaults(page), page.violations, overflow <= 0], page.url()).toEqual([[], [], true]);
}

test.each([
  ['on a phone with no JavaScript', { javaScriptEnabled: false, viewport: { width: 320, height: 640 } }],
  ['on a desktop with JavaScript', {}],
])('a class is booked, edited and cancelled %s', async (_, options) => {
  const DATA_DIR = folder();
  const { port, output } = await startTemplate('booking', { DATA_DIR });
  const page = await open(port, '/', { locale: 'de-DE', ...options });
  await isSound(page);
  await page.getByRole('link', { name: 'Buchen: Becher' }).click();
  await page.getByLabel('Fotos').setInputFiles(PHOTO);
  await submit(page, /hinzufügen/, {
    'Ihr Name': '<b>Zoë',
    'E-Mail': 'zoe',
    Name: 'Zoë',
    Ankunftszeit: '12:30',
    'Anzahlung in Euro': '12,50',
  });
  await page.getByLabel('Name', { exact: true }).nth(1).fill('Kim');
  await submit(page, 'Jetzt buchen');
  expect(await page.locator('.form-errors li').allInnerTexts()).toEqual([expect.stringContaining('E-Mail')]);
  await isSound(page);
  await submit(page, 'Jetzt buchen', { 'E-Mail': 'zoe@example.com' });
  expect(await page.locator('main').innerText()).toMatch(/Danke, <b>Zoë\..*8 Plätze frei/s);

  await page.getByRole('link', { name: 'Anfahrt' }).click();
  await page.getByRole('link', { name: 'English' }).click();
  await submit(page, 'Subscribe', { 'New dates by email': 'zoe' });
  await isSound(page);
  await submit(page, 'Subscribe', { 'New dates by email': 'zoe@example.com' });
  expect([new URL(page.url()).pathname, await page.locator('.flash').innerText()]).toEqual([
    '/en/visit',
    expect.stringContaining('zoe@'),
  ]);

  await page.goto('/admin');
  await isSound(page);
  await becomeAdmin(page, { DATA_DIR });
  await isSound(page);
  let loads = 0;
  page.on('load', () => loads++);
  await page.getByRole('link', { name: 'Edit' }).click();
  await page.getByRole('link', { name: 'Leave as it was' }).click();
  await page.getByRole('link', { name: 'Edit' }).click();
  await page.getByLabel('Deposit').fill('1.005');
  await page.getByRole('button', { name: 'Save' }).click();
  await page.locator('.field-error').waitFor();
  await isSound(page);
  await page.getByLabel('Deposit').fill('30');
  await page.getByRole('button', { name: 'Save' }).click();
  await page.getByText('Deposit €30.00').waitFor();
  expect([loads === 0, await page.locator('.booking').allInnerTexts()]).toEqual([
    options.javaScriptEnabled !== false,
    [expect.stringContaining('Zoë, Kim')],
  ]);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Schale' }).click(),
  ]);
  expect(readFileSync(await download.path()).equals(PHOTO.buffer)).toBe(true);

  const [email] = readdirSync(join(DATA_DIR, 'mail')).sort();
  await page.goto(linkIn(readFileSync(join(DATA_DIR, 'mail', email), 'utf8')));
  await isSound(page);
  await submit(page, 'Buchung stornieren');
  expect(await page.locator('h1').innerText()).toBe('Diese Buchung ist storniert.');
  await page.goto('/de/nirgends');
  await isSound(page);
  expect([[...page.hosts], output()]).toEqual([
    [`127.0.0.1:${port}`],
    expect.stringMatching(/^Listening.*\n(?:.*(?:no SMTP_URL|cancel).*\n)+$/),
  ]);
});

test('a photo over the limit is refused in the language of the page, and the text is kept', async () => {
  const page = await open((await startTemplate('booking')).port, '/de/book');
  await page.getByLabel('Fotos').setInputFiles({ ...PHOTO, buffer: Buffer.alloc(11 * 1024 ** 2) });
  await submit(page, 'Jetzt buchen', { 'Ihr Name': 'Zoë' });
  expect([await page.locator('.field-error').innerText(), await page.getByLabel('Ihr Name').inputValue()]).toEqual([
    expect.stringContaining('darf'),
    'Zoë',
  ]);
});

test.each(Object.keys(DATABASES))('two processes on %s give away no more seats than there are', async (name) => {
  const env = { DATA_DIR: folder(), ...(await DATABASES[name]()) };
  const servers = await Promise.all([startTemplate('booking', env), startTemplate('booking', env)]);
  const answers = await Promise.all(
    Array.from({ length: 40 }, (_, n) => visitorAt(servers[n % 2].port).post('/en/book', FORM)),
  );
  const count = (location) => answers.filter((it) => it.headers.location === location).length;
  const refused = answers.filter((it) => it.status === 422 && it.text.includes('That class is now full.'));
  expect([count('/en/classes'), refused.length]).toEqual([4, 36]);
});

test('the email goes to SMTP_URL, and if that is down it waits in the outbox', async () => {
  const smtpPort = await freePort();
  const env = { DATA_DIR: folder(), SMTP_URL: `smtp://127.0.0.1:${smtpPort}`, SITE_URL: 'http://studio.example/' };
  const site = await startTemplate('booking', env);
  const visitor = visitorAt(site.port);
  await visitor.post('/en/book', FORM);
  expect(await visitor.text('/en/classes')).toContain('Your confirmation is on its way');
  await eventually(() => expect(site.output()).toContain('tried again'));
  const database = openSqlite(join(env.DATA_DIR, 'site.db'));
  expect(database.prepare('select * from mail_outbox').all()).toHaveLength(1);
  database.close();

  const mail = await mailServer(smtpPort);
  await visitor.post('/en/book', FORM);
  await eventually(() => expect(mail.received).toMatch(/RCPT TO:<ada@example\.com>.*_signature.*Tonwerk/s));
  expect(await visitor.text(linkIn(mail.received).replace('http://studio.example', ''))).toContain(
    'Cancel this booking?',
  );
});
