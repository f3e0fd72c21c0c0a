import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTask } from 'klein-ts/schedule';
import { visit } from 'klein-ts/testing';
import { expect, test } from 'vitest';
import { filesIn } from '../helpers.js';
import { generated, klein, opened } from './generated.js';

test("the manual's task is well typed and works, and a site sweeps its links and files by tasks", async () => {
  const cwd = await generated(['accounts', 'resource paper scan:file --access public']);
  writeFileSync(join(cwd, 'contact/digest.ts'), filesIn('docs/schedule.md')['contact/digest.ts']);
  expect(await klein(cwd, 'check')).toContain('No problems');
  const site = await opened(cwd);
  const visitor = visit(site.klein);

  (await site.load('contact/digest.ts')).dailyDigest(site.klein);
  await visitor.post('/contact', { name: 'Ada', email: 'ada@example.com', message: 'Long enough.' });
  await runTask(site.klein, 'digest');
  expect(await (await site.load('mail/testing.ts')).sentMail(site.klein)).toMatchObject([
    { text: expect.stringContaining('1 new.') },
  ]);

  const signup = (token_hash, hours) => ({
    token_hash,
    email: 'a@example.com',
    password_hash: '',
    expires: new Date(Date.now() + hours * 3_600_000),
  });
  await site.database
    .insertInto('account_signups')
    .values([signup('old', -1), signup('new', 1)])
    .execute();
  await runTask(site.klein, 'expired links');
  expect(await site.database.selectFrom('account_signups').select('token_hash').execute()).toEqual([
    { token_hash: 'new' },
  ]);

  for (const name of ['a.txt', 'b.txt'])
    await (await visitor.open('/papers/new')).submit({ scan: new File(['Text'], name) });
  await site.database.deleteFrom('papers').where('id', '=', 1).execute();
  await runTask(site.klein, 'unused files');
  expect([site.files(), site.errors]).toEqual([1, []]);
});
