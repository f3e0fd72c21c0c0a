import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, filesIn, freePort, linkedProject, ROOT, start, visitorAt } from '../../helpers.js';
import { generated } from '../generated.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');

function tool(cwd, name, ...args) {
  const { status, stdout } = spawnSync(process.execPath, [join(ROOT, 'node_modules/.bin', name), ...args], {
    cwd,
    encoding: 'utf8',
  });
  expect(status, stdout).toBe(0);
  return stdout;
}

const check = (cwd, entry) =>
  spawnSync(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'check', entry], { cwd, encoding: 'utf8' });

async function launch(page, entry, { files, env } = {}) {
  const tsconfig = filesIn('docs/tutorial.md')['tsconfig.json'];
  const cwd = linkedProject({ 'tsconfig.json': tsconfig, ...filesIn(page), ...files });
  expect(check(cwd, entry).stdout).toMatch(/^No problems in the code and [1-9]/);
  const visitor = visitorAt(await freePort());
  start(process.execPath, ['--import', 'tsx', entry], { cwd, env: { ...env, PORT: visitor.port } });
  await eventually(() => visitor.get('/'));
  return { cwd, visitor };
}

test("the README's app type-checks, and does what it says", async () => {
  const [, defined] = /^```ts\n(.*?)^```/ms.exec(read('README.md'));
  const app = filesIn('README.md')['app.ts'].replace('await klein.listen', `${defined}$&`);
  const { visitor } = await launch('README.md', 'app.ts', {
    files: { 'app.ts': app, 'views/form.eta': '<%= it.form %>' },
  });
  const page = '/clubs/chess';
  await visitor.post(page, { name: 'A' });
  expect(await visitor.text(page)).toMatch(/Please give your name.*value="A"/s);
  await visitor.post(page, { name: 'Ada' });
  expect(await visitor.text(page)).toMatch(/Thanks, <strong>Ada<\/strong>!.*value=""/s);
  expect(await visitor.text('/clubs/R%26B')).toContain('<h1>Join the R&amp;B club</h1>');

  const failed = await visitor.post('/join', { name: 'Bo', email: 'nope' });
  expect(failed.text).toMatch(/Email must be an email address.*value="nope"/s);
  await visitor.post('/join', { name: 'Bo', email: 'bo@example.com' });
  expect(await visitor.text('/join')).toContain('Thanks, <strong>Bo</strong>!');
});

test("the README's generators run, and the tutorial's writes the files that it names", async () => {
  const commandsIn = (page) => read(page).match(/(?<=^npx klein add ).*/gm);
  const cwd = await generated([...commandsIn('README.md'), ...commandsIn('docs/tutorial.md')]);
  const named = ['accounts/admin.ts', 'products/routes.ts', ...read('docs/tutorial.md').match(/(?<=`)books\/[\w.]+/g)];
  expect(named.filter((file) => !existsSync(join(cwd, file)))).toEqual([]);
});

test("the tutorial's first page validates, flashes and goes back", async () => {
  // The reader has not yet written this view, which names a later route.
  const { visitor } = await launch('docs/tutorial.md', 'first.ts', { files: { 'views/list.eta': '' } });
  await visitor.post('/', { title: 'a'.repeat(101) });
  expect(await visitor.text('/')).toMatch(/Give a title of up to 100.*value="a{101}"/s);
  await visitor.post('/', { title: ' Q & A ' });
  expect(await visitor.text('/')).toMatch(/Added <strong>Q &amp; A<\/strong>.*<p>Q &amp; A<\/p>/s);
});

test("the tutorial's site type-checks, starts, and passes its own test", async () => {
  const { cwd, visitor } = await launch('docs/tutorial.md', 'server.ts');
  await visitor.post('/books/new', { title: 'Emma', pages: '', status: 'wanted' });
  expect(await visitor.text('/')).toContain('Added <strong>Emma</strong>.');
  expect(tool(cwd, 'vitest', 'run')).toContain('1 passed');

  tool(cwd, .../^npx (tsc .*)/m.exec(read('docs/deployment.md'))[1].split(' '));
  const built = visitorAt(await freePort());
  start(process.execPath, ['dist/server.js'], { cwd, env: { PORT: built.port } });
  await eventually(async () => expect(await built.text('/')).toContain('Emma</a> (wanted)'));

  writeFileSync(
    join(cwd, 'views/list.eta'),
    filesIn('docs/tutorial.md')['views/list.eta'].replace('book.title', 'book.titel'),
  );
  expect(check(cwd, 'server.ts').stdout).toMatch(/^views\/list\.eta\(4,\d+\).*titel/);
});

test('the everyday API type-checks, and does what it says', async () => {
  const files = { 'public/style.css': '', 'public/terms.txt': 'Be kind.' };
  const { visitor } = await launch('docs/api.md', 'app.ts', { files, env: { ADMIN_PASSWORD: 'plum' } });
  expect(await visitor.text('/posts/1')).toContain('<a href="/posts/1">Hello</a>');
  expect(await visitor.get('/posts/2')).toMatchObject({ status: 404, text: 'Sorry, that is a 404.' });
  await visitor.get('/search?q=one');
  expect(await visitor.json('/search?q=two&tag=a&tag=b')).toMatchObject({ q: 'two', tags: ['a', 'b'], last: 'one' });
  expect(await visitor.text('/posts.csv')).toContain('1,Hello,true');
  expect(await visitor.text('/terms')).toBe('Be kind.');

  expect((await visitor.get('/admin/posts/1?user=admin')).headers.location).toBe('/login');
  expect((await visitor.post('/login', { password: 'pear' })).status).toBe(422);
  await visitor.post('/login', { password: 'plum' });
  await visitor.post('/admin/posts/1', { title: 'Again' });
  expect(await visitor.text('/posts/1')).toMatch(/Saved <strong>Again<\/strong>.*>Again<\/a>/s);
  await visitor.post('/logout');
  expect((await visitor.get('/admin/posts/1')).headers.location).toBe('/login');
});

test('the example of testing a site type-checks and passes', () => {
  const tsconfig = filesIn('docs/tutorial.md')['tsconfig.json'];
  const cwd = linkedProject({ 'tsconfig.json': tsconfig, ...filesIn('docs/testing.md') });
  expect(check(cwd, 'app.ts').stdout).toMatch(/^No problems in the code and [1-9]/);
  expect(tool(cwd, 'vitest', 'run')).toContain('1 passed');
});

const PAGES = readdirSync(join(ROOT, 'docs'))
  .filter((it) => it.endsWith('.md'))
  .map((it) => `docs/${it}`);

test("the README's tables list every page", () => {
  expect(PAGES.filter((page) => !read('README.md').includes(`](${page}) |`))).toEqual([]);
});

test.each(['README.md', 'CONTRIBUTING.md', ...PAGES])('the links in %s lead somewhere', (page) => {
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
