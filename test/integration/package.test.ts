import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { folder, ROOT, send, start, visitorAt } from '../helpers.js';
import { CLEAN_ENV, run } from './helpers.js';

const scratch = mkdtempSync(join(tmpdir(), 'klein-package-'));
const repository = join(scratch, 'repository');
const install = (cwd, ...what) => run(cwd, 'npm', 'install', '--prefer-offline', ...what);
afterAll(() => rmSync(scratch, { recursive: true }));

// A repository of the files as they are now, so that work which is not committed yet is tested too.
beforeAll(async () => {
  const files = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0'))
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  await run(repository, 'git', 'init', '-q');
  await run(repository, 'git', 'add', '.');
  await run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Copy');
});

/** The generators leave no package to install by hand, and a built site finds the migrations that they wrote. */
async function addFeatures(project) {
  for (const feature of ['accounts', 'resource product name:text photo:image'])
    expect(await run(project, 'npx', '--no', 'klein', 'add', ...feature.split(' '))).not.toContain('npm install');
  expect(await run(project, 'npm', 'test', '--', '--no-color')).toMatch(/Test Files +4 passed/);
  await run(project, 'npm', 'run', 'build');
  const env = { PORT: 0, DATA_DIR: folder() };
  const port = await start(process.execPath, ['dist/server.js'], { cwd: project, env }).port();
  expect((await send(port, '/products')).text).toContain('<h1>Products</h1>');
}

const STARTERS = [
  ['basic', 'Your site is running'],
  ['notes', 'Sign up'],
  ['booking', 'Make something'],
];

/** Packing builds `dist/` anew, so it is done in a copy: other tests are using this checkout's. */
async function packed() {
  const copy = join(scratch, 'packed');
  await run(scratch, 'git', 'clone', '-q', repository, copy);
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  return join(scratch, (await run(copy, 'npm', 'pack', '--pack-destination', scratch)).trim().split('\n').at(-1));
}

describe.each([
  ['npm pack', packed],
  ['a git URL', () => `git+file://${repository}`],
])('installed from %s', (_, source) => {
  const consumer = mkdtempSync(join(scratch, 'consumer-'));
  beforeAll(async () => {
    writeFileSync(join(consumer, 'package.json'), '{}');
    await install(consumer, await source());
  });

  test.each([
    ['plain.mjs', "import { Klein } from 'klein-ts';"],
    ...(process.features.require_module ? [['plain.cjs', "const { Klein } = require('klein-ts');"]] : []),
  ])('%s can use it', async (file, first) => {
    const rest =
      "const klein = new Klein(); klein.get(() => 'hi'); klein.dispatch().then((it) => console.log(it.body()));";
    writeFileSync(join(consumer, file), first + rest);
    expect(await run(consumer, process.execPath, file)).toBe('hi\n');
  });

  test('its types compile with skipLibCheck off', async () => {
    await install(consumer, '@types/node@20');
    const imports = ['', '/content', '/forms', '/redis', '/testing', '/check'].map(
      (entry, n) => `export * as a${n} from 'klein-ts${entry}';`,
    );
    writeFileSync(join(consumer, 'types.mts'), imports.join('\n'));
    const flags = '--noEmit --strict --skipLibCheck false --module nodenext --target es2023 --types node types.mts';
    expect(await run(consumer, join(ROOT, 'node_modules/.bin/tsc'), ...flags.split(' '))).toBe('');
  });

  test.each(STARTERS)(
    'a %s project is moved, installs, type-checks, passes its tests and starts',
    async (template, text) => {
      await run(consumer, 'npx', '--no', 'klein', 'new', template, '--template', template);
      const project = join(folder(), 'moved');
      renameSync(join(consumer, template), project);
      await install(project);
      const lock = readFileSync(join(project, 'package-lock.json'), 'utf8');
      expect(JSON.parse(lock).packages['node_modules/klein-ts'].resolved).toMatch(/^file:vendor\//);
      expect(lock).not.toContain(scratch);

      await run(project, 'npm', 'run', 'typecheck');
      expect(await run(project, 'npm', 'test')).toMatch(/\d passed/);
      expect(await run(project, 'npm', 'run', 'routes')).toMatch(/GET +\/ +home/);
      const port = await start('npm', ['start'], { cwd: project, env: { ...CLEAN_ENV, PORT: 0 } }).port();
      expect(await (await fetch(`http://127.0.0.1:${port}`)).text()).toContain(text);

      const second = start(process.execPath, ['--import', 'tsx', 'server.ts'], { cwd: project, env: { PORT: port } });
      await second.printed(/^Cannot listen on .*already in use.*\n$/);
      expect(await second.exited).toEqual([1, null]);
      if (template === 'basic') await addFeatures(project);
    },
  );
});

test("a fresh clone serves the demo with the README's commands, and keeps its data through an update", async () => {
  await run(repository, 'npm', 'ci', '--prefer-offline');
  const env = { ...CLEAN_ENV, PORT: 0, DATA_DIR: join(scratch, 'of-another-site') };
  async function launch() {
    const server = start('npm', ['start'], { cwd: repository, env });
    // The first start generates the site, which may take longer than `printed` waits.
    const isOver = () => server.output.includes('is kept') || server.child.exitCode !== null;
    await vi.waitUntil(isOver, { timeout: 300_000 });
    const [, email, password] = await server.printed(/^ {2}(\S+@\S+)\n {2}(\S+)$/m);
    const admin = visitorAt(await server.port());
    expect((await admin.post('/login', { email, password })).status).toBe(302);
    return { server, admin };
  }

  const { server, admin } = await launch();
  const [, photo] = /<img src="(\/products\/[^"]+)/.exec(await admin.text('/'));
  expect((await admin.get(photo)).headers['content-type']).toMatch(/^image\//);
  expect(await admin.text('/products/8-cobalt-mug')).toMatch(/Cups.*Everyday.*250 ml/s);
  await admin.post('/tags/new', { name: 'Added by hand' });
  expect([await run(repository, 'git', 'status', '--porcelain'), existsSync(env.DATA_DIR)]).toEqual(['', false]);
  expect(server.output).not.toContain('have changed');
  process.kill(-server.child.pid, 'SIGTERM');
  await server.exited;

  appendFileSync(join(repository, 'templates/basic/app.ts'), '// Pulled.\n');
  appendFileSync(join(repository, 'src/index.ts'), "console.log('Built again.');\n");
  const again = await launch();
  expect(await again.admin.text('/tags')).toContain('Added by hand');
  await again.server.printed(/Built again.*The generators have changed/s);
});
