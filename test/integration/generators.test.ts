import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { EVERY_KIND, edit, generated, klein, optional, tool } from './generated.js';

const contents = (cwd) =>
  readdirSync(cwd)
    .filter((name) => name !== 'node_modules')
    .flatMap((name) =>
      name.includes('.') || name === 'Dockerfile'
        ? [name]
        : readdirSync(join(cwd, name), { recursive: true }).map((it) => join(name, it)),
    )
    .map((path) => [
      path,
      path.endsWith('.ts') && !path.endsWith('/routes.ts') ? readFileSync(join(cwd, path), 'utf8') : '',
    ]);

test('resources and accounts, in either order, pass the linter, klein check and their own tests', async () => {
  const long = (letter) => `${letter}_very_long_name_for_this`;
  const cwd = await generated([
    'resource category name:text parent:ref:category:optional',
    `resource product ${EVERY_KIND}`,
    'resource order group:integer',
    'resource contact page:integer sort:select:a,b q:text',
    'accounts --roles chair',
    `resource order_entry ${optional(EVERY_KIND)} order:ref`,
    "resource person email:email group:select:O'Brien,2,a-b",
    'resource groups class:text person:ref --access public',
    `resource ${long('a')} ${long('b')}:text:optional ${long('c')}:select:a:optional ${long('d')}:ref:${long('a')}:optional ${long('e')}:file --access owner`,
    `resource ${long('i')} ${long('j')}:text ${long('k')}:refs:category ${long('l')}:ref:user ${long('m')}:date:unique --parent ${long('a')} --slug --unique ${long('j')},owner --read owner,chair --write owner,chair`,
    `field ${long('a')} ${long('o')}:markdown:default=Hi ${long('p')}:money:default=1.5 ${long('q')}:decimal:optional:unique ${long('r')}:checkboxes:a,b:default=a`,
    'resource label text:textarea --read admin --create anyone',
  ]);
  await tool(
    cwd,
    'biome',
    'ci',
    '--error-on-warnings',
    ...readdirSync(cwd).filter((it) => it !== 'biome.json' && it !== 'node_modules'),
  );
  expect(await klein(cwd, 'check')).toContain('No problems');
  expect(await tool(cwd, 'vitest', 'run', '--testTimeout=60000', '--no-color', '--no-isolate')).toMatch(
    /Test Files +13 passed/,
  );
  const routes = await klein(cwd, 'routes');
  for (const path of ['people', 'order-entries', 'groups', 'contacts']) expect(routes).toContain(`/${path}/new`);
  const casts = contents(cwd).filter(([, text]) =>
    / as (?:any|never|unknown|string|number|[A-Z])\w*\b|: any\b|@ts-/.test(
      text.replace(/\/\/.*|\/\*.*?\*\/|`.*?`|'.*?'/gs, ''),
    ),
  );
  expect(casts.map(([path]) => path)).toEqual([]);
});

test('a mistake, a clash, a failed write and --dry-run all leave the site as it was', async () => {
  const cwd = await generated(['resource category name:text']);
  mkdirSync(join(cwd, 'views/tags'));
  writeFileSync(join(cwd, 'views/tags/show.eta'), 'Mine');
  writeFileSync(join(cwd, 'views/blocks'), 'A file where a folder is needed');
  const before = contents(cwd);
  const add = (command) => klein(cwd, 'add', ...command.split(' '));
  for (const [command, message] of [
    ['resorce a b:text', 'Did you mean "resource"?'],
    ['resource product name:txet', 'Did you mean "text"?'],
    ['resource product name:string', 'Did you mean "text"?'],
    ['resource product name:text:optinal', 'Did you mean "optional"?'],
    ['resource product price:money:optinal', 'Did you mean "optional"?'],
    ['resource product price:money:EURO', 'A currency is a code'],
    ['resource product name', 'the kind is missing'],
    ['resource product status:select', 'the choices are missing'],
    ['resource product catgory:ref', 'Did you mean "categories"?'],
    ['resource product parent:ref:product', 'must be optional'],
    ['resource product id:text', 'is taken'],
    ['resource product a:text a:date', 'needed twice'],
    ['resource product secret:password', 'has no column'],
    ['resource ../product name:text', "A resource's name"],
    ['resource product name:text --access admn', 'Did you mean "admin"?'],
    ['resource product name:text --access owner', 'klein add accounts first'],
    ['resource category name:text', 'is there already'],
    ['resource user name:text', 'is taken'],
    ['resource health name:text', '/health is taken'],
    ['resource tag name:text', 'views/tags/show.eta is there already'],
    ['resource product name:text --read chair', '--read takes anyone, users, owner, admin, not "chair"'],
    ['resource product name:text --parent catgory', 'Did you mean "categories"?'],
    ['resource product name:text --unique nme', 'Did you mean "name"?'],
    ['resource product live:checkbox --name live', '"live" is a checkbox'],
    ['resource product stock:integer --slug', '--slug needs a text field'],
    ['resource product host:ref:user', 'needs accounts'],
    ['resource product photo:file:unique', 'cannot be unique'],
    ['resource product day:date:default=2026-02-30', 'is no value for this date field'],
    ['resource product created:date', 'is taken'],
    ['field category Name:text', "a field's name"],
    ['field category name:text:optional', 'has a field name already'],
    ['field category stock:integer', 'Add :optional, or :default='],
    ['field category stock:integer:optional --slug', '--slug is for klein add resource'],
    ['field catgory stock:integer', 'Did you mean "categories"?'],
    ['accounts --roles editor,owner', 'A role cannot be called owner'],
    ['accounts --roles Editor', "A role's name has"],
    ['accounts --roles ,', "A role's name has"],
    ['accounts --signup shut', '--signup takes open or closed'],
    ['resource block name:text', 'Nothing was written'],
  ])
    await expect(add(command), command).rejects.toThrow(message);
  expect(await add('resource product name:text --dry-run')).toMatch(/^Would write:.*products\/routes\.ts.*ANYONE/s);
  expect(await add('field category stock:integer:optional --dry-run')).toContain('categories/form.ts (lines added)');
  expect(await add('resource lens name:text --dry-run')).toMatch(/one of them is called "len".*--plural/);
  expect(await add('resource lens name:text --plural lenses --dry-run')).toMatch(/Lenses are at \/lenses(?!.*plural)/s);
  expect(await add('accounts --dry-run')).toContain('accounts/routes.ts');
  expect([contents(cwd), existsSync(join(cwd, 'blocks'))]).toEqual([before, false]);
});

