import { start } from '../helpers.js';
import { submit } from './browser.js';
import { siteFolder } from './helpers.js';

export const OWNER = { Email: 'owner@example.com', Password: 'plum kettle river moss' };

/** Makes the first admin as the starter's README says, and leaves the page logged in. */
export async function becomeAdmin(page, env) {
  const command = start(process.execPath, ['--import', 'tsx', 'accounts/admin.ts', OWNER.Email], {
    cwd: siteFolder('booking'),
    env,
  });
  await command.printed(/for a week:\n\S+\n/);
  await page.goto(/\/invitation\S+/.exec(command.output)[0]);
  for (const input of await page.locator('[type=password]').all()) await input.fill(OWNER.Password);
  await submit(page, 'Create my account');
}
