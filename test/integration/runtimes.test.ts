import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { folder, linkedProject, ROOT } from '../helpers.js';
import { installProgram, run } from './helpers.js';

const SEEN = `203.0.113.7
&lt;b&gt; <em>ada@example.com</em> https://example.com/ 4
static
text/plain; charset=utf-8 attachment; filename="_.txt"; filename*=UTF-8''%C3%A9.txt static
404
`;

const project = () => linkedProject({ 'tour.mjs': readFileSync(join(ROOT, 'test/fixtures/runtimes/tour.mjs')) });
const { platform, arch } = process;

test.each([
  // The last one that cannot require() an ES module.
  ['Node 20.18', `node-${platform}-${arch}`, '20.18', 'bin/node', []],
  ['Bun', `@oven/bun-${platform}-${arch.replace('arm64', 'aarch64')}`, '1', 'bin/bun', []],
  ['Deno', `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}`, '2', 'deno', ['run', '--allow-all']],
])('a site runs on %s', async (_, name, version, file, args) => {
  expect(await run(project(), await installProgram(name, version, file), ...args, 'tour.mjs')).toBe(SEEN);
});

test.each([
  ['cjs', 'site.cjs', ''],
  ['esm', 'site.mjs', "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);"],
])("a site runs from esbuild's %s bundle, with no node_modules", async (format, file, js) => {
  const alone = folder();
  const entryPoints = [join(project(), 'tour.mjs')];
  await build({ entryPoints, bundle: true, platform: 'node', format, banner: { js }, outfile: join(alone, file) });
  expect(await run(alone, process.execPath, file)).toBe(SEEN);
});
