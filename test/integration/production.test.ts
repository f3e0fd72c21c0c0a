import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { folder, freePort, ROOT, send, start } from '../helpers.js';
import { CLEAN_ENV, run } from './helpers.js';

/** Carries out a Dockerfile, with a folder for each stage's WORKDIR. Gives the last stage. */
async function build(context) {
  const ignored = readFileSync(join(context, '.dockerignore'), 'utf8').split('\n').filter(Boolean);
  const stages = {};
  let stage;
  for (const [, step, rest] of readFileSync(join(context, 'Dockerfile'), 'utf8').matchAll(/^([A-Z]+) (.*)/gm)) {
    const words = rest.split(' ');
    if (step === 'FROM') stage = stages[words[2]] = { cwd: folder(), env: {} };
    else if (step === 'WORKDIR') stage.workdir = rest;
    else if (step === 'ENV') Object.assign(stage.env, Object.fromEntries(words.map((it) => it.split('='))));
    else if (step === 'RUN') await run(stage.cwd, 'sh', '-c', `export npm_config_prefer_offline=true; ${rest}`);
    else if (step === 'CMD' || step === 'HEALTHCHECK') stage[step] = JSON.parse(rest.replace(/^CMD /, ''));
    else if (step === 'COPY') {
      const [source, target] = words.slice(-2);
      const from = stages[/--from=(\w+)/.exec(rest)?.[1] ?? ''];
      const to = join(stage.cwd, target);
      const filter = (path) => !ignored.includes(relative(context, path));
      if (from) cpSync(join(from.cwd, relative(from.workdir, source)), to, { recursive: true, verbatimSymlinks: true });
      else if (!source.includes('*')) cpSync(join(context, source), to, { recursive: true, filter });
      else
        for (const name of readdirSync(context).filter((it) => it.match(`^${source.replace('*', '.*')}$`)))
          cpSync(join(context, name), join(to, name));
    } else expect(['USER', 'VOLUME', 'EXPOSE']).toContain(step);
  }
  return stage;
}

test.each([
  ['basic', '/about', 'About this site'],
  ['notes', '/login', 'Log in'],
  ['booking', '/de/about', 'Das Atelier'],
])("the %s starter's Dockerfile gives a site that needs a secret, and no tool", async (template, path, text) => {
  const context = join(folder(), 'site');
  await run(ROOT, process.execPath, 'dist/cli/main.js', 'new', context, '--template', template);
  const { cwd, CMD, HEALTHCHECK, ...image } = await build(context);
  expect(['.env', 'node_modules/typescript', 'node_modules/vitest'].filter((it) => existsSync(join(cwd, it)))).toEqual(
    [],
  );
  for (const unneeded of ['node_modules/tsx', 'server.ts', 'app.ts']) rmSync(join(cwd, unneeded), { recursive: true });
  const env = { ...CLEAN_ENV, ...image.env, HOST: '127.0.0.1', PORT: await freePort() };
  const launch = ([command, ...args], more) => start(command, args, { cwd, env: { ...env, ...more } });

  const refused = launch(CMD);
  await refused.printed(/Set SESSION_SECRET/);
  expect([await refused.exited, existsSync(join(cwd, '.env'))]).toEqual([[1, null], false]);
  expect(await launch(HEALTHCHECK).exited).toEqual([1, null]);

  const server = launch(CMD, { SESSION_SECRET: 'secret', SITE_URL: 'https://example.com' });
  const port = await server.port();
  const page = await send(port, path, { headers: { connection: 'keep-alive' } });
  expect([page.text, page.headers['content-security-policy'], page.headers['keep-alive']]).toEqual([
    expect.stringContaining(text),
    expect.stringContaining("script-src 'nonce-"),
    'timeout=75',
  ]);
  expect((await send(port, /href="([^"]+\.css[^"]*)/.exec(page.text)[1])).headers['cache-control']).toContain(
    'immutable',
  );
  expect(await launch(HEALTHCHECK).exited).toEqual([0, null]);
  // The data is in the volume, and not where the next build would replace it.
  expect([existsSync(join(cwd, 'dist/data')), existsSync(join(cwd, 'data/sessions.db'))]).toEqual([false, true]);
  server.child.kill('SIGTERM');
  expect(await server.exited).toEqual([0, null]);
});
