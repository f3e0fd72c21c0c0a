import { spawn, spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { createMessageConnection } from 'vscode-jsonrpc/node';
import { folder, linkedProject, ROOT } from '../helpers.js';
import { siteFolder } from './helpers.js';

const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');
const CHECK = [join(ROOT, 'dist/cli/main.js'), 'check'];

function project(files, options) {
  const compilerOptions = {
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    noUnusedLocals: true,
  };
  const contentMappers = options === null ? undefined : [{ package: 'klein-ts', options }];
  return linkedProject({ 'tsconfig.json': JSON.stringify({ compilerOptions, contentMappers }), ...files });
}

function run(cwd, ...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, DATA_DIR: folder() },
  });
  return { status, output: stdout + stderr, places: (stdout.match(/^\S+\(\d+,\d+\)/gm) ?? []).sort() };
}

/** Takes the ¦ out of these files, and gives the places where they stood, at which errors are expected. */
function marked(files) {
  const places = Object.entries(files).flatMap(([name, text]) =>
    text
      .split('\n')
      .flatMap((line, at) =>
        [...line.matchAll(/¦/g)].map(({ index }, before) => `${name}(${at + 1},${index - before + 1})`),
      ),
  );
  return [
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.replaceAll('¦', '')])),
    places.sort(),
  ];
}

const SITE = `import { Klein } from 'klein-ts';
export const klein = new Klein();
const service = klein.service();
`;
const LIST = "<% /* @data { notes: import('../store.js').Note[]; pages: number; q?: string } */ %>";
const STORE = 'export interface Note { title: string }';

test('tsc reports each mistake at its place, and nothing else', () => {
  const [files, places] = marked({
    'store.ts': STORE,
    'views/layout.eta': '<title><%= it.title %></title><%= this.menu.length %><%= this.yieldView() %>',
    'views/list.eta': [
      LIST,
      '😀é <% for (const note of it.notes) { %><%= note.¦titel %><%= note.title %><% } %>',
      '<%= this.¦escpe(it.q) %> <%= this.escape(it.¦pageCount) %> <%= it.shop.trim() %> <%= this.money(1) %>',
      '<%= this.partial("parts/count") %><%= this.partial("parts/count", { ¦pages: "1" }) %><%= this.¦partial("parts/row") %>',
      '<%= this.partial(¦"parts/rwo") %><%~ include("./parts/row", { note: it.notes[0] }) %><%~ include(¦"row") %>',
      '<% const twice = (n) => { %><%= n * 2 %><% } %><% twice(1) %><% it.notes.forEach(({ ¦titel }) => { %><%= titel %><% }) %>',
      '<% if (it.q) { %>a<% } %>\r\n<% else { %><%~ block("row", () => { %><%= this.pages.¦trim() %><% }) %><% } %><%# a comment %>',
    ].join('\r\n'),
    'views/parts/count.eta': '<% /* @data { pages: number } */ %><%= it.pages %><%~ include("../untyped") %>',
    'views/parts/row.eta': '\ufeff<% /* @data {\n  note: { title: string };\n  odd?: ¦Unknown } */ %>',
    'views/shop.eta': '<% /* @data { shop: string } */ %>',
    'views/untyped.eta': '<%= it.anything.at.all.map((x) => x) %><%= this.¦flashs() %>',
    'server.ts': `${SITE}
declare module 'klein-ts' { interface ServiceProvider { shop: string; money(cents: number): string } }
declare const name: string;
service.render('list', { notes: [], pages: 1, title: 'Shared with the layout' });
service.render('list', ¦{ notes: [] });
service.render('list', { notes: [], pages: 1, ¦qq: '' });
service.¦partial('list');
service.render(¦'lsit', {});
service.renderToString('list', { notes: [], ¦pages: '' }, { layout: true });
service.renderToString('shop', undefined, { layout: 'layout' });
service.render('list#row', { notes: [] });
service.render('./parts/count.eta', { pages: 1 });
service.render('untyped', { any: 1 });
service.render('shop');
service.render(name, { any: 1 });
service.render(\`parts/\${name}\`);`,
  });
  const result = run(project(files), TSC, '--runExternalCode');
  expect(result.places, result.output).toEqual(places);
  expect(result.output).toContain("Property 'escpe' does not exist");
});

