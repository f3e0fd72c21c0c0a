import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { createSite } from '../app.js';
import { absoluteUrl, sendMail } from '../mail/mail.js';
import { mailedLink, sentMail } from '../mail/testing.js';

const data = mkdtempSync(join(tmpdir(), 'site-'));
const klein = createSite(data);
afterAll(() => klein.close().then(() => rmSync(data, { recursive: true })));

test('a mail is sent, with a link to the site', async () => {
  const [app, to] = [klein.app(), 'ada@example.com'];
  await sendMail(app, { to, subject: 'Hello', text: `Read more at ${absoluteUrl(app, '/about')}` });
  expect(await sentMail(klein, to)).toMatchObject([{ subject: 'Hello' }]);
  expect(await mailedLink(klein, to)).toBe('http://localhost:3000/about');
});
