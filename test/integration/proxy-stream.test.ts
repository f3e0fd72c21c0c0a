import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, serve, site } from '../helpers.js';
import { nginx } from './nginx.js';

test("behind the manual's nginx, a download that fails half way does not look whole", async () => {
  const klein = site({ logger: { error: () => {}, warn: () => {} } });
  klein.get('/export', async (_request, response, service) => {
    await response.chunk('first row\n');
    if (service.param('fails')) throw new Error('The database is gone.');
    response.send();
  });
  const [, location] = /```nginx\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/deployment.md'), 'utf8'));
  const port = await nginx(location.replace('3000', await serve(klein)));
  const download = async (query) => (await fetch(`http://127.0.0.1:${port}/export${query}`)).text();
  expect(await download('')).toBe('first row\n');
  await expect(download('?fails=1')).rejects.toThrow();
});
