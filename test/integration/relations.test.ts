import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sweepFiles } from 'klein-ts/files';
import { openSqlite } from 'klein-ts/sqlite';
import { visit } from 'klein-ts/testing';
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { filesIn, folder, ROOT } from '../helpers.js';
import { DATABASES, edit, generated, klein, opened, tool } from './generated.js';

const CONFERENCE = [
  'accounts --roles reviewer',
  'resource tag name:text:unique broader:ref:tag:optional',
  'resource talk title:text abstract:markdown:optional tags:refs:tag:optional host:ref:user:optional starts:dateTime:optional cover:file:optional papers:files:optional --slug --read anyone --write owner,admin',
  'resource review score:integer proof:file:optional --parent talk --unique talk,owner --read reviewer --create reviewer --write owner',
  'resource slot name:text talk:ref --unique name,talk',
  'field talk level:select:intro,deep_dive:default=intro',
];

const file = (name) => new File([`The text of ${name}`], name);
const fill = async (visitor, path, values, options) => (await visitor.open(path)).submit(values, options);
const names = ({ html }) =>
  [...html.matchAll(/<tr>\s*<td><a [^>]*>(.*?)</g)].map(([, name]) => name.replace('&#39;', "'"));
const fileLinks = ({ html }) => [...html.matchAll(/href="([^"]*\/files\/[^"]*)"/g)].map(([, url]) => url);

/** Opens a form for each edit, at `path` or at the edit's own, and then sends them all. */
async function atOnce(visitor, path, ...edits) {
  const pages = await Promise.all(edits.map((it) => visitor.open(it.path ?? path)));
  return Promise.all(edits.map(({ path: _, ...values }, at) => pages[at].submit(values)));
}

async function relates({ klein, admin, logIn, files }) {
  const [ada, bob] = [await logIn({ name: 'Ada' }), await logIn({ name: 'Bob', roles: ['reviewer'] })];
  for (const name of ['Node', 'SQL']) await fill(admin, '/tags/new', { name });
  expect((await fill(admin, '/tags/new', { name: 'SQL' })).errors).toEqual({
    name: 'Name: another tag has that already.',
  });
  const talk = await fill(ada, '/talks/new', {
    title: 'Crème brûlée!',
    abstract: '**Hot**',
    tags: ['SQL'],
    host: 'Bob',
    starts: '2026-07-01T09:00',
  });
  expect([talk.url, talk.text]).toEqual([
    '/talks/1-creme-brulee',
    expect.stringMatching(/Hot Tags SQL Host Bob Starts Jul 1, 2026, 9:00.AM EDT .*Added by Ada Level Intro/),
  ]);
  expect((await ada.open('/talks/1/edit')).text).toContain('America/New_York');
  expect(talk.html).not.toContain('@example.com');
  for (const stale of ['/talks/1', '/talks/1-old']) expect((await visit(klein).open(stale)).url).toBe(talk.url);
  for (const unknown of ['/talks/x', '/talks/1/x', '/talks/2'])
    expect((await visit(klein).open(unknown)).status).toBe(404);
  const tagged = await (await ada.open('/tags/2')).follow('Talks: 1');
  expect([tagged.url, names(tagged), names(await ada.open('/talks?tags=1'))]).toEqual([
    '/talks?tags=2',
    ['Crème brûlée!'],
    [],
  ]);

  const form = await (await bob.open('/talks/1')).follow('New review');
  const reviewed = await form.submit({ score: 4, proof: file('proof.txt') });
  expect([form.url, reviewed.url, names(reviewed), files()]).toEqual([
    '/talks/1/reviews/new',
    talk.url,
    ['Review 1'],
    1,
  ]);
  expect((await fill(bob, form.url, { score: 5 })).text).toContain('You have already added your review.');
  expect((await ada.open('/talks/1')).text).not.toContain('Review');

  await fill(admin, '/slots/new', { name: 'Morning', talk: 'Crème brûlée!' });
  expect((await fill(admin, '/slots/new', { name: 'Morning', talk: 'Crème brûlée!' })).errors).toEqual({
    talk: 'Name, Talk: another slot has that already.',
  });
  const refused = await ada.open('/talks/1/delete');
  expect([refused.text.includes('is in use'), refused.html.includes('class="danger"')]).toEqual([true, false]);
  expect(names(await refused.follow('Slots: 1'))).toEqual(['Morning']);
  expect((await ada.post('/talks/1/delete')).status).toBe(422);
  await admin.post('/slots/1/delete');

  await fill(bob, '/settings/delete', { password: bob.password });
  expect([(await ada.open('/talks/1')).text, files()]).toEqual([expect.stringContaining('Host Starts'), 0]);
  await fill(admin, form.url, { score: 1, proof: file('mine.txt') });
  const question = await admin.open('/talks/1/delete');
  expect(question.text).toContain('deleted with it: Reviews: 1');
  await question.submit({}, { button: 'Delete' });
  expect([names(await admin.open('/reviews')), files()]).toEqual([[], 0]);
}

