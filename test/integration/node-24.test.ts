import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, ROOT } from '../helpers.js';
import { run } from './helpers.js';

test('the unit tests pass on Node 24', async () => {
  // The package `node` fetches this one from an install script, which npm may not run.
  const name = `node-${process.platform}-${process.arch}`;
  const tools = folder({ 'package.json': '{}' });
  await run(tools, 'npm', 'install', '--prefer-offline', `${name}@24`);
  const node = join(tools, 'node_modules', name, 'bin/node');
  expect(await run(ROOT, node, '--version')).toMatch(/^v24\./);
  expect(await run(ROOT, node, 'node_modules/vitest/vitest.mjs', 'run', '--project', 'unit')).toMatch(/\d{3} passed/);
});
