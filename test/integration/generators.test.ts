import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EVERY_KIND, generated, klein, optional, tool } from './generated.js';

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
    'accounts',
    `resource order_entry ${optional(EVERY_KIND)} order:ref`,
    "resource person email:email group:select:O'Brien,2,a-b",
    'resource groups class:text person:ref --access public',
    `resource ${long('a')} ${long('b')}:text:optional ${long('c')}:select:a:optional ${long('d')}:ref:${long('a')}:optional ${long('e')}:file --access owner`,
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
    /Test Files +11 passed/,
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
  writeFileSync(join(cwd, 'uploads.ts'), 'export const mine = 1;');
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
    ['resource product photo:file', 'uploads.ts is there already'],
    ['accounts --roles editor,owner', 'A role cannot be called owner'],
    ['accounts --roles Editor', "A role's name has"],
    ['accounts --roles ,', "A role's name has"],
    ['accounts --signup shut', '--signup takes open or closed'],
    ['resource block name:text', 'Nothing was written'],
  ])
    await expect(add(command), command).rejects.toThrow(message);
  expect(await add('resource product name:text --dry-run')).toMatch(/^Would write:.*products\/routes\.ts.*ANYONE/s);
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
  expect(await tool(cwd, 'vitest', 'run', 'products', '--no-color')).toContain('3 passed');
});
