import { scryptSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { eventually, mailServer, serve, site } from '../helpers.js';
import { libraryCode, open } from './browser.js';
import { cook, filesWith } from './recipes.js';
import { doubleClick, slowLink } from './slow-link.js';

const press = (page, name) => page.getByRole('button', { name }).click();
const shows = (page, text) => page.getByText(text).first().waitFor({ timeout: 15_000 });

/** A recipe with Turbo on each of its own pages. `page.loads` counts the pages that Turbo has not fetched itself. */
async function underTurbo(name, path, env, files) {
  const { port } = await cook(name, env, files);
  const page = await open(port, 'about:blank');
  await page.addInitScript(
    `if (location.port === '${port}') addEventListener('DOMContentLoaded', () => { ${libraryCode('turbo')} })`,
  );
  await page.goto(path);
  expect(await page.evaluate(() => window.Turbo.session.started)).toBe(true);
  page.loads = 0;
  page.on('request', (request) => request.isNavigationRequest() && page.loads++);
  return page;
}

/** To a browser, `localhost` is another site than 127.0.0.1. */
const otherSite = async (klein) => `http://localhost:${await serve(klein)}`;

describe('under Turbo', () => {
  test('languages', async () => {
    const page = await underTurbo('offer', '/de/offer');
    await page.getByLabel('Preis').fill('viel');
    await page.getByRole('button').click();
    await shows(page, /Preis muss/);
    await page.getByLabel('Preis').fill('1.234');
    await page.getByRole('button').click();
    await shows(page, 'Preis: 1234');
    await page.getByRole('link', { name: 'English' }).click();
    await page.getByLabel('Price').waitFor();
    expect(page.loads).toBe(0);
  });

  test('email', async () => {
    const mail = await mailServer();
    const env = { SMTP_URL: mail.url, SITE_URL: 'https://site.example', SESSION_SECRET: 's' };
    const page = await underTurbo('email', '/join', env);
    await page.getByLabel('Email').fill('ada@example.com');
    await page.getByRole('button').click();
    await shows(page, 'Look in your inbox.');
    await page.goto(/https:\/\/site\.example(\S+)/.exec(mail.received)[1]);
    await press(page, 'Confirm');
    await shows(page, 'ada@example.com is confirmed.');
    expect(page.loads).toBe(1);
  });

  test('the htmx recipe, without its option and its script', async () => {
    const files = filesWith('htmx');
    files['htmx.ts'] = files['htmx.ts'].replace(', htmx: true', '');
    files['views/frame.eta'] = files['views/frame.eta'].replace(/<script.*/, '');
    const page = await underTurbo('htmx', '/', {}, files);
    await page.getByLabel('Title').fill('x'.repeat(81));
    await page.getByRole('button').click();
    await shows(page, /Title must/);
    await page.getByLabel('Title').fill('Tea');
    await page.getByRole('button').click();
    await shows(page, '1 to do');
    expect(page.loads).toBe(0);
  });

  test('rate limits', async () => {
    const page = await underTurbo('limits', '/vote');
    for (const answer of [...Array(5).fill('Thank you.'), 'Too many requests']) {
      await page.evaluate(() => window.Turbo.visit('/vote'));
      await press(page, 'Vote');
      await shows(page, answer);
    }
    expect(page.loads).toBe(0);
  });

  test('a login, which expires inside a frame and before a link that is fetched ahead', async () => {
    const env = { SALT: 's', PASSWORD_HASH: scryptSync('right', 's', 32).toString('hex') };
    const page = await underTurbo('login', '/admin?tab=2', env);
    const logIn = async (password) => {
      await page.getByLabel('Password').fill(password);
      await press(page, 'Log in');
    };
    await logIn('wrong');
    await shows(page, 'That is not the password.');
    await logIn('right');
    await page.waitForURL('/admin?tab=2');

    await page.context().clearCookies();
    await page.getByRole('link', { name: 'Orders' }).click({ delay: 300 });
    await logIn('right');
    await page.waitForURL('/admin?tab=2', { timeout: 15_000 });
    await page.getByRole('link', { name: 'Orders' }).click();
    await shows(page, 'There are no orders.');

    await page.context().clearCookies();
    await page.evaluate(() => document.body.insertAdjacentHTML('beforeend', '<a href="/admin?tab=3">Third</a>'));
    await Promise.all([page.waitForResponse(/tab=3/), page.getByRole('link', { name: 'Third' }).hover()]);
    await page.getByRole('link', { name: 'Third' }).click();
    await logIn('right');
    await page.waitForURL('/admin?tab=3', { timeout: 15_000 });
    await press(page, 'Log out');
    await page.getByLabel('Password').waitFor();
  });

  test('payment callbacks', async () => {
    const gateway = site();
    gateway.get('/checkout', () => `<form method="post" action="${origin}/pay/return?order=7"><button>Back</button>`);
    const page = await underTurbo('payments', '/pay', { GATEWAY: await otherSite(gateway), GATEWAY_SECRET: 'g' });
    const { origin } = new URL(page.url());
    await press(page, 'Pay');
    await press(page, 'Back');
    await shows(page, 'We are waiting for your payment.');
    expect(page.url()).toBe(`${origin}/orders`);
  });

  test("a CMS's slug route", async () => {
    const page = await underTurbo('cms', '/contact');
    await page.evaluate(() => window.Turbo.visit('/about'));
    await shows(page, 'Who we are');
    await page.evaluate(() => window.Turbo.visit('/none'));
    await shows(page, /not found/i);
    expect(page.loads).toBe(0);
  });
});

test("a form in another site's frame shows its errors, and is saved once, with no cookie", async () => {
  const partner = site();
  partner.get('/', () => `<iframe src="http://127.0.0.1:${link.port}/enquiry" width="400" height="400"></iframe>`);
  const [PARTNER, stranger] = [await otherSite(partner), await otherSite(partner.handler)];
  const { port, running } = await cook('embedded', { PARTNER });
  const link = await slowLink(port);
  const page = await open(port, PARTNER);
  const frame = page.frameLocator('iframe');
  await frame.getByLabel('Email').fill('ada');
  await frame.getByLabel('Question').fill('When?');
  await frame.getByRole('button').click();
  await shows(frame, 'Email must be an email address');
  await frame.getByLabel('Email').fill('ada@example.com');
  await doubleClick(link, frame.getByRole('button'));
  await shows(frame, 'Thank you.');
  expect([link.posts, running.output.match(/When\?/g), await page.context().cookies()]).toEqual([3, ['When?'], []]);

  const refused = await open(port, stranger);
  const schemes = () => refused.frames().map((it) => it.url().split(':')[0]);
  await eventually(() => expect(schemes()).toEqual(['http', 'chrome-error']));
});