async function keepsTreesWhole({ admin }) {
  const form = await admin.open('/tags/1/edit');
  expect(form.html).not.toMatch(/<option[^>]*>Node/);
  const answers = await atOnce(
    admin,
    '',
    { path: '/tags/1/edit', broader: 'SQL' },
    { path: '/tags/2/edit', broader: 'Node' },
  );
  expect(answers.flatMap(({ errors }) => Object.values(errors))).toEqual([
    'Broader: that would put this tag inside itself.',
  ]);
  const twins = await atOnce(admin, '/tags/new', { name: 'Twin' }, { name: 'Twin' }, { name: 'Twin' });
  expect(twins.map(({ status }) => status).sort()).toEqual([200, 422, 422]);
}

async function savesWhole({ admin, files, database, klein, load }) {
  for (let round = 0; round < 5; round++) {
    const { url } = await fill(admin, '/talks/new', { title: 'Race', cover: file('old.txt') });
    const path = `${url.replace('-race', '')}/edit`;
    await atOnce(
      admin,
      path,
      { cover: file('new.txt') },
      { papers: file('a.txt') },
      { title: `Won${round}` },
      { abstract: `Told${round}` },
      { tags: ['SQL'] },
    );
    expect(names(await admin.open(`/talks?q=won${round}+told${round}+sql`))).toEqual([`Won${round}`]);

    const titles = await atOnce(admin, path, { title: 'Mine' }, { title: 'Yours' });
    expect(titles.map(({ status }) => status).sort()).toEqual([200, 422]);
    for (const page of await atOnce(admin, path, { papers: file('b.txt') }, { papers: file('c.txt') }))
      if (page.status === 422) await page.submit({});
    const texts = await Promise.all(fileLinks(await admin.open(url)).map(async (it) => (await admin.open(it)).text));
    expect([texts.sort(), files()]).toEqual([['a', 'b', 'c', 'new'].map((it) => `The text of ${it}.txt`), 4]);
    await admin.post(path.replace('edit', 'delete'));
  }

  // The transaction commits, or does not, and either way its answer is lost.
  const { talks } = await load('talks/table.ts');
  for (const commits of [true, false]) {
    const lost = async (work) => {
      await database
        .transaction()
        .execute((it) => work(it).then(() => commits || Promise.reject()))
        .catch(() => {});
      throw new Error('The connection was lost.');
    };
    const flaky = new Proxy(database, {
      get: (real, name) =>
        name === 'transaction' ? () => ({ execute: lost }) : (real[name].bind?.(real) ?? real[name]),
    });
    const cover = { name: 'kept.txt', type: 'text/plain', saveAs: async (path) => writeFileSync(path, 'Kept') };
    const app = Object.create(klein.app(), {
      database: { value: flaky },
      has: { value: (name) => klein.app().has(name) },
    });
    await expect(talks.insert(app, { title: 'Lost', level: 'intro', owner_id: admin.id, cover })).rejects.toThrow(
      'was lost',
    );
  }
  await sweepFiles(klein.app());
  expect(files()).toBe(2);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * 3_600_000 });
  onTestFinished(() => vi.useRealTimers());
  await sweepFiles(klein.app());
  vi.useRealTimers();
  const kept = await (await admin.open('/talks')).follow('Lost');
  expect([files(), (await admin.open(fileLinks(kept)[0])).text]).toEqual([1, 'Kept']);
  await (await kept.follow('Delete')).submit({}, { button: 'Delete' });
}

