// Random schemas, rules and users. Each record has a word of its own in its name, its text and its file, and a model
// of the rules says who may meet that word.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { visit } from 'klein-ts/testing';
import { expect, test } from 'vitest';
import { SEED } from '../helpers.js';
import { DATABASES, edit, generated, opened } from './generated.js';

const NAMES = ['ant', 'bee', 'cat', 'dog', 'eel', 'fox'];
const who = fc.constantFrom('anyone', 'users', 'admin', 'chair', 'owner', 'owner,chair', 'owner,admin');
const resource = fc.record({
  read: fc.oneof(fc.constant('anyone'), who),
  write: who,
  create: who,
  isNarrowed: fc.boolean(),
  hasSlug: fc.boolean(),
  isChild: fc.boolean(),
  picks: fc.array(fc.nat(), { minLength: 40, maxLength: 40 }),
});

function schemaOf(seed) {
  const [drawn] = fc.sample(fc.array(resource, { minLength: 6, maxLength: 6 }), { seed, numRuns: 1, unbiased: true });
  const schema = [];
  for (const [at, it] of drawn.entries()) {
    const pick = (list) => list[it.picks.pop() % list.length];
    const [name, parent] = [NAMES[at], it.isChild ? pick(schema) : undefined];
    const hasOwner = `${it.read},${it.write}`.includes('owner');
    schema.push({
      ...it,
      name,
      pick,
      parent,
      hasOwner,
      one: pick(schema),
      many: pick(schema),
      path: `/${name}${name === 'fox' ? 'es' : 's'}`,
    });
  }
  return schema;
}

const commandFor = ({ name, read, write, create, one, many, parent, hasSlug }) =>
  [
    `resource ${name} name:text notes:markdown status:select:open,shut paper:file`,
    one ? `one:ref:${one.name}:optional many:refs:${many.name}:optional` : [],
    `--read ${read} --write ${write} --create ${create}`,
    parent ? `--parent ${parent.name}` : [],
    hasSlug ? '--slug' : [],
  ]
    .flat()
    .join(' ');

/** The owner's own edits: a rule of one line, and two routes with no guard. */
function customize(cwd, { path, isNarrowed }) {
  const routes = "klein.post('/[i:id]/publish', () => 'Published'); klein.post('/purge', () => 'Purged'); $&";
  edit(cwd, `.${path}/routes.ts`, 'for (const add', routes);
  const open = "query.where((it) => it.or([it('status', '=', 'open'), it('id', '<', 0)]))";
  if (isNarrowed)
    edit(cwd, `.${path}/access.ts`, /visible: (\(.*\) => .*),$/m, `visible: (query, user) => ($1)(${open}, user),`);
}

const isIn = (list, user, record) =>
  list.split(',').some((it) => {
    if (it === 'anyone' || !user.id) return it === 'anyone';
    if (it === 'owner') return !record || record.owner === user;
    return it === 'users' || user.roles.includes('admin') || user.roles.includes(it);
  });
const sees = (user, record) =>
  isIn(record.table.read, user, record) &&
  (!record.table.isNarrowed || record.status === 'open') &&
  (!record.parent || sees(user, record.parent));

async function fill(site, schema, users) {
  const records = [];
  const recordsOf = (table) => records.filter((it) => it.table === table);
  for (const table of schema) {
    const { database } = site;
    const stored = Object.values(await site.load(`.${table.path}/table.ts`))[0];
    for (const at of [0, 1, 2, 3]) {
      const [word, status] = [`zq${table.name}${'wxyz'[at]}`, at % 2 ? 'shut' : 'open'];
      const [parent, one, many] = [table.parent, table.one, table.many].map((it) => it && table.pick(recordsOf(it)));
      const owner = table.pick(users.slice(1));
      const paper = { name: `${word}.txt`, type: 'text/plain', saveAs: (path) => write(path, word) };
      const values = { name: word, notes: `About *${word}*`, status, paper };
      if (one) Object.assign(values, { one: one.id, many: [many.id] });
      if (parent) values[parent.table.name] = parent.id;
      if (table.hasOwner) values.owner_id = owner.id;
      const id = await stored.insert(site.klein.app(), values);
      const row = await database
        .selectFrom(table.path.slice(1))
        .select('paper')
        .where('id', '=', id)
        .executeTakeFirst();
      const path = `${table.path}/${id}`;
      records.push({ table, id, word, status, parent, one, many, owner, path, file: `${path}/files/${row.paper.key}` });
    }
  }
  return records;
}

