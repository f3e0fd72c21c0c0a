import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { PACKAGE_ROOT } from './package.js';

const USUAL_ENTRIES = ['server', 'app', 'index', 'main'].flatMap((name) =>
  ['', 'src/'].flatMap((folder) => ['ts', 'js', 'mjs'].map((extension) => `${folder}${name}.${extension}`)),
);

const BUILT_ENTRY = 'dist/server.js';

/** The file that starts the user's site. */
export function findEntry(given: string | undefined): string {
  const entry = (given === undefined ? USUAL_ENTRIES : [given]).find((file) => existsSync(file));
  if (entry) return entry;
  if (given !== undefined) throw new Error(`The file "${given}" was not found.`);
  throw new Error(
    `There is no server.ts in ${process.cwd()}. Go to the project's folder, or name its file with --entry.`,
  );
}

/** The same, but the built site in production, or where the sources are gone or cannot be run. */
export function findDeployedEntry(given: string | undefined): string {
  if (given !== undefined || !existsSync(BUILT_ENTRY)) return findEntry(given);
  const source = USUAL_ENTRIES.find((file) => existsSync(file));
  return source && process.env.NODE_ENV !== 'production' && findTsx(source) ? source : BUILT_ENTRY;
}

/** Runs the site in a process of its own, after `preload`, a module in cli/. */
export function spawnSite(entry: string, preload: string, env: NodeJS.ProcessEnv): ChildProcess {
  const imports = [...typeScriptLoader(entry), pathToFileURL(join(PACKAGE_ROOT, 'dist/cli', preload)).href];
  return spawn(process.execPath, [...imports.flatMap((url) => ['--import', url]), resolve(entry)], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
}

function typeScriptLoader(entry: string): string[] {
  if (!/\.m?ts$/.test(entry)) return [];
  const tsx = findTsx(entry);
  if (tsx) return [tsx];
  if ((process.features as { typescript?: unknown }).typescript) return [];
  throw new Error(`This version of Node needs tsx to run ${entry}. Run: npm install tsx`);
}

function findTsx(entry: string): string | undefined {
  try {
    return pathToFileURL(createRequire(resolve(entry)).resolve('tsx')).href;
  } catch {
    return undefined;
  }
}
