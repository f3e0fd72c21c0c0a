import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { writeStarter } from '../../src/cli/starters.js';
import { folder, linkedProject, ROOT, start } from '../helpers.js';

/** The path of a program that these tests cannot do without. */
export function required(name, advice = `On Debian: apt-get install ${name}`) {
  const found = process.env.PATH.split(delimiter)
    .map((it) => join(it, name))
    .find(existsSync);
  if (!found) throw new Error(`${name} is not installed. ${advice}`);
  return found;
}

/** npm and Vitest tell their children about this checkout, which a user's shell would not. */
export const CLEAN_ENV = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) =>
      /^(?:npm_(?:package|lifecycle|config_(?:local_prefix|allow_scripts))|VITEST|NODE_ENV$)/.test(name),
    )
    .map((name) => [name, undefined]),
);

export async function run(cwd, command, ...args) {
  try {
    const { stdout } = await promisify(execFile)(command, args, {
      cwd,
      env: { ...process.env, ...CLEAN_ENV, DENO_NO_UPDATE_CHECK: '1' },
      maxBuffer: 1e8,
    });
    return stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** The path of a program from the package for this platform, which spares an install script that npm may not run. */
export async function installProgram(name, version, file) {
  const tools = folder({ 'package.json': '{}' });
  await run(tools, 'npm', 'install', '--prefer-offline', `${name}@${version}`);
  return join(tools, 'node_modules', name, file);
}

/** A starter's source. For `notes`, that is the site in test/sites, which was written by hand. */
export function siteFolder(name) {
  if (name === 'booking-0.1.0') return join(ROOT, 'test/fixtures/site-booking-0.1.0/site');
  if (name !== 'booking') return join(ROOT, name === 'notes' ? 'test/sites' : 'templates', name);
  // Its folder in templates/ is only a part of it.
  const root = join(linkedProject({}), 'site');
  writeStarter(name, root);
  return root;
}

/** Runs a starter from this checkout, with data of its own. */
export async function startTemplate(name, env) {
  const server = start(process.execPath, ['--import', 'tsx', join(siteFolder(name), 'server.ts')], {
    cwd: ROOT,
    env: { PORT: 0, DATA_DIR: folder(), SESSION_SECRET: 'secret', ...env },
  });
  return { ...server, port: await server.port(), output: () => server.output };
}
