import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type FieldValues, type Page, visit } from 'klein-ts/testing';
import { afterAll, expect, test } from 'vitest';
import { logIn } from '../accounts/testing.js';
import { createSite } from '../app.js';
import { sentMail } from '../mail/testing.js';

const data = mkdtempSync(join(tmpdir(), 'booking-'));
const klein = createSite(data, { session: { secret: 'secret' } });
const open = (url: string): Promise<Page> => visit(klein).open(url);
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));

const values = { name: 'Zoë', email: 'zoe@example.com', 'guests[0][name]': 'Zoë', arrival: '12:30', deposit: '12,50' };
const book = async (more: FieldValues): Promise<Page> => (await open('/de/book')).submit({ ...values, ...more });

test('every page in the sitemap is there, in its language', async () => {
  const sitemap = await open('/sitemap.xml');
  expect(sitemap.headers.get('Content-Type')).toContain('xml');
  const paths = sitemap.text.match(/(?<=<loc>http:\/\/localhost:3000)[^<]+/g) ?? [];
  expect(paths).toHaveLength(10);
  for (const url of paths) {
    const html = expect.stringContaining(`<html lang="${url.slice(1, 3)}">`);
    expect(await open(url)).toMatchObject({ status: 200, url, html });
  }
  const austrian = visit(klein, { headers: { 'Accept-Language': 'de-AT,en' } });
  expect((await austrian.open('/')).url).toBe('/de');
  const missing = await open('/de/nowhere');
  expect(missing).toMatchObject({ status: 404, text: expect.stringContaining('Seite nicht gefunden') });
  expect((await open('/health')).status).toBe(200);
});

test('a booking is confirmed by email, whose link asks before it cancels', async () => {
  const booked = await book({ classId: 1, email: 'cancels@example.com' });
  expect(booked.status).toBe(200);
  expect(booked.html).toMatch(/Danke, <strong>Zoë<\/strong>.*5 Plätze frei/s);
  const [email] = await sentMail(klein, 'cancels@example.com');
  const link = email?.links[0] ?? '';
  expect(email?.text).toContain('Anzahlung: 12,50');
  expect((await visit(klein).post(link.replace('/cancel/', '/cancel/1'))).status).toBe(403);

  const question = await open(`${link}&utm_source=mail`);
  expect(question).toMatchObject({ status: 200, text: expect.stringContaining('Diese Buchung stornieren?') });
  expect((await open('/en/classes')).text).toContain('5 seats free');
  const cancelled = await question.submit({}, { button: 'Buchung stornieren' });
  expect(cancelled).toMatchObject({ status: 200, text: expect.stringContaining('ist storniert') });
  expect((await open('/en/classes')).text).toContain('6 seats free');
});

test('parallel bookings never take more seats than there are', async () => {
  const forms = await Promise.all(Array.from({ length: 12 }, () => open('/en/book')));
  const pages = await Promise.all(forms.map((form) => form.submit({ ...values, classId: 4 })));
  const count = (text: string) => pages.filter((page) => page.text.includes(text)).length;
  expect([count('Thank you'), count('That class is now full.')]).toEqual([4, 8]);
});

test('the admin area is for admins, and has the bookings as CSV', async () => {
  await book({ classId: 2, name: '=1+1' });
  await (await open('/en')).submit({ email: 'News@example.com' });
  const [admin, user] = [await logIn(klein, { admin: true }), await logIn(klein)];
  for (const path of ['/admin', '/admin/bookings.csv', '/admin/bookings/1']) {
    expect((await open(path)).url).toBe('/login');
    expect([(await user.open(path)).status, (await admin.open(path)).status]).toEqual([403, 200]);
  }

  const bookings = await admin.open('/admin/bookings.csv');
  const subscribers = await admin.open('/admin/subscribers.csv');
  expect([bookings.status, subscribers.status]).toEqual([200, 200]);
  expect(bookings.text).toMatch(/Mugs by hand,.*,'=1\+1,zoe@example\.com,Zoë,12:30,12\.5,false/);
  expect(subscribers.text).toContain('news@example.com,en');
});

test('a link chooses its class, unless that is not offered', async () => {
  const chosen = async (id: number) => /value="(\d+)" selected/.exec((await open(`/en/book?class=${id}`)).html)?.[1];
  expect([await chosen(2), await chosen(999)]).toEqual(['2', undefined]);
});
