import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { ROOT } from '../helpers.js';
import { required } from './helpers.js';

let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: required('chromium'), args: ['--disable-quic'] });
});
/** Playwright turns the page cache (bfcache) off, so a test that wants it gets a second browser. */
let caching;
function withPageCache() {
  const options = { executablePath: required('chromium'), ignoreDefaultArgs: ['--disable-back-forward-cache'] };
  caching ??= chromium.launch({ ...options, args: ['--disable-quic'] });
  return caching;
}
afterAll(() => Promise.all([browser?.close(), caching?.then((it) => it.close())]));

export async function open(port, path, { hasPageCache, ...options } = {}) {
  const context = await (hasPageCache ? await withPageCache() : browser).newContext({
    baseURL: `http://127.0.0.1:${port}`,
    ...options,
  });
  onTestFinished(() => context.close());
  const page = await context.newPage();
  page.hosts = new Set();
  page.on('request', (request) => page.hosts.add(new URL(request.url()).host));
  page.violations = [];
  page.on(
    'console',
    (message) => /Content Security Policy/i.test(message.text()) && page.violations.push(message.text()),
  );
  await page.goto(path);
  return page;
}

export async function submit(page, button, fields = {}) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
  const [response] = await Promise.all([page.waitForNavigation(), page.getByRole('button', { name: button }).click()]);
  return response;
}

const LIBRARIES = {
  turbo: '@hotwired/turbo/dist/turbo.es2017-umd.js',
  htmx2: 'htmx2/dist/htmx.js',
  htmx4: 'htmx.org/dist/htmx.js',
};

export const libraryCode = (name) => readFileSync(join(ROOT, 'node_modules', LIBRARIES[name]), 'utf8');

/** Serves Turbo or htmx from a site, as /library.js. */
export function addLibrary(klein, name) {
  const code = name in LIBRARIES ? libraryCode(name) : '';
  klein.get('/library.js', (_request, response) =>
    response.header('content-type', 'text/javascript').body(code).send(),
  );
}

/** What axe-core finds wrong with the page. It needs JavaScript, so it gets a copy of the page in a context that has it. */
export async function accessibilityFaults(page) {
  const copy = await (await browser.newContext({ bypassCSP: true })).newPage();
  const html = await page.content();
  await copy.route(page.url(), (route) => route.fulfill({ contentType: 'text/html; charset=utf-8', body: html }));
  await copy.goto(page.url());
  await copy.addScriptTag({ path: join(ROOT, 'node_modules/axe-core/axe.min.js') });
  const { violations } = await copy.evaluate(() => window.axe.run());
  await copy.context().close();
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html)}`);
}