async function write(path, text) {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text);
}

const isOpen = (page) => page.status === 200 && !page.url.startsWith('/login');
const rowsIn = ({ html }) => [...html.matchAll(/<tr>\s*<td><a [^>]*>(zq\w+)</g)].map(([, word]) => word).sort();

async function checkAs(user, schema, records) {
  const seen = records.filter((it) => sees(user, it));
  const hidden = records.filter((it) => !seen.includes(it));
  const label = (path) => `${user.name} at ${path}`;
  async function open(path, typed = '') {
    const page = await user.open(path);
    expect(page.status, label(path)).toBeLessThan(500);
    const met = hidden.filter(({ word }) => word !== typed && `${page.url} ${page.html}`.includes(word));
    expect(
      met.map(({ word }) => word),
      label(path),
    ).toEqual([]);
    return page;
  }
  const wordsOf = (list) => list.map(({ word }) => word).sort();
  const refersTo = (record, other) => [record.parent, record.one, record.many].includes(other);

  for (const table of schema) {
    const own = seen.filter((it) => it.table === table);
    expect(rowsIn(await open(table.path)), label(table.path)).toEqual(wordsOf(own));
    expect(isOpen(await user.post(`${table.path}/purge`))).toBe(
      table.write === 'anyone' || user.roles.includes('admin'),
    );
    if (!table.parent) expect(isOpen(await open(`${table.path}/new`))).toBe(isIn(table.create, user));
    for (const other of records.filter((it) => [table.one, table.many].includes(it.table) && it.id < 3)) {
      const found = seen.includes(other) ? own.filter((it) => refersTo(it, other)) : [];
      expect(rowsIn(await open(`${table.path}?q=${other.word}`, other.word)), label(other.word)).toEqual(
        wordsOf(found),
      );
    }
  }

  for (const record of records) {
    const { table, path, word } = record;
    const [isSeen, page] = [seen.includes(record), await open(path)];
    const mayChange = isSeen && isIn(table.write, user, record);
    expect([isOpen(page), (await open(record.file)).text === word], label(path)).toEqual([isSeen, isSeen]);
    const changes = [await open(`${path}/edit`), await open(`${path}/delete`), await user.post(`${path}/publish`)];
    expect(changes.map(isOpen), label(path)).toEqual([mayChange, mayChange, mayChange]);
    for (const child of schema.filter((it) => it.parent === table))
      expect(isOpen(await open(`${path}${child.path}/new`)), label(path)).toBe(isSeen && isIn(child.create, user));
    if (!isSeen) continue;
    expect(rowsIn(page), label(path)).toEqual(wordsOf(seen.filter((it) => it.parent === record)));
    const counts = [...page.html.matchAll(/href="(\/\w+)\?(one|many)=\d+">[^<]*: (\d+)</g)];
    const referring = (list, field) => seen.filter((it) => it.table.path === list && it[field] === record).length;
    expect(counts.map(([, , , count]) => Number(count))).toEqual(
      counts.map(([, list, field]) => referring(list, field)),
    );
    expect(counts.length > 0, label(path)).toBe(seen.some((it) => it.one === record || it.many === record));
  }
  return [seen.length, hidden.length];
}

test.each([
  ['SQLite', 0],
  ['SQLite', 1],
  ['PostgreSQL', 2],
])('on %s, what access.ts hides is nowhere, and all else is there (schema %i)', async (name, run) => {
  const schema = schemaOf(SEED.seed + run);
  const cwd = await generated(['accounts --roles chair', ...schema.map(commandFor)]);
  for (const table of schema) customize(cwd, table);
  const site = await opened(cwd, await DATABASES[name]());
  const users = [Object.assign(visit(site.klein), { name: 'anonymous', roles: [] })];
  for (const roles of [[], [], ['chair'], ['admin']])
    users.push(Object.assign(await site.logIn({ roles }), { roles, name: `user ${users.length} ${roles}` }));
  const records = await fill(site, schema, users);

  const totals = [];
  for (const user of users) totals.push(await checkAs(user, schema, records));
  expect([0, 1].map((at) => totals.some((it) => it[at] > 3))).toEqual([true, true]);
  expect(site.errors).toEqual([]);
});
