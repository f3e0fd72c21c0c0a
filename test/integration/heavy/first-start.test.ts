import { expect, test } from 'vitest';
import { folder, ROOT, start } from '../../helpers.js';
import { siteFolder } from '../helpers.js';

test.each(['notes'])('two processes of the %s starter can make a new database at the same moment', async (name) => {
  const code = `const { Store } = await import('${siteFolder(name)}/store.ts');
    console.log('ready');
    const [first] = await process.stdin.toArray();
    for (let n = 0; n < 15; n++) {
      while (Date.now() < Number(first) + 80 * n);
      new Store(process.env.FOLDER + '/' + n).close();
    }`;
  const options = { cwd: ROOT, env: { FOLDER: folder() } };
  const both = [1, 2].map(() =>
    start(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', code], options),
  );
  for (const { printed } of both) await printed(/ready/);
  const first = `${Date.now() + 100}`;
  for (const { child } of both) child.stdin.end(first);
  for (const it of both) expect(await it.exited, it.output).toEqual([0, null]);
});