test('plain JavaScript needs no annotations, and declared data is still checked', () => {
  const [files, places] = marked({
    'views/plain.eta': [
      '<% const labels = { a: "A" }, out = []; let last; const f = (a, b) => b ?? a, g = (o = {}) => o.cls %>',
      '<% function h(a, b) { return b ?? a } %><%= labels[it.status] %><%= f(1) + g() + h(1) %>',
      '<% it.rows.forEach((row) => { out.push(last); last = row }) %><%= this.¦escpe(out) %>',
      '<% for (const [k, v] of Object.entries(it.map)) { %><%= k + v.name %><% } %>',
      '<% try { f() } catch (e) { %><%= e.message %><% } %>',
    ].join('\n'),
    'views/typed.eta': [
      '<% // A list.\n/**\n * @data { map: Record<string, { name: string }> }\n */ %>',
      '<% for (const v of Object.values(it.map)) { %><%= v.name + v.¦nmae %><% } %>',
    ].join('\n'),
    'views/union.eta': '<% /* @data { ok: true; v: string } | { ok: false; err: string } */ %>',
    'server.ts': `${SITE}service.render('union', { ok: true, v: '' });
service.render('union', ¦{ ok: true });
service.render('static.html');
declare const either: 'typed' | 'union';
service.render(either, ¦{ map: {} });
service.render(either, { map: {}, ok: true, v: '' });
service.layout('plain').layout(null).layout(¦'plian');
service.renderToString('plain', {}, { ¦layout: 'plian' });`,
  });
  const result = run(project(files), TSC, '--runExternalCode');
  expect(result.places, result.output).toEqual(places);
});

test('the options name the folder and the tags, and without the mapper nothing is checked', () => {
  const [files, places] = marked({
    'pages/a.eta': '{{ /* @data { a: number } */ }}\n<% {{= data.¦b }} {{! any text }}',
    'server.ts': `${SITE}service.render('a', { ¦a: '' });`,
  });
  const options = { views: 'pages', tags: ['{{', '}}'], varName: 'data', customTags: ['!'] };
  expect(run(project(files, options), TSC, '--runExternalCode').places).toEqual(places);
  const plain = project(files, null);
  expect(run(plain, TSC)).toMatchObject({ status: 0 });
  expect(run(project({ ...files, 'views/a.eta': '' }, null), ...CHECK)).toMatchObject({
    status: 1,
    output: expect.stringContaining('"contentMappers"'),
  });
});

test("klein check also reports route names and escaping, and takes the site's own settings", () => {
  const [files, places] = marked({
    'views/a.eta':
      '{{= this.pathFor("home") }}{{= this.pathFor(¦"hmoe") }}{{= this.pathFor(it.name) }}\n{{ if (it.a) { }}<script>{{ } }}{{= ¦it.b }}',
    'server.ts': `import { Klein } from 'klein-ts';
const klein = new Klein({ eta: { tags: ['{{', '}}'] } });
klein.get('/', (_request, _response, service) => service.pathFor(¦'abuot') + klein.getPathFor(¦'x')).setName('home');
await klein.listen(0);`,
  });
  const result = run(project(files), ...CHECK);
  expect([result.places, result.status], result.output).toEqual([places, 1]);
  expect(result.output).toContain('cannot be escaped for its place');
});

test('a slip in @data is reported, and other comments are not', () => {
  const [files, places] = marked({
    'views/a.eta': '<% /* ¦@date { a: number } */ %>',
    'views/b.eta': '<% // ¦@data { a: number }\n %>',
    'views/c.eta': '<% /* ¦@data{ a: number } */ %>',
    'views/d.eta': '<% /* @date 2026-01-01 */ %><% /** @param {string} a */ %>',
    'server.ts': `${SITE}void service;`,
  });
  const result = run(project(files), TSC, '--runExternalCode');
  expect(result.places, result.output).toEqual(places);
});

test("a block's name is checked, unless the view works one out", () => {
  const [files, places] = marked({
    'views/list.eta': `<%~ block('row' /* one */, () => { %>a<% }) %><%= this.partial(¦'list#rwo') %>`,
    'views/plain.eta': '<p>a</p>',
    'views/open.eta': '<%~ block("row" + it.id, () => { %><%= this.escape("a") %><% }) %>',
    'server.ts': `${SITE}declare const name: string;
for (const view of ['list#row', './list.eta#row', 'open#row5'] as const) service.render(view);
service.render(\`list#\${name}\`);
service.render(¦'list#rows');
service.render(¦'plain#row');`,
  });
  const result = run(project(files), TSC, '--runExternalCode');
  expect(result.places, result.output).toEqual(places);
  expect(result.output).toContain('"list#row"');
});

