import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, freePort, linkedProject, ROOT, start, visitorAt } from './helpers.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** The code blocks that have a file name after their language. */
const filesIn = (page) =>
  Object.fromEntries([...read(page).matchAll(/^```\w+ (\S+)\n(.*?)^```/gms)].map(([, name, code]) => [name, code]));

function tool(cwd, name, ...args) {
  const { status, stdout } = spawnSync(process.execPath, [join(ROOT, 'node_modules/.bin', name), ...args], {
    cwd,
    encoding: 'utf8',
  });
  expect(status, stdout).toBe(0);
  return stdout;
}

async function launch(page, entry) {
  const cwd = linkedProject({ 'tsconfig.json': filesIn('docs/tutorial.md')['tsconfig.json'], ...filesIn(page) });
  expect(tool(cwd, 'tsc', '--listFiles')).toContain(join(cwd, entry));
  const visitor = visitorAt(await freePort());
  start(process.execPath, ['--import', 'tsx', entry], { cwd, env: { PORT: visitor.port } });
  await eventually(() => visitor.get('/'));
  return { cwd, visitor };
}

test("the README's app type-checks, and does what it says", async () => {
  const { visitor } = await launch('README.md', 'app.ts');
  await visitor.post('/', { email: 'nope' });
  expect(await visitor.text('/')).toMatch(/Email must be an email address.*value="nope"/s);
  await visitor.post('/', { email: 'ada@example.com' });
  expect(await visitor.text('/')).toMatch(/Thanks, <strong>ada@example\.com<\/strong>!.*value=""/s);
});

test("the tutorial's site type-checks, starts, and passes its own test", async () => {
  const { cwd, visitor } = await launch('docs/tutorial.md', 'server.ts');
  expect(await visitor.text('/')).toContain('<h1>Guest book</h1>');
  expect(tool(cwd, 'vitest', 'run')).toContain('1 passed');
});

test.each([
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((it) => it.endsWith('.md'))
    .map((it) => `docs/${it}`),
])('the links in %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(ROOT, target))) return true;
    const headings = read(target).match(/(?<=^#+ ).*/gm) ?? [];
    return (
      anchor &&
      !headings.some(
        (it) =>
          it
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-') === anchor,
      )
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
