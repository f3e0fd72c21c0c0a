import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { ROOT, script } from '../helpers.js';

test('the main entry loads at most 540 kB of the package, and none of the kit', async () => {
  // The debugger knows every script that has been loaded, by import or by require.
  const probe = script(`import { Session } from 'node:inspector';
    import 'klein-ts';
    const [session, urls] = [new Session(), []];
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url));
    session.post('Debugger.enable', () => console.log(JSON.stringify(urls)));`);
  const urls = new Set<string>(JSON.parse((await probe.printed(/^(\[.*\])\n/m))[1]));
  const paths = [...urls].map((url) => (url.startsWith('file:') ? fileURLToPath(url) : url));
  const files = paths.filter((path) => path.startsWith(join(ROOT, 'dist')));
  expect(files).toContain(join(ROOT, 'dist/index.js'));
  expect(files.filter((path) => path.startsWith(join(ROOT, 'dist/kit')))).toEqual([]);
  expect(files.reduce((bytes, path) => bytes + statSync(path).size, 0)).toBeLessThanOrEqual(540_000);
});
