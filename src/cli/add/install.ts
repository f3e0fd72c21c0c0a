import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { attempt } from '../../support/objects.js';
import { testedVersions } from '../package.js';

const OTHER_LOCKS = ['pnpm-lock.yaml', 'yarn.lock', 'bun.lock', 'bun.lockb', 'deno.lock'];
const TIMEOUT_MS = 5 * 60_000;

/** It is the site's copy of klein-ts that will load it. */
function isInstalled(name: string): boolean {
  const site = resolve('package.json');
  const loader = attempt(() => createRequire(site).resolve('klein-ts/package.json')) ?? site;
  return attempt(() => createRequire(loader).resolve(name)) !== undefined;
}

/** Installs those of these packages that the site lacks, or says how to. */
export function install(packages: readonly string[], isDryRun: boolean): void {
  const missing = packages.filter((it) => !isInstalled(it));
  if (missing.length === 0) return;
  const specs = Object.entries(testedVersions(...missing)).map(([name, version]) => `"${name}@${version}"`);
  const command = `npm install ${specs.join(' ')}`;
  // npm would start a second lock file.
  if (isDryRun || OTHER_LOCKS.some(existsSync)) return void console.log(`\nInstall what it needs:\n\n  ${command}`);
  console.log(`\nInstalling ${missing.join(' and ')}…`);
  try {
    execSync(`${command} --no-audit --no-fund`, { stdio: ['ignore', 'ignore', 'inherit'], timeout: TIMEOUT_MS });
  } catch {
    console.log(`\nThat failed, but the files are written. Run this yourself:\n\n  ${command}`);
  }
}