test('in a site that it cannot wire, the lines that it prints make the resource work', async () => {
  const cwd = await generated([], 'notes');
  const app = readFileSync(join(cwd, 'app.ts'), 'utf8');
  const lines = (await klein(cwd, 'add', 'resource', 'product', 'name:text')).match(/(?<=^ {2}).*;$/gm);
  expect(readFileSync(join(cwd, 'app.ts'), 'utf8')).toBe(app);
  const [imports, calls] = [true, false].map((it) =>
    lines.filter((line) => line.startsWith('import') === it).join('\n'),
  );
  writeFileSync(join(cwd, 'app.ts'), `${imports}\n${app.replace('  return klein;', `${calls}\nreturn klein;`)}`);
  expect(await klein(cwd, 'check')).toContain('No problems');
  expect(await tool(cwd, 'vitest', 'run', 'products', '--no-color')).toMatch(/Tests +7 passed/);
});

test('klein add field keeps line endings, and prints the lines that find no place', async () => {
  const cwd = await generated(['resource mug name:text']);
  edit(cwd, 'mugs/table.ts', /\n/g, '\r\n');
  edit(cwd, 'mugs/form.ts', /\bfields\b/g, 'inputs');
  const form = readFileSync(join(cwd, 'mugs/form.ts'), 'utf8');
  const printed = await klein(cwd, 'add', 'field', 'mugs', 'stock:integer:default=0');
  const [, line] = /mugs\/form\.ts has changed, so add this to fields yourself:\s+(.*)/.exec(printed);
  expect(readFileSync(join(cwd, 'mugs/form.ts'), 'utf8')).toBe(form);
  expect(readFileSync(join(cwd, 'mugs/table.ts'), 'utf8')).toMatch(/^(?:.*\r\n)* {2}stock: number;\r\n(?:.*\r\n)*$/);
  edit(cwd, 'mugs/form.ts', '};', `${line}};`);
  expect(await klein(cwd, 'check')).toContain('No problems');
  expect(await tool(cwd, 'vitest', 'run', 'mugs', '--no-color')).toMatch(/Tests +7 passed/);
});

const FAULTS = [
  ['routes.ts', 'insert(app, values)', 'insert(app, { ...values, price: 0 })'],
  ['routes.ts', 'stored, changes)))', 'stored, { ...changes, price: stored.price })))'],
  ['routes.ts', ') return retry();', ');'],
  ['routes.ts', /await \w+\.remove\(app, stored\)/, 'true'],
  ['routes.ts', 'list(app, values)', 'list(app, {})'],
  // A guard on GET alone.
  [
    'routes.ts',
    /\w+\.protect\(klein, (.*)\);/,
    (call, open) => call.replace(`klein, ${open}`, `onlyGet(klein), ${open}`),
  ],
  ['access.ts', /mayChange: .*/, 'mayChange: (user) => user,'],
  ['access.ts', 'visible:', 'mayRead: (user) => user, visible:'],
  ['form.ts', '.isBetween(0, Infinity)', ''],
  ['form.ts', '.isLen(1, 200)', '.isLen(1, 200).optional()'],
  ['show.eta', '/ 100', '/ 10'],
];
const ONLY_GET = `const onlyGet = (klein) => new Proxy(klein, {
  get: (_, name) => name === 'guard'
    ? (...given) => klein.guard('GET', given.at(-2) ?? '*', given.at(-1))
    : klein[name].bind(klein),
});`;

test('generated tests pass beside a fallback route, and fail for each fault that is planted', async () => {
  const names = ['sound', ...FAULTS.map((_, at) => `fault${'abcdefghijklmn'[at]}x`)];
  const cwd = await generated([
    'accounts',
    ...names.map((it) => `resource ${it} name:text price:money --plural ${it}`),
  ]);
  edit(cwd, 'app.ts', '  return klein;', "klein.get('/[**:slug]', () => 'A page.').fallback();\n$&");
  for (const [at, [file, from, to]] of FAULTS.entries()) {
    const path = `${file.endsWith('.eta') ? 'views/' : ''}${names[at + 1]}/${file}`;
    edit(cwd, path, from, to);
    if (typeof to === 'function') edit(cwd, path, /$/, ONLY_GET);
  }
  const flags = ['--testTimeout=60000', '--no-isolate', '--reporter=json', '--outputFile=results.json'];
  await tool(cwd, 'vitest', 'run', 'sound', 'fault', 'site.test', ...flags).catch(() => {});
  const { testResults } = JSON.parse(readFileSync(join(cwd, 'results.json'), 'utf8'));
  const outcomes = testResults.map(({ name, assertionResults }) => [
    basename(name, '.test.ts'),
    [...new Set(assertionResults.map(({ status }) => status))].sort().join(),
  ]);
  const expected = names.map((name) => [name, name === 'sound' ? 'passed' : 'failed,passed']);
  expect(Object.fromEntries(outcomes)).toEqual({ site: 'passed', ...Object.fromEntries(expected) });
});