async function listsAsPeopleRead({ admin }) {
  const add = (title, more) => fill(admin, '/talks/new', { title, ...more });
  await add('Crate 10', { starts: '2026-03-15T10:00', level: 'Deep dive' });
  await add("Baker's", { abstract: 'See [the **sh**op](https://hidden.example/).', tags: ['Node'] });
  await add('Crate 2', { starts: '2026-01-01T10:00' });
  const found = async (q) => names(await fill(admin, '/talks', { q })).join();
  const searches = ['baker’s', 'shop', 'hidden', 'node', 'deep dive', 'deep_dive', 'crate 15'];
  const results = [];
  for (const q of searches) results.push(await found(q));
  expect(results).toEqual(["Baker's", "Baker's", '', "Baker's", 'Crate 10', '', '']);
  const sorted = async (sort) => names(await admin.open(`/talks?sort=${sort}`)).join();
  expect([await sorted('displayName'), await sorted('starts'), await sorted('-starts')]).toEqual([
    "Baker's,Crate 2,Crate 10",
    "Crate 2,Crate 10,Baker's",
    "Crate 10,Crate 2,Baker's",
  ]);

  const list = await admin.open('/talks?q=crate&sort=displayName');
  const saved = await (await (await list.follow('Crate 2')).follow('Edit')).submit({ title: 'Crate 3' });
  expect(saved.html).toContain('<a href="/talks?q=crate&amp;sort=displayName">Talks</a>');
  const after = await (await saved.follow('Delete')).submit({}, { button: 'Delete' });
  expect([after.url, names(after)]).toEqual([list.url, ['Crate 10']]);
  for (const back of ['//evil.example', '/\\evil.example', '/.//evil.example', 'https://evil.example/'])
    expect(
      (await admin.open(`${saved.url.replace(/\d+.*/, (id) => Number.parseInt(id, 10) - 1)}?back=${back}`)).html,
    ).not.toMatch(/href="[^"?]*evil/);

  for (const [title, score] of [
    ["Baker's", 2],
    ['Crate 10', 5],
  ])
    await (await (await (await admin.open('/talks')).follow(title)).follow('New review')).submit({ score });
  await add('Unrated');
  const ranking = async (sort) => JSON.parse((await admin.open(`/ranking?sort=${sort}&q=a`)).text);
  expect(await ranking('-average')).toEqual([3, 'Crate 10: 5', "Baker's: 2", 'Unrated: null']);
  expect(await ranking('average')).toEqual([3, "Baker's: 2", 'Crate 10: 5', 'Unrated: null']);
}

test.each(Object.keys(DATABASES))('a conference works on %s', async (name) => {
  const cwd = await generated(CONFERENCE);
  // A rule with a column that the joined table has too.
  edit(cwd, 'talks/access.ts', '(query) => query', "(query) => query.where('id', '>', 0)");
  const site = await opened(cwd, { ...(await DATABASES[name]()), TIME_ZONE: 'America/New_York' });
  const { talks } = await site.load('talks/table.ts');
  site.klein.get('/ranking', async (request, _response, _service, app) => {
    const rated = talks.visible(app).leftJoin('reviews', 'reviews.talk', 'talks.id').groupBy('talks.id');
    const query = rated.select(({ fn }) => fn.avg('reviews.score').as('average'));
    const { total, rows } = await talks.list(app, request.paramsGet().all(), query);
    return [total, ...rows.map((it) => `${it.displayName}: ${it.average}`)];
  });
  site.admin = await site.logIn({ admin: true });
  for (const part of [relates, keepsTreesWhole, savesWhole, listsAsPeopleRead]) await part(site);
  expect(site.errors).toEqual([]);
});

