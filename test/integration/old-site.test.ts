import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, folder } from '../helpers.js';
import { klein } from './generated.js';
import { run } from './helpers.js';
import { expectOldData, oldSite, startOldSite } from './old-site.js';

const RESOURCE = ['add', 'resource', 'review', 'title:text', 'paper:ref'];

async function expectNewResource({ ada }) {
  const { headers } = await ada.post('/reviews/new', { title: 'Thorough', paper: 1 });
  expect(headers.location).toBe('/reviews/1');
  expect(await ada.text(headers.location)).toMatch(/Thorough.*Notes on the Engine/s);
}

test('a site from 0.1.0 runs on this package as it is, and can be added to and checked', async () => {
  const cwd = oldSite();
  const unchanged = await startOldSite(cwd);
  await expectOldData(unchanged);
  unchanged.server.child.kill();
  await unchanged.server.exited;

  await klein(cwd, ...RESOURCE);
  expect(await klein(cwd, 'check')).toMatch(/^No problems/);
  await expectNewResource(await startOldSite(cwd));
});

test("after the manual's steps it uses the kit, and has all its data", async () => {
  const cwd = oldSite(folder());
  // A new project has an archive of this package, and making it does not build again as `npm pack` does.
  const fresh = folder();
  await klein(fresh, 'new', '.');
  cpSync(join(fresh, 'vendor'), join(cwd, 'vendor'), { recursive: true });
  const steps = filesIn('docs/upgrading.md');
  for (const name of ['package', 'basic', 'accounts', 'check']) await run(cwd, 'sh', '-ec', steps[`${name}.sh`]);

  const read = (root, file) => readFileSync(join(root, file), 'utf8');
  const parts = { database: 'database', languages: 'languages', mail: 'mail/mail', passwords: 'accounts/passwords' };
  for (const [part, file] of Object.entries(parts)) expect(read(cwd, `${file}.ts`)).toContain(`'klein-ts/${part}'`);
  expect(['sqlite.ts', 'mail/outbox.ts', 'mail/transport.ts'].filter((it) => existsSync(join(cwd, it)))).toEqual([]);
  const [upgraded, wanted] = [cwd, fresh].map((root) => JSON.parse(read(root, 'package.json')));
  expect(upgraded.scripts.build).toBe(wanted.scripts.build);
  expect(upgraded.dependencies['klein-ts']).toBe(wanted.dependencies['klein-ts']);

  await klein(cwd, ...RESOURCE);
  await run(cwd, 'npm', 'run', 'build');
  const upgradedSite = await startOldSite(cwd, ['dist/server.js']);
  await expectOldData(upgradedSite);
  await expectNewResource(upgradedSite);
});
