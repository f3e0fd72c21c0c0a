import { expect, test } from 'vitest';
import { ROOT } from '../helpers.js';
import { installProgram, run } from './helpers.js';

test('the unit tests pass on Node 24', async () => {
  const node = await installProgram(`node-${process.platform}-${process.arch}`, '24', 'bin/node');
  expect(await run(ROOT, node, '--version')).toMatch(/^v24\./);
  expect(await run(ROOT, node, 'node_modules/vitest/vitest.mjs', 'run', '--project', 'unit')).toMatch(/\d{3} passed/);
});