test('klein check reports a path with no params, unless they are optional or may have defaults', () => {
  const [files, places] = marked({
    'views/a.eta': `<%= this.pathFor('note', { id: 1, q: 2 }) + this.¦pathFor('note') + this.pathFor('note', it.any) %>`,
    'server.ts': `import { Klein, PathGenerator } from 'klein-ts';
const klein = new Klein();
klein.service().pathDefaults({ lang: 'en' });
klein.get('/[:lang]/notes/[i:id]/[:tab]?', () => '').setName('note');
klein.with('/[:city]', (klein) => {
  klein.respond((request, _response, service) => void service.pathDefaults({ city: request.city }));
  klein.get('/shop', () => '').setName('shop');
});
klein.get('/[:lang]', (request, _response, service) => [
  service.pathFor('start'),
  service.pathFor('note', { ...request.params(), page: 2 }),
  service.pathFor('shop'),
  service.pathFor(request.lang),
  service.pathFor(request.lang ? 'start' : 'note', request.lang ? {} : { id: 1 }),
  service.signedPathFor('start', null, { expiresIn: 1 }),
  service.signedPathFor('note', { id: 1 }, { expiresIn: 1 }),
  new PathGenerator(klein).generate('note', { id: 1 }, true),
  service.¦pathFor('note'),
  service.signedPathFor('note', ¦null),
  klein.¦getPathFor('note'),
  new PathGenerator(klein).¦generate('note'),
]).setName('start');
await klein.listen(0);`,
  });
  const result = run(project(files), ...CHECK);
  expect(result.places, result.output).toEqual(places);
});

test.each(['basic', 'notes', 'booking'])('the %s starter passes klein check', (name) => {
  const cwd = project({});
  cpSync(siteFolder(name), cwd, { recursive: true, filter: (path) => !/\/(?:data|\.env)$/.test(path) });
  expect(run(cwd, ...CHECK)).toMatchObject({ status: 0, output: expect.stringContaining('No problems') });
});

test('hover and completion work inside a view, also while it is being typed', async () => {
  const text = `${LIST}\r\n😀 <%= it.notes[0].title %> <%= this.escape(1) %>`;
  const cwd = project({ 'store.ts': STORE, 'server.ts': SITE, 'views/list.eta': text });
  const server = spawn(process.execPath, [TSC, '--lsp', '--stdio'], { cwd });
  const connection = createMessageConnection(server.stdout, server.stdin);
  onTestFinished(() => server.stdin.end());
  connection.onRequest((method, { items } = {}) =>
    method === 'workspace/configuration' ? items.map(() => ({})) : null,
  );
  connection.listen();
  const uri = pathToFileURL(join(cwd, 'views/list.eta')).href;
  await connection.sendRequest('initialize', {
    processId: null,
    rootUri: pathToFileURL(cwd).href,
    capabilities: {},
    initializationOptions: { runExternalCode: true },
  });
  await connection.sendNotification('initialized', {});
  await connection.sendNotification('textDocument/didOpen', {
    textDocument: { uri, languageId: 'eta', version: 1, text },
  });
  const ask = (method, character) =>
    connection.sendRequest(`textDocument/${method}`, { textDocument: { uri }, position: { line: 1, character } });
  const line = text.split('\n')[1];
  expect(JSON.stringify(await ask('hover', line.indexOf('title')))).toContain('title: string');
  expect(JSON.stringify(await ask('hover', line.indexOf('escape')))).toContain('Any value as HTML text');

  for (const [version, typed, wanted] of [
    [2, 'it.', ['notes', 'pages', 'q']],
    [3, 'this.', ['pathFor', 'partial']],
    [4, 'it.no', ['notes']],
    [5, '1 - it.notes[0].', ['title']],
  ]) {
    const contentChanges = [{ text: `${LIST}\r\n<%= ${typed} %>` }];
    await connection.sendNotification('textDocument/didChange', { textDocument: { uri, version }, contentChanges });
    const { items } = await ask('completion', 4 + typed.length);
    expect(items.map((it) => it.label.replace('?', ''))).toEqual(expect.arrayContaining(wanted));
  }
});
