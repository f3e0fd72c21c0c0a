// A site that version 0.1.0 generated, with its data. See the README beside the sample.

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { eventually, linkedProject, mailServer, ROOT, send, start, visitorAt } from '../helpers.js';

const SAMPLE = join(ROOT, 'test/fixtures/site-0.1.0');

/** The sample's one user, who is an admin. */
export const ADA = { email: 'ada@example.com', password: 'crème brûlée for two' };
export const ADAS_COOKIE = readFileSync(join(SAMPLE, 'cookie.txt'), 'utf8').trim();

/** Copies the site into a project, by default one that uses the built package, and gives its folder. */
export function oldSite(cwd = linkedProject({})) {
  cpSync(join(SAMPLE, 'site'), cwd, { recursive: true });
  cpSync(join(SAMPLE, 'data'), join(cwd, 'data'), { recursive: true });
  writeFileSync(join(cwd, '.env'), 'SESSION_SECRET=the secret of the sample\n');
  return cwd;
}

/** Starts it, with a mail server of its own. `ada` has the login that the sample stored. */
export async function startOldSite(cwd, args = ['--import', 'tsx', 'server.ts']) {
  const mail = await mailServer();
  const env = { PORT: 0, SMTP_URL: mail.url, SITE_URL: 'https://example.com' };
  const server = start(process.execPath, args, { cwd, env });
  const ada = visitorAt(await server.port());
  ada.jar.set(...ADAS_COOKIE.split('='));
  return { server, mail, ada };
}

/** Checks that a site from `startOldSite` has the login, the password, the record, its upload and the unsent mail. */
export async function expectOldData({ mail, ada }) {
  expect(await ada.text('/settings')).toContain(ADA.email);
  const paper = await ada.text('/papers/1');
  expect(paper).toContain('Notes on the Engine, § 1');
  const [, upload] = /href="([^"]+)">\s*note G\.txt/.exec(paper);
  expect((await send(ada.port, upload)).text).toBe('Zahlen über Zahlen\n');

  const again = visitorAt(ada.port);
  expect((await again.post('/login', { ...ADA, password: 'wrong' })).status).toBe(422);
  await again.post('/login', ADA);
  expect(await again.text('/settings')).toContain(ADA.email);

  await eventually(() => expect(mail.received).toContain('This waited in the outbox.'));
  expect(mail.received.match(/RCPT TO:.*/g)).toEqual(['RCPT TO:<charles@example.com>']);
}
