import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { visit } from 'klein-ts/testing';
import { afterAll, expect, test } from 'vitest';
import { createSite } from '../app.js';
import { allMessages } from '../contact/queries.js';

const data = mkdtempSync(join(tmpdir(), 'site-'));
const klein = createSite(data);
// A path that is simply unknown could be taken by a fallback route.
klein.get('/test/missing', () => klein.abort(404));
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));

test('serves the pages and the stylesheet', async () => {
  const visitor = visit(klein);
  const home = await visitor.open('/');
  expect([home.status, home.text]).toEqual([200, expect.stringContaining('Your site is running')]);
  const about = await home.follow('About');
  expect([about.status, about.html]).toEqual([200, expect.stringContaining('<h1>About this site</h1>')]);
  const style = await visitor.open('/style.css');
  expect([style.status, style.headers.get('content-type')]).toEqual([200, expect.stringContaining('text/css')]);
  const missing = await visitor.open('/test/missing');
  expect([missing.status, missing.text]).toEqual([404, expect.stringContaining('Page not found')]);
});

test('a bad form comes back once, with its input and errors', async () => {
  const visitor = visit(klein);
  const form = await visitor.open('/contact');
  const { status, html, errors } = await form.submit({ name: '<Ada>', email: 'ada' });
  expect([status, html.match(/class="form-errors"/g)?.length]).toEqual([422, 1]);
  expect(html).toContain('value="&lt;Ada&gt;"');
  expect(errors).toEqual({
    email: expect.stringContaining('Email must be an email address'),
    message: 'Message is required.',
  });
  expect((await visitor.open('/contact')).html).not.toMatch(/class="flash|Ada|-error"/);
});

test('a good form is saved, and thanked for once', async () => {
  const visitor = visit(klein);
  const values = { name: 'Ada', email: 'ada@example.com', message: 'Hello from the tests.' };
  const { html } = await (await visitor.open('/contact')).submit(values);
  expect(html.match(/Thank you, <strong>Ada<\/strong>/g)).toHaveLength(1);
  expect((await visitor.open('/contact')).text).not.toContain('Thank you');
  expect(await allMessages(klein.app())).toMatchObject([{ ...values, sent: expect.any(Date) }]);
});
