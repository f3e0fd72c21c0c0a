import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { visit } from 'klein-ts/testing';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, folder, ROOT } from '../helpers.js';
import { generated } from './generated.js';

const SAMPLE = join(ROOT, 'test/fixtures/records-1');
const SCHEMA = [
  'accounts',
  'resource tag name:text:unique',
  'resource talk title:text fee:money starts:dateTime level:checkboxes:intro,deep slides:file photo:image ' +
    'tags:refs:tag --read anyone --write owner',
  'resource review note:textarea --parent talk --read anyone --write owner',
];

async function startOnSample() {
  const [cwd, data] = [await generated(SCHEMA), folder()];
  const database = new Database(join(data, 'site.db'));
  database.exec(readFileSync(join(SAMPLE, 'site.sql'), 'utf8'));
  database.close();
  cpSync(join(SAMPLE, 'uploads'), join(data, 'uploads'), { recursive: true });
  // Under a new name, only its stored digest keeps this migration from running again, and failing.
  rmSync(join(cwd, 'migrations/0003_tags.ts'));
  cpSync(join(SAMPLE, 'tags-migration.txt'), join(cwd, 'migrations/0003_renamed.ts'));
  const klein = (await import(join(cwd, 'app.ts'))).createSite(data, {}, {});
  onTestFinished(() => klein.close());
  const origin = `http://127.0.0.1:${(await klein.listen(0, '127.0.0.1')).address().port}`;
  return { visitor: visit(klein), origin, files: () => readdirSync(join(data, 'uploads/talks')) };
}

test('a stored database with related records opens whole: its files, tasks and migrations too', async () => {
  const { visitor, origin, files } = await startOnSample();
  // The sweep was last due long ago, so it runs at the start, and takes the one file that no record names.
  await eventually(() => expect(files()).toHaveLength(4));

  const { text } = await visitor.open('/talks/1');
  const values = ['Crème brûlée', '€12.50', 'Mar 1, 2025, 9:30', 'Intro, Deep', 'Node 2, Node 10', 'Added by Zoë'];
  for (const value of [...values, 'Folien für Zoë.txt', 'The baker’s best']) expect(text).toContain(value);
  expect((await visitor.open('/talks?q=creme+node+zoe&tags=2')).text).toContain('Crème brûlée');
  expect((await visitor.open("/reviews?q=baker's")).text).toContain('The baker’s best');

  for (const key of files()) {
    const served = await (await fetch(`${origin}/talks/1/files/${key}`)).arrayBuffer();
    expect(Buffer.from(served)).toEqual(readFileSync(join(SAMPLE, 'uploads/talks', key)));
  }
});
