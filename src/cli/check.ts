import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { attempt } from '../support/objects.js';
import type { Findings } from './check-preload.js';
import { findEntry, spawnSite } from './entry.js';

/** Checks a site's code and views with TypeScript, and what only the site knows: its route names and its escaping. */
export async function checkSite(file: string | undefined): Promise<void> {
  const manifest = attempt(() => createRequire(resolve('package.json')).resolve('typescript/package.json'));
  if (!manifest) throw new Error('This needs TypeScript 7.1 or later. Run: npm install --save-dev typescript');

  let findings: Findings | undefined;
  const site = spawnSite(findEntry(file), 'check-preload.js', {});
  site.on('message', (message: Partial<Findings>) => {
    if (message?.facts) findings = message as Findings;
  });
  await once(site, 'close');

  const flags = ['--runExternalCode', '--noEmit', '--incremental', 'false', '--pretty', 'false', '--listFiles'];
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(dirname(manifest), 'bin/tsc'), ...flags], {
    env: { ...process.env, KLEIN_SITE: findings && JSON.stringify(findings.facts) },
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  const lines = (stdout + stderr).split(/\r?\n/).filter(Boolean);
  const listed = new Set(lines.filter((line) => isAbsolute(line) && !/: (?:error|warning) /.test(line)));
  const checked = new Set([...listed].map((it) => resolve(it)));
  const problems = [...lines.filter((line) => !listed.has(line)), ...(findings?.problems ?? [])];
  const missed = findings?.files.find((view) => !checked.has(view));
  if (missed) {
    problems.push(
      `${relative('.', missed)} was not checked. tsconfig.json must include it, and have "contentMappers": [{ "package": "klein-ts" }].`,
    );
  }
  if (!findings) problems.push('The site did not start, so its route names and its escaping were not checked.');
  console.log(
    problems.length > 0 ? problems.join('\n') : `No problems in the code and ${findings?.files.length} views.`,
  );
  process.exitCode = status !== 0 || problems.length > 0 ? 1 : 0;
}
