import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, ROOT, visitorAt } from '../helpers.js';
import { startTemplate } from './helpers.js';

async function restart(server, name, env) {
  server.child.kill('SIGTERM');
  expect(await server.exited).toEqual([0, null]);
  return startTemplate(name, env);
}

test("the basic starter's sessions outlive a restart", async () => {
  const env = { DATA_DIR: join(folder(), 'new') };
  const server = await startTemplate('basic', env);
  const visitor = visitorAt(server.port);
  await visitor.post('/contact', { name: 'Ada', email: 'ada@example.com', message: 'Long enough.' });
  const { port } = await restart(server, 'basic', env);
  expect(await visitor.text('/contact', { port })).toContain('Thank you, <strong>Ada</strong>');
});

/** The samples are data folders as the starters of eae1eac left them, whose logins last two weeks from this day. */
const ON_THE_DAY = `const { now } = Date, shift = Date.parse('2026-12-22') - now(); Date.now = () => now() + shift;`;

test.each([
  ['notes', '/notes', /zoe@example\.com.*Added <strong>Crème.*href="\/notes\/1"/s, '/logout'],
  ['booking-0.1.0', '/admin', /There are no bookings yet/, '/admin/logout'],
])('the %s starter takes over the logins that were in files, once', async (name, path, page, logout) => {
  const sample = join(ROOT, 'test/fixtures', name.split('-')[0], 'file-sessions');
  const env = { DATA_DIR: folder(), NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(ON_THE_DAY)}` };
  cpSync(join(sample, 'data'), env.DATA_DIR, { recursive: true });
  const headers = { cookie: readFileSync(join(sample, 'cookie.txt'), 'utf8').trim() };

  const [first, second] = await Promise.all([startTemplate(name, env), startTemplate(name, env)]);
  expect(await visitorAt(first.port).text(path, { headers })).toMatch(page);
  expect((await visitorAt(second.port).get(path, { headers })).status).toBe(200);
  expect(existsSync(join(env.DATA_DIR, 'sessions'))).toBe(false);

  await visitorAt(second.port).post(logout, '', headers);
  const { port } = await restart(first, name, env);
  expect((await visitorAt(port).get(path, { headers })).headers.location).toMatch(/\/login$/);
});
