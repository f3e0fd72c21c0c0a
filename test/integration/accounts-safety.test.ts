import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { filesIn, folder, freePort, serve, site, start, visitorAt } from '../helpers.js';
import { accessibilityFaults, libraryCode, open, submit } from './browser.js';
import { edit, generated, klein, tool } from './generated.js';
import { required } from './helpers.js';
import { doubleClick, slowLink } from './slow-link.js';

const [email, password] = ['ada@example.com', 'plum kettle river moss'];

function launch(cwd, env = {}) {
  return start(process.execPath, ['--import', 'tsx', 'server.ts'], {
    cwd,
    env: { PORT: 0, SESSION_SECRET: 'secret', ...env },
  });
}

function editApp(cwd, change) {
  writeFileSync(join(cwd, 'app.ts'), change(readFileSync(join(cwd, 'app.ts'), 'utf8')));
}

const confirmPath = async (server) => (await server.printed(/http:\/\/[^/\s]+(\S+confirm\?token=\w+)/))[1];

test('generated accounts keep to their limits, and their pages offer the next step', async () => {
  const cwd = await generated(['accounts']);
  cpSync(join(import.meta.dirname, 'accounts-cases.js'), join(cwd, 'test/cases.test.js'));
  const printed = await tool(cwd, 'vitest', 'run', 'cases', '--no-color', '--silent', '--testTimeout', '30000');
  expect(printed).toMatch(/Test Files +1 passed/);
}, 180_000);

test('each new site has a cookie prefix of its own, even in a folder of the same name', async () => {
  const prefixes = [];
  for (const template of ['basic', 'notes']) {
    const cwd = folder();
    await klein(cwd, 'new', 'Café Shop', '--template', template);
    prefixes.push(...readFileSync(join(cwd, 'Café Shop/app.ts'), 'utf8').match(/cookiePrefix.*/g));
  }
  expect(prefixes).toEqual(Array(2).fill(expect.stringMatching(/^cookiePrefix: 'cafe-shop-\w{4}',$/)));
  expect(prefixes[0]).not.toBe(prefixes[1]);
});

test.each([
  ['http', '', ''],
  ['https', '', '__Host-'],
  ['https', '/shop', '__Secure-'],
])('over %s at "%s", every cookie starts with "%s", and HSTS follows', async (protocol, base, prefix) => {
  const cwd = await generated(['accounts']);
  editApp(cwd, (it) => it.replace("['en']", "['en', 'de']").replace('strict: 2,', `$& basePath: '${base}',`));
  const server = launch(cwd, { PROXIES: 1 });
  const [visitor, headers] = [visitorAt(await server.port()), { 'x-forwarded-proto': protocol }];
  await visitor.post(`${base}/signup`, { email, password }, headers);
  await visitor.post(await confirmPath(server), { password }, headers);
  await visitor.post(`${base}/language`, { language: 'de' }, headers);
  const names = ['connect.sid', 'known_browser', 'language'].map((name) => `${prefix}my-site.${name}`);
  expect([...visitor.jar.keys()].sort()).toEqual(names);
  expect(await visitor.text(`${base}/settings`, { headers })).toMatch(/lang="de".*ada@example\.com/s);
  for (const path of ['/', '/style.css', '/nowhere', '/login']) {
    const hsts = (await visitor.get(base + path, { headers })).headers['strict-transport-security'];
    expect(hsts).toBe(prefix ? 'max-age=31536000' : undefined);
  }
});

test('a full Redis with noeviction keeps its throttles, and its 503 has the layout', async () => {
  const [cwd, port] = [await generated(['accounts']), await freePort()];
  const redis = start(required('redis-server'), ['--port', port, '--bind', '127.0.0.1', '--save', ''], { cwd });
  await redis.printed(/Ready to accept connections/);
  const url = `redis://127.0.0.1:${port}`;
  const client = await createClient({ url }).connect();
  onTestFinished(() => client.destroy());
  const visitor = visitorAt(await launch(cwd, { REDIS_URL: url }).port());
  const ask = async () => (await visitor.post('/forgot-password', { email })).status;
  for (let sent = 0; sent < 5; sent++) expect(await ask()).toBe(302);
  await client.configSet({ 'maxmemory-policy': 'noeviction', maxmemory: '1' });
  expect(await ask()).toBe(429);
  const refused = await visitorAt(visitor.port).get('/settings');
  expect(refused).toMatchObject({ status: 503, text: expect.stringMatching(/My site.*on our side/s) });
});

