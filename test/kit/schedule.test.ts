import { runTask, schedule } from 'klein-ts/schedule';
import { expect, test } from 'vitest';
import { folder, site } from '../helpers.js';
import { schedulesOn } from './schedule-cases.js';

schedulesOn(() => ({ dataFolder: folder() }));

test('a test runs a task by its name, and gets its failure', async () => {
  const klein = site();
  klein.app().shop = 'Mugs';
  schedule(klein, 'digest', '0 8 * * *', (app, due) => Promise.reject(new Error(`${app.shop} ${due.toJSON()}`)));
  await expect(runTask(klein, 'digest', new Date(0))).rejects.toThrow('Mugs 1970');
  await expect(runTask(klein, 'digets')).rejects.toThrow('The tasks are: digest.');
  expect(() => schedule(klein, 'digest', '0 9 * * *', Object)).toThrow('scheduled already');
});

test.each([
  ['daily', {}, 'cannot run at "daily"'],
  ['0 0 31 2 *', {}, 'never comes'],
  ['0 8 * * *', { timeZone: 'Berlin' }, 'in Berlin'],
  ['0 8 * * *', { timezone: 'UTC' }, 'no "timezone"'],
])('%s with %j is refused at set-up', (pattern, options, message) => {
  expect(() => schedule(site(), 'task', pattern, Object, options)).toThrow(message);
});