test.each(Object.keys(DATABASES))('klein add field fills the records that exist, on %s', async (name) => {
  const settings = await DATABASES[name]();
  const fields =
    'shelf:text:default=Top:left price:money:default=2.50 sizes:checkboxes:s,m:default=m live:checkbox box:ref:default=1';
  const commands = ['resource box name:text', 'resource mug name:text'];
  const before = await opened(await generated(commands), settings);
  for (const list of ['boxes', 'mugs']) await fill(visit(before.klein), `/${list}/new`, { name: 'Old' });
  await before.klein.close();

  const cwd = await generated([...commands, `field mug ${fields} photo:file:optional`]);
  const { createSite } = await import(join(cwd, 'app.ts'));
  const klein = createSite(before.data, {}, settings);
  onTestFinished(() => klein.close());
  const visitor = visit(klein);
  const details = 'Shelf Top:left Price €2.50 Sizes M Live No Box Old Photo';
  expect((await visitor.open('/mugs/1')).text).toContain(details);
  expect(names(await visitor.open('/mugs?q=top'))).toEqual(['Old']);
  expect((await visitor.open('/mugs/new')).text).toContain('Choose at least one.');
  const added = await fill(visitor, '/mugs/new', { name: 'New', photo: file('a.txt') });
  expect([added.text, (await visitor.open(fileLinks(added)[0])).text]).toEqual([
    expect.stringContaining(details),
    'The text of a.txt',
  ]);
});

test("the manual's conference and its examples are well typed, and work", async () => {
  const commands = filesIn('docs/generators.md')['conference.sh'].match(/(?<=npx klein add ).*/g);
  const cwd = await generated(commands);
  const recipes = filesIn('docs/recipes.md');
  const own = Object.entries(recipes).filter(([path]) => /^talks\/|\.xml\.eta$/.test(path));
  const files = { ...filesIn('docs/records.md'), ...filesIn('docs/backups.md'), ...Object.fromEntries(own) };
  for (const [path, text] of Object.entries(files)) writeFileSync(join(cwd, path), text);
  const imports = ['withdraw', 'accept'].map((it) => `import { ${it} } from './${it}.js';\n`).join('');
  edit(cwd, 'talks/routes.ts', /^(.*)\[list, /s, `${imports}$1[withdraw, accept, list, `);
  edit(
    cwd,
    'app.ts',
    /^.*talkRoutes\(klein\);/s,
    "import { feedRoutes } from './talks/feeds.js';\nimport { rankingRoutes } from './talks/ranking.js';\n" +
      '$&feedRoutes(klein);rankingRoutes(klein);',
  );
  translateTags(cwd);
  const [cell, form] = recipes['list-lines.eta'].split('\n');
  edit(cwd, 'views/talks/list.eta', /(<\/tr>\s*<% } %>\s*<\/table>)/, `${cell}$1${form}`);
  expect(await klein(cwd, 'check')).toContain('No problems');

  const site = await opened(cwd);
  const [admin, anonymous] = [await site.logIn({ admin: true }), visit(site.klein)];
  await fill(admin, '/tags/new', { name: 'Node' });
  await fill(admin, '/talks/new', { title: 'Streams', abstract: 'Flow.', tags: ['Node'], status: 'Accepted' });
  await fill(admin, '/talks/1/reviews/new', { score: 4, note: 'Good.' });
  expect((await (await admin.open('/')).follow('Ranking')).text).toContain('Ranking Streams 4');
  expect((await anonymous.open('/ranking')).url).toBe('/login');
  expect((await anonymous.post('/talks/1/withdraw')).url).toBe('/login');
  await admin.post('/talks/1/withdraw');
  expect([names(await admin.open('/talks')), names(await anonymous.open('/talks'))]).toEqual([['Streams'], []]);

  await acceptsSeveral(site, admin);
  await hasFeeds(anonymous);
  await listsWithNoRequest(site);
  await admin.post('/language', { language: 'de' });
  expect((await admin.open('/tags/new')).text).toMatch(/Thema anlegen Bezeichnung Speichern Cancel/);
  for (const settings of Object.values(DATABASES)) await importsRows(cwd, await settings());
});

/** As docs/languages.md says. */
function translateTags(cwd) {
  const [, section] = readFileSync(join(ROOT, 'docs/languages.md'), 'utf8').split('## Translating a resource');
  const [words, texts] = section.match(/(?<=```ts\n).*?(?=```)/gs);
  writeFileSync(join(cwd, 'words.de.ts'), words);
  edit(cwd, 'tags/texts.ts', /^export const texts.*/m, texts);
  edit(cwd, 'app.ts', "['en']", "['en', 'de']");
}

