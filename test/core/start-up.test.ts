import { join } from 'node:path';
import expressSession from 'express-session';
import { FileStore, Klein, MemoryStore } from 'klein-ts';
import { expect, test } from 'vitest';
import { folder, ROOT, script } from '../helpers.js';

test('a one-route site loads only these libraries, and others when it uses them', async () => {
  // The debugger sees every script, whether it is CommonJS or an ES module.
  const site = script(`
    import { Session } from 'node:inspector';
    import { Klein } from 'klein-ts';
    const loaded = new Set();
    const inspector = new Session();
    inspector.connect();
    inspector.on('Debugger.scriptParsed', ({ params }) => loaded.add(/.*node_modules.([\\w-]+)/.exec(params.url)?.[1]));
    inspector.post('Debugger.enable');
    const klein = new Klein({ views: ${JSON.stringify(folder({ 'page.eta': '<%= 1 + 1 %>' }))} });
    klein.get('/', () => 'hello');
    klein.get('/page', (request, response, service) => service.render('page'));
    await klein.dispatch('/');
    const atStart = [...loaded].filter(Boolean).sort();
    loaded.clear();
    const isEmail = klein.service().validate('zoë@example.com', false).isEmail();
    const page = String((await klein.dispatch('/page')).body());
    console.log(JSON.stringify({ atStart, isEmail, page, later: [...loaded] }));`);
  expect(JSON.parse((await site.printed(/^.*\n/))[0])).toEqual({
    // marked is only an ES module, which Node before 20.19 cannot load on demand without waiting.
    atStart: [
      'cookie',
      'cookie-signature',
      'depd',
      'encodeurl',
      'escape-html',
      'express-session',
      'lru-cache',
      'marked',
    ],
    isEmail: true,
    page: '2',
    later: expect.arrayContaining(['eta', 'validator']),
  });
});

test('the tests run on the built package when they are asked to, and else on the source', async () => {
  const klein = new Klein();
  klein.get('/', () => new Error().stack);
  expect(`${(await klein.dispatch('/')).body()}`).toContain(
    join(ROOT, process.env.TEST_BUILT ? 'dist/core-' : 'src/core/'),
  );
});

test("the main entry is a few files, not one for each of the source's modules", async () => {
  const site = script(`
    import { Session } from 'node:inspector';
    import 'klein-ts';
    const folder = new URL('.', import.meta.resolve('klein-ts')).href;
    const files = [];
    const inspector = new Session();
    inspector.connect();
    inspector.on('Debugger.scriptParsed', ({ params }) => files.push(params.url)).post('Debugger.enable');
    console.log(JSON.stringify(files.filter((it) => it.startsWith(folder))));`);
  const files = JSON.parse((await site.printed(/^.*\n/))[0]);
  expect(files).toContainEqual(expect.stringMatching(/index\.js$/));
  expect(files.length).toBeLessThan(6);
});

test("the built-in stores extend express-session's Store, though its middleware is not loaded for them", () => {
  expect(new MemoryStore()).toBeInstanceOf(expressSession.Store);
  expect(new FileStore({ directory: folder() })).toBeInstanceOf(expressSession.Store);
});
