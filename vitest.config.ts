import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const SOURCE = fileURLToPath(new URL('src', import.meta.url));

/** With TEST_BUILT=1 these are left out, and `klein-ts` is the built package, by its `exports`. */
const TO_SOURCE = [
  {
    find: new RegExp(`^klein-ts/(${readdirSync(`${SOURCE}/kit`).join('|')})$`),
    replacement: `${SOURCE}/kit/$1/index.ts`,
  },
  { find: 'klein-ts/database/commands', replacement: `${SOURCE}/kit/database/commands.ts` },
  { find: 'klein-ts/mail/testing', replacement: `${SOURCE}/kit/mail/testing.ts` },
  { find: /^klein-ts(\/\w+)?$/, replacement: `${SOURCE}$1/index.ts` },
];

export default defineConfig({
  resolve: {
    alias: [
      // For the run of the kit's tests on another version.
      { find: /^kysely$/, replacement: process.env.KYSELY_ENTRY ?? 'kysely' },
      ...(process.env.TEST_BUILT ? [] : TO_SOURCE),
    ],
  },
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts', 'templates/basic/test/*.test.ts'],
          exclude: ['test/integration/**', 'test/fixtures/**'],
          execArgv: ['--expose-gc'],
          // Many tests wait for a slow store or another process. By default, two cores would get one worker.
          maxWorkers: availableParallelism() + 1,
          // Each test makes its own site, so a worker need load the framework only once.
          isolate: false,
          testTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'integration',
          include: ['test/integration/**/*.test.ts'],
          execArgv: ['--expose-gc'],
          // Most of them wait for a browser, a server or npm much of the time.
          maxWorkers: 2,
          sequence: { groupOrder: 1 },
          testTimeout: 1_200_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