/** As a script or a scheduled task does, which sees what an anonymous visitor sees. */
async function listsWithNoRequest({ klein, load }) {
  const [app, { talks }] = [klein.app(), await load('talks/table.ts')];
  const { rows, hrefFor } = await talks.list(app, { sort: 'displayName', tags: 1 });
  expect(rows.map((it) => [it.href, it.linked.tags[0].displayName])).toEqual([
    ['/talks/2-q-a-live', 'Node'],
    ['/talks/1-streams', 'Node'],
  ]);
  expect(hrefFor({ page: 2 })).toBe('/talks?sort=displayName&tags=1&page=2');
  expect(talks.paths(app, rows[1])).toMatchObject({ back: { href: '/talks' }, show: '/talks/1-streams' });
  expect(await talks.related(app, rows[1])).toEqual({ children: [], links: [] });
}

async function acceptsSeveral(site, admin) {
  const author = await site.logIn();
  for (const title of ['Q&A <live>', 'Secret'])
    await fill(author, '/talks/new', { title, abstract: '-', tags: ['Node'] });
  const send = async (ids) => (await admin.open('/talks')).submit({ ids });
  const post = (visitor, ids) =>
    visitor.post('/talks/accept', Object.fromEntries(ids.map((id, at) => [`ids[${at}]`, id])));
  expect((await post(author, ['2'])).status).toBe(403);
  expect((await post(admin, ['3', '99'])).status).toBe(404);
  expect((await post(admin, Array(26).fill('3'))).text).toContain('Tick 1 to 25 talks.');
  expect((await send([])).text).toContain('Tick 1 to 25 talks.');
  expect((await send(['1', '2'])).text).toContain('Accepted 2 of 2.');
  expect(names(await visit(site.klein).open('/talks'))).toEqual(['Q&amp;A &lt;live&gt;', 'Streams']);
}

async function hasFeeds(visitor) {
  const [feed, sitemap] = [await visitor.open('/feed.xml'), await visitor.open('/sitemap.xml')];
  for (const { headers, html } of [feed, sitemap])
    expect([headers.get('content-type'), html.slice(0, 5)]).toEqual([expect.stringContaining('/xml'), '<?xml']);
  expect(feed.html.match(/(?<=<item><title>)[^<]*/g)).toEqual(['Q&amp;A &lt;live&gt;', 'Streams']);
  const urls = sitemap.html.match(/(?<=<loc>)[^<]*/g).sort();
  expect(urls).toEqual(['http://localhost:3000/talks/1', 'http://localhost:3000/talks/2']);
  expect((await visitor.open(urls[0])).url).toBe('/talks/1-streams');
}

/** As docs/backups.md says: by its script, and then by plain SQL. */
async function importsRows(cwd, settings) {
  const old = openSqlite(join(cwd, 'copy-of-old.db'));
  old.exec("create table if not exists topics as select 7 as id, 'Crème' as label");
  old.close();
  const env = { ...settings, DATA_DIR: folder() };
  writeFileSync(
    join(cwd, '.env'),
    Object.entries(env)
      .map((it) => `${it.join('=')}\n`)
      .join(''),
  );
  await tool(cwd, 'tsx', 'import.ts');

  const site = (await import(join(cwd, 'app.ts'))).createSite(env.DATA_DIR, {}, settings);
  onTestFinished(() => site.close());
  const [app, { tags }] = [site.app(), await import(join(cwd, 'tags/table.ts'))];
  const found = async (q) => names(await visit(site).open(`/tags?q=${q}`));
  await app.database.insertInto('tags').values({ id: 9, name: 'Plain' }).execute();
  expect([await found('creme'), await found('plain')]).toEqual([['Crème'], []]);
  await klein(cwd, 'db', 'reindex');
  expect([await found('plain'), (await tags.find(app, 7)).name]).toEqual([['Plain'], 'Crème']);
  const [advance] = /select setval[^`]*/.exec(readFileSync(join(ROOT, 'docs/backups.md'), 'utf8'));
  if (settings.DATABASE_URL) await sql.raw(advance).execute(app.database);
  expect(await tags.insert(app, { name: 'Next' })).toBe(10);
}