test('in Chromium, a double click on "Log out everywhere" says that it is done', async () => {
  const server = launch(await generated(['accounts']));
  const link = await slowLink(await server.port());
  const page = await open(link.port, '/signup');
  await submit(page, 'Sign up', { Email: email, Password: password });
  await page.goto(await confirmPath(server));
  await submit(page, 'Confirm and log in', { Password: password });
  await page.goto('/settings');
  const before = link.posts;
  await doubleClick(link, page.getByRole('button', { name: 'Log out everywhere' }));
  await page.getByText('You are logged out everywhere.').waitFor({ timeout: 15_000 });
  expect(link.posts - before).toBe(2);
  await page.goto(await confirmPath(server));
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await page.locator('main a').allTextContents()).toEqual(['Sign up again', 'Log in']);
});

test('the OAuth recipe logs in to the accounts, also under Turbo', async () => {
  const cwd = await generated(['accounts']);
  mkdirSync(join(cwd, 'oauth'));
  writeFileSync(join(cwd, 'oauth/routes.ts'), filesIn('docs/recipes.md')['oauth/routes.ts']);
  editApp(
    cwd,
    (it) => `import oauth from './oauth/routes.js';\n${it.replace('accountRoutes(klein);', '$& oauth(klein);')}`,
  );
  expect(await klein(cwd, 'check')).toMatch(/^No problems/);

  const provider = site();
  const user = { email: 'Ada@example.com', email_verified: true };
  let challenge;
  let timesAsked = 0;
  provider.get('/authorize', ({ redirect_uri, state, code_challenge }, response) => {
    challenge = code_challenge;
    timesAsked++;
    response.redirect(`${redirect_uri}?${new URLSearchParams({ code: 'c', state })}`);
  });
  provider.post('/token', ({ code, code_verifier, client_secret }) => {
    const isProved = createHash('sha256').update(code_verifier).digest('base64url') === challenge;
    return isProved && code === 'c' && client_secret === 's' ? { access_token: 't' } : provider.abort(400);
  });
  provider.get('/userinfo', (request) =>
    request.headers().get('authorization') === 'Bearer t' ? user : provider.abort(401),
  );
  // To a browser, `localhost` is another site than 127.0.0.1.
  const settings = { PROVIDER: `http://localhost:${await serve(provider)}`, CLIENT_SECRET: 's' };
  let port = await launch(cwd, settings).port();

  const page = await open(port, 'about:blank');
  await page.addInitScript(`addEventListener('DOMContentLoaded', () => { ${libraryCode('turbo')} })`);
  await page.goto('/settings');
  await page
    .locator('main')
    .evaluate((it) => it.insertAdjacentHTML('beforeend', '<a href="/oauth" data-turbo="false">Use it</a>'));
  await page.getByRole('link', { name: 'Use it' }).click({ delay: 300 });
  await page.getByText(`You are logged in as ${email}.`).waitFor({ timeout: 15_000 });
  expect(timesAsked).toBe(1);

  async function logIn(query) {
    const visitor = visitorAt(port);
    const asked = new URL((await visitor.get('/oauth')).headers.location).searchParams;
    challenge = asked.get('code_challenge');
    const answer = new URLSearchParams({ code: 'c', state: asked.get('state'), ...query });
    return [(await visitor.get(`/oauth/callback?${answer}`)).status, (await visitor.get('/settings')).status];
  }
  expect([await logIn({ state: 'forged' }), await logIn({ code: 'wrong' })]).toEqual(Array(2).fill([403, 302]));
  expect(await logIn()).toEqual([302, 200]);
  user.email_verified = false;
  expect(await logIn()).toEqual([403, 302]);

  edit(cwd, 'accounts/config.ts', 'true', 'false');
  port = await launch(cwd, settings).port();
  user.email_verified = true;
  expect(await logIn()).toEqual([302, 200]);
  user.email = 'stranger@example.com';
  expect(await logIn()).toEqual([403, 302]);
});
