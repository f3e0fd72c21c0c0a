// For any form and any record, saving changes only what the visitor changed. To try others, set SEED and RUNS.

import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { ValidationError } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import Database from 'libsql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder, SEED, serve, site } from '../helpers.js';
import { open } from './browser.js';
import { AS_GIVEN, KINDS, samplesOf } from './editing-kinds.js';
import { travel } from './history.js';
import { startPostgres } from './postgres.js';

const DATABASES = ['pg', 'libsql', 'libsql with bigints'];

// Definitions, records and what visitors do

/** Steps that any field may have. */
const STEPS = {
  plain: (it) => it,
  checked: (it) => it.hint('A hint.').check(async () => undefined),
  applies: (it) => it.when(() => true),
  locked: (it) => it.locked(),
  disabled: (it) => it.attributes({ disabled: true }),
  skipped: (it) => it.when(() => false),
};
const EDITABLE = ['plain', 'checked', 'applies'];
/** What a page may do with a field of the form itself. A `late` one is defined by a deploy after the page was loaded. */
const PLACES = ['unprinted', 'in a disabled fieldset', 'late'];

function anyFields(depth) {
  const modes = [...Array(8).fill('plain'), ...Object.keys(STEPS), ...(depth === 0 ? PLACES : [])];
  const mode = fc.constantFrom(...modes);
  // With a slider or a colour in it, a spare row is never blank, and so is saved.
  const kinds = Object.keys(KINDS).filter((it) => depth === 0 || !KINDS[it].isNeverBlank);
  const one = fc.record({ kind: fc.constantFrom(...kinds), mode, isRequired: fc.boolean() });
  const list = () => fc.record({ fields: anyFields(depth + 1), mode: mode.filter((it) => it !== 'disabled') });
  const any = depth < 2 ? fc.oneof({ arbitrary: one, weight: 4 }, list()) : one;
  return fc.array(any, { minLength: 1, maxLength: depth === 0 ? 12 : 4, size: 'max' });
}

/** A record is a list with, for each field, the place of a sample or a list of records. */
function anyRecord(fields) {
  return fc.tuple(
    ...fields.map((it) =>
      it.fields ? fc.option(fc.array(anyRecord(it.fields), { maxLength: 3 }), { freq: 8 }) : fc.nat(999),
    ),
  );
}

const CHANGES = ['edit', 'edit', 'clear', 'add and fill', 'remove'];
const DETOURS = ['break a rule', 'be refused', 'preview', 'add', 'add and remove'];
const anyActions = (names, options) => fc.array(fc.tuple(fc.constantFrom(...names), fc.nat(999)), options);

const anyCase = anyFields(0).chain((fields) =>
  fc.record({
    fields: fc.constant(fields),
    record: anyRecord(fields),
    database: fc.constantFrom(...DATABASES),
    locale: fc.constantFrom(undefined, 'de', 'fr'),
    hasButtons: fc.boolean(),
    actions: anyActions([...CHANGES, ...DETOURS], { maxLength: 4 }),
    other: fc.option(
      fc.record({
        wantsSame: fc.boolean(),
        actions: anyActions(CHANGES, { minLength: 1, maxLength: 2 }),
        after: fc.nat(9),
      }),
      { freq: 3 },
    ),
  }),
);

const anyReturn = anyFields(0).chain((fields) =>
  fc.record({
    fields: fc.constant(fields),
    record: anyRecord(fields),
    database: fc.constantFrom(...DATABASES),
    locale: fc.constantFrom(undefined, 'de'),
    actions: anyActions(['edit', 'edit', 'clear'], { minLength: 1, maxLength: 4 }),
    other: anyActions(CHANGES, { minLength: 1, maxLength: 3 }),
    way: fc.constantFrom(['back'], ['back', 'back', 'forward'], ['back', 'reload']),
  }),
);

/** The fields with their keys, for the records that they will show. */
function nameFields(fields, records, database, isOpen = true, isInRow = false) {
  return fields.map((it, at) => {
    const [key, held] = [`f${at}_${it.kind?.replaceAll(' ', '_') ?? 'rows'}`, records.map((record) => record[at])];
    const isEditable = isOpen && EDITABLE.includes(it.mode);
    if (it.fields) {
      const fields = nameFields(
        it.fields,
        held.flatMap((rows) => rows ?? []),
        database,
        isEditable,
        true,
      );
      // A new row of nothing but disabled inputs sends nothing, so it does not stay on the page.
      const hasInput = fields.some(({ mode }) => mode !== 'locked' && mode !== 'disabled');
      return { ...it, key, isEditable: isEditable && hasInput, fields };
    }
    const kind = KINDS[it.kind];
    const samples = samplesOf(kind, database);
    const sampleAt = (place) => samples[place % samples.length];
    // A required field cannot stay empty, in the record or in a new row.
    const canFill = !isInRow || (isEditable && kind.edits);
    const isRequired = it.isRequired && canFill && !held.some((place) => sampleAt(place).isBlank);
    return { ...it, key, kind, sampleAt, isRequired, isEditable: isEditable && Boolean(kind.edits) };
  });
}

function define(fields) {
  const entries = fields.map(({ key, kind, fields, mode, isRequired }) => {
    const made = fields ? field.rows(define(fields)) : kind.make();
    return [key, (STEPS[mode] ?? STEPS.plain)(isRequired ? made : made.optional())];
  });
  return Object.fromEntries(entries);
}

// The databases

/** For each database, a function that writes a value to a column of a kind's type, and gives what the driver reads. */
async function openDatabases() {
  const columns = Object.values(KINDS).map((it) => it.column);
  const table = (at) =>
    `CREATE TABLE cells (${[...new Set(columns.map((it) => it[at]))].map((type) => `"${type}" ${type}`)})`;
  const { client } = await startPostgres();
  await client.query(table(0));
  const file = new Database(join(folder(), 'cells.db'));
  onTestFinished(() => file.close());
  file.exec(`PRAGMA synchronous = OFF; ${table(1)}`);

  async function pg({ column: [type] }, value) {
    const bound = type === 'jsonb' && value !== null ? JSON.stringify(value) : value;
    return (await client.query(`INSERT INTO cells ("${type}") VALUES ($1) RETURNING "${type}"`, [bound])).rows[0][type];
  }
  const libsql =
    (hasBigints) =>
    ({ column: [, type] }, value) => {
      const plain = value instanceof Date ? value.toISOString() : typeof value === 'boolean' ? BigInt(value) : value;
      const { lastInsertRowid } = file
        .prepare(`INSERT INTO cells ("${type}") VALUES (?)`)
        .run([type === 'JSON' ? JSON.stringify(value) : plain]);
      const [row] = file
        .prepare(`SELECT "${type}" FROM cells WHERE rowid = ?`)
        .safeIntegers(hasBigints)
        .all([lastInsertRowid]);
      return type === 'JSON' ? JSON.parse(row[type]) : row[type];
    };
  return { pg, libsql: libsql(false), 'libsql with bigints': libsql(true) };
}

/** Stores a record. Gives it as the driver does, and as a model of its page: a cell with a `value` or `rows` for each field. */
async function insert(fields, record, write, prefix) {
  const [stored, cells] = [{}, []];
  for (const [at, it] of fields.entries()) {
    const storedName = prefix ? `${prefix}[${it.key}]` : it.key;
    if (it.fields) {
      const rows = [];
      for (const row of record[at] ?? [])
        rows.push(await insert(it.fields, row, write, `${storedName}[${rows.length}]`));
      stored[it.key] = record[at] && rows.map((row) => row.stored);
      cells.push({ field: it, rows: record[at] ? rows.map(({ cells }) => ({ cells })) : [SPARE] });
    } else {
      const { written, gives, isBlank } = it.sampleAt(record[at]);
      stored[it.key] = await write(it.kind, written);
      cells.push({ field: it, storedName, isBlank, value: gives === AS_GIVEN ? stored[it.key] : gives });
    }
  }
  return { stored, cells };
}

/** Writes values as a site would, and gives them as they are read back. */
async function update(fields, values, write) {
  const stored = {};
  for (const { key, kind, fields: inner } of fields.filter(({ key }) => key in values)) {
    const value = values[key];
    stored[key] = inner ? [] : await write(kind, value === undefined ? null : (kind.toColumn?.(value) ?? value));
    for (const row of inner ? (value ?? []) : []) stored[key].push(await update(inner, row, write));
  }
  return stored;
}

// The model

/** A row that is on the page, and that no one has filled in. */
const SPARE = { cells: [] };

const copy = (cells) =>
  cells.map((cell) => ({ ...cell, rows: cell.rows?.map((row) => (row === SPARE ? row : { cells: copy(row.cells) })) }));

function valuesOf(cells) {
  const given = ({ rows, value }) => rows?.filter((row) => row !== SPARE).map((row) => valuesOf(row.cells)) ?? value;
  return Object.fromEntries(cells.filter((it) => !it.field.kind?.hasNoValue).map((it) => [it.field.key, given(it)]));
}

const changesFrom = (before, after) =>
  Object.fromEntries(Object.entries(after).filter(([key, value]) => !isDeepStrictEqual(value, before[key])));

/** The cells that a visitor can change, with their names on the page and the key of the form's field that they are in. */
function editable(cells, prefix, top) {
  return cells
    .filter((cell) => cell.field.isEditable)
    .flatMap((cell) => {
      const { key } = cell.field;
      const name = prefix ? `${prefix}[${key}]` : key;
      const inner = (cell.rows ?? []).flatMap((row, at) => editable(row.cells, `${name}[${at}]`, top ?? key));
      return [{ cell, name, key: top ?? key }, ...inner];
    });
}

/** Changes a cell of the model, and gives the step that does so on the page. */
function enter({ cell, name, key }, edit) {
  const { kind } = cell.field;
  const [typed, value] = edit ?? ['', kind.empty];
  Object.assign(cell, { value: edit && kind.isAddedTo ? [...cell.value, ...value] : value, isEdited: true });
  return { type: 'enter', name, typed, key, cell };
}

const editFor = ({ edits }, editor) => edits[editor] ?? edits[0];

/** Does the actions to the model, and gives the steps that do them on the page. A step that changes a field has its `key`. */
function plan(cells, actions, editor) {
  return actions.flatMap(([action, place]) => {
    const pick = (test) => {
      const found = editable(cells).filter(({ cell }) => test(cell));
      return found[place % found.length];
    };
    if (action === 'edit') {
      const it = pick((cell) => !cell.rows && !cell.isEdited && cell.value !== true);
      return it ? enter(it, editFor(it.cell.field.kind, editor)) : [];
    }
    if (action === 'clear') {
      const it = pick(
        ({ rows, isEdited, isBlank, field }) =>
          !(rows || isEdited || isBlank || field.isRequired || field.kind.cannotClear),
      );
      return it ? enter(it) : [];
    }
    if (!/add|remove/.test(action)) return { type: action };
    const list = pick(({ rows }) => rows && (action !== 'remove' || rows.length > 0));
    if (!list) return [];
    const { cell, name, key } = list;
    const add = { type: 'press', button: '_add', name };
    const remove = (at) => ({ type: 'press', button: '_remove', name: `${name}[${at}]` });
    if (action === 'add and remove') return [add, remove(cell.rows.length)];
    if (action === 'remove') {
      const at = place % cell.rows.length;
      cell.rows.splice(at, 1);
      return { ...remove(at), key };
    }
    const row = cell.field.fields.map((field) =>
      field.fields ? { field, rows: [SPARE] } : { field, value: field.kind.empty },
    );
    const inputs =
      action === 'add' ? [] : editable(row, `${name}[${cell.rows.length}]`, key).filter((it) => !it.cell.rows);
    cell.rows.push(inputs.length > 0 ? { cells: row } : SPARE);
    return [add, ...inputs.map((it) => enter(it, editFor(it.cell.field.kind, editor)))];
  });
}

// The site and its visitors

/** An upload as a site would store it. */
function plain(value) {
  if (value?.saveAs) return { name: value.name };
  if (Array.isArray(value)) return value.map(plain);
  return value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).map(([key, it]) => [key, plain(it)]))
    : value;
}

/** A site that edits `state.stored`. Its field `pin` is there to be got wrong, and `state.verdict` can hold a save back. */
function editingSite(fields, { locale, hasButtons, caching }, state) {
  const klein = site({ strict: 2 });
  if (locale) klein.service().locale(locale);
  const status = hasButtons ? field.buttons(['draft', 'publish']) : field.text().locked();
  klein.get('/elsewhere', () => 'Elsewhere');
  klein.form('/', defineForm('record', { ...define(fields), pin: field.integer(), status }), {
    load: () => state.stored,
    show(form, { response }) {
      const print = ({ key, mode }) =>
        mode === 'unprinted'
          ? ''
          : mode === 'in a disabled fieldset'
            ? `<fieldset disabled>${form.field(key)}</fieldset>`
            : form.field(key);
      const body = `${form.open()}${form.summary()}${fields.map(print).join('')}${form.field('pin')}`;
      const end = `${hasButtons ? form.field('status') : form.submit()}${form.close()}`;
      if (caching) response.header('cache-control', caching);
      response.header('content-type', 'text/html; charset=utf-8').body(`<!doctype html>${body}${end}`).send();
    },
    async save(values, { changes, again, response }) {
      if (state.verdict === 'be refused') throw new ValidationError({ pin: 'Not now.' });
      if (state.verdict === 'preview') return again();
      state.saved = plain({ values: { ...values }, changes });
      state.stored = { ...state.stored, ...(await update(fields, state.saved.changes, state.write)) };
      response.body('Saved').send();
    },
  });
  return klein;
}

/** Presses a button. Gives the status, and the keys of the fields with errors. */
async function press(page, selector) {
  const answered = page.waitForNavigation();
  answered.catch(() => {});
  const refused = await page.evaluate((selector) => {
    const button = document.querySelector(selector);
    const invalid = button.formNoValidate
      ? []
      : [...button.form.elements].filter((it) => it.willValidate && !it.validity.valid);
    button.click();
    return invalid.map((it) => `${it.outerHTML}: ${it.validationMessage}`);
  }, selector);
  if (refused.length > 0) throw new Error(`The browser refuses to send:\n${refused.join('\n')}`);
  const status = (await answered).status();
  const errors =
    status === 200 ? [] : await page.$$eval('.field-error', (all) => all.map((it) => [it.id, it.textContent]));
  return { status, keys: errors.map(([id]) => /f\d+_\w+|pin/.exec(id)[0]), errors };
}

const SAVE = 'button[type=submit]';

/** Presses Save, and expects the form back with errors at just these fields. */
async function expectBack(page, keys) {
  const answer = await press(page, SAVE);
  expect({ status: answer.status, keys: answer.keys }, `${answer.errors}`).toEqual({ status: 422, keys });
}

/** Does a step on the page. `conflicts` are the fields that must fail if the form is checked. Says whether it was. */
async function perform(page, { type, name, typed, cell, button }, state, conflicts = []) {
  if (type === 'enter') {
    const inputs = page.locator(`[name="${name}"]`);
    await (cell.field.kind.enter?.(inputs, typed) ?? inputs.fill(typed));
  } else if (type === 'press') {
    expect(await press(page, `[name=${button}][value="${name}"]`)).toMatchObject({ status: 422, errors: [] });
  } else if (type === 'break a rule') {
    await page.fill('[name=pin]', 'x');
    await expectBack(page, [...conflicts, 'pin']);
    await page.fill('[name=pin]', '1');
  } else {
    state.verdict = type;
    await expectBack(page, conflicts.length > 0 || type === 'preview' ? conflicts : ['pin']);
    state.verdict = undefined;
  }
  return type !== 'enter' && type !== 'press';
}

/** Saves, and expects the record to go from one set of values to the other. */
async function expectSave(page, state, before, after) {
  state.saved = undefined;
  expect(await press(page, SAVE)).toEqual({ status: 200, keys: [], errors: [] });
  expect(state.saved).toStrictEqual({
    values: { ...after, pin: 1, status: 'draft' },
    changes: changesFrom(before, after),
  });
}

/** Takes into the model what a column has made of a time, such as `10:15:00` for `10:15`. */
function reread(cells, stored) {
  for (const cell of cells) {
    const value = stored[cell.field.key];
    if (cell.field.kind?.isRewritten) cell.value = value ?? undefined;
    for (const [at, row] of cell.rows?.filter((it) => it !== SPARE).entries() ?? []) reread(row.cells, value[at]);
  }
}

/** What a second editor does: to a cell that the first one changes, or else only to other fields. */
function planOther(other, cells, steps) {
  const contested = other.wantsSame && steps.find(({ cell }) => cell?.storedName && cell.field.kind.edits[1]);
  if (!contested) {
    const free = cells.filter((cell) => !steps.some(({ key }) => key === cell.field.key));
    return { steps: plan(free, other.actions, 1), after: other.after % (steps.length + 1) };
  }
  const { cell, key } = contested;
  const { edits, isAddedTo } = cell.field.kind;
  const target = editable(cells).find((it) => it.name === cell.storedName);
  // The first editor has neither removed nor replaced a file that the second adds.
  if (isAddedTo) cell.value = cell.value.toSpliced(target.cell.value.length, 0, ...edits[1][1]);
  const first = cell.storedName === key ? 0 : steps.indexOf(contested) + 1;
  return { steps: [enter(target, edits[1])], after: first + (other.after % (steps.length + 1 - first)), contested };
}

/** Gives a function that tries one case, and the counts of what the cases have done. */
async function setUp(hasPageCache = false) {
  vi.stubEnv('TZ', 'Europe/Berlin');
  onTestFinished(() => vi.unstubAllEnvs());
  const databases = await openDatabases();
  expect(await databases.pg(KINDS.date, '2026-03-01')).toEqual(new Date('2026-02-28T23:00Z'));
  let klein = site();
  const port = await serve((request, response) => klein.handler(request, response));
  const [page, otherPage] = [
    await open(port, '/', { timezoneId: 'America/Chicago', hasPageCache }),
    await open(port, '/'),
  ];
  for (const it of [page, otherPage]) it.setDefaultTimeout(20_000);
  const seen = new Set();

  async function tryCase({ record, database, actions = [], other, replacement, ...options }) {
    const write = databases[database];
    const fields = nameFields(options.fields, [record, replacement ?? record], database);
    const { stored, cells } = await insert(fields, record, write);
    const state = { write, stored: { ...stored, pin: 1, status: 'draft' } };
    const replaced = replacement && (await insert(fields, replacement, write));
    const [mine, theirs] = [copy(cells), copy(replaced?.cells ?? cells)];
    const steps = plan(mine, actions, 0);
    const second = other && planOther(other, theirs, steps);

    klein = editingSite(
      fields.filter(({ mode }) => mode !== 'late'),
      options,
      state,
    );
    expect((await page.goto('/')).status(), `${klein.errors[0]?.err}`).toBe(200);
    klein = editingSite(fields, options, state);
    Object.assign(state.stored, replaced?.stored);

    let conflicts = [];
    let awaited = second?.contested ? 2 : -1;
    const nearConflict = () => {
      if (--awaited === 0) conflicts = [second.contested.key];
    };
    for (const [at, step] of [...steps, undefined].entries()) {
      if (at === second?.after && second.steps.length > 0) {
        await otherPage.goto('/');
        for (const it of second.steps) await perform(otherPage, it, state);
        await expectSave(otherPage, state, valuesOf(cells), valuesOf(theirs));
        reread(theirs, state.stored);
        seen.add(second.contested ? 'same field' : 'other field');
        nearConflict();
      }
      if (!step) break;
      if (await perform(page, step, state, conflicts)) conflicts = [];
      if (step === second?.contested) nearConflict();
      seen.add(step.button ?? step.type);
    }
    if (conflicts.length > 0) await expectBack(page, conflicts);
    const touched = mine.filter((cell) => steps.some(({ key }) => key === cell.field.key));
    await expectSave(page, state, valuesOf(theirs), { ...valuesOf(theirs), ...valuesOf(touched) });
    expect([...klein.errors, ...klein.warnings]).toEqual([]);
  }

  /** The visitor saves, someone else changes other fields or the same one, and the visitor returns and saves again. */
  async function tryReturn({ record, database, actions, other, way, ...options }) {
    const fields = nameFields(options.fields, [record], database);
    const { stored, cells } = await insert(fields, record, databases[database]);
    const state = { write: databases[database], stored: { ...stored, pin: 1, status: 'draft' } };
    // A page that may not be stored is fetched again. Any other returns as it was left.
    klein = editingSite(fields, { ...options, caching: hasPageCache ? undefined : 'no-store' }, state);
    await page.goto('/elsewhere');
    await page.goto('/');
    const mine = copy(cells);
    const steps = plan(mine, actions, 0);
    for (const it of steps) await perform(page, it, state);
    await expectSave(page, state, valuesOf(cells), valuesOf(mine));

    // A page that is fetched again has new digests, so there the other may change what the visitor has saved.
    const isFresh = !hasPageCache || way.includes('reload');
    const free = mine.filter((cell) => !steps.some(({ key }) => key === cell.field.key));
    const contested = steps.find(({ cell, key }) => isFresh && cell.storedName === key && cell.field.kind.edits[1]);
    const theirs = plan(free, other, 1);
    if (contested) theirs.push(enter(contested, contested.cell.field.kind.edits[1]));
    await otherPage.goto('/');
    for (const it of theirs) await perform(otherPage, it, state);
    expect(await press(otherPage, SAVE)).toMatchObject({ status: 200 });

    for (const move of way) seen.add(`${move}${(await travel(page, move)) ? ' from the page cache' : ''}`);
    // The same number, so that the post is no repeat.
    await page.fill('[name=pin]', '01');
    state.saved = undefined;
    expect(await press(page, SAVE)).toEqual({ status: 200, keys: [], errors: [] });
    expect([state.saved.changes, ...klein.errors, ...klein.warnings]).toEqual([{}]);
  }
  return { tryCase, tryReturn, seen };
}

test.each(DATABASES)('every sample from %s is kept, at once and after a failure', async (database) => {
  const { tryCase } = await setUp();
  const all = Object.keys(KINDS).flatMap((kind) =>
    samplesOf(KINDS[kind], database).map((_, place) => ({ kind, place })),
  );
  for (let start = 0; start < all.length; start += 150) {
    const some = all.slice(start, start + 150);
    const form = {
      fields: some.map(({ kind }) => ({ kind, mode: 'plain', isRequired: database === 'pg' })),
      record: some.map(({ place }) => place),
      database,
      locale: database === 'libsql' ? 'de' : undefined,
    };
    const actions = [['break a rule']];
    await tryCase(form);
    await tryCase({ ...form, actions });
    // Meanwhile another program changes every field.
    if (database === 'pg') await tryCase({ ...form, actions, replacement: form.record.map((place) => place + 1) });
  }
});

test('a list that the visitor cannot change keeps its rows, also if one of them is blank', async () => {
  const { tryCase } = await setUp();
  const fields = [{ kind: 'text', mode: 'plain' }];
  const lists = [...PLACES, 'locked'].map((mode) => ({ fields, mode }));
  const form = { fields: lists, record: lists.map(() => [[2], [0], [3]]), database: 'pg' };
  await tryCase(form);
  await tryCase({ ...form, actions: [['break a rule']] });
});

function tryMany(cases, tryOne, runs) {
  return fc.assert(fc.asyncProperty(cases, tryOne), {
    seed: Number(process.env.SEED ?? SEED.seed),
    numRuns: Number(process.env.RUNS ?? runs),
    unbiased: true,
    // To shrink a case takes minutes in a browser.
    endOnFailure: true,
    interruptAfterTimeLimit: 400_000,
    markInterruptAsFailure: true,
  });
}

test.each([false, true])('for any form, what Back restores is no change (page cache: %s)', async (hasPageCache) => {
  const { tryReturn, seen } = await setUp(hasPageCache);
  await tryMany(anyReturn, tryReturn, 10);
  // Chromium does not put a page in that cache when its form is sent. Back then gets it from the HTTP cache.
  const forward = hasPageCache ? 'forward from the page cache' : 'forward';
  expect([...seen]).toEqual(expect.arrayContaining(['back', forward, 'reload']));
});

test('for any form and record, saving changes only what each visitor changed', async () => {
  const { tryCase, seen } = await setUp();
  await tryMany(anyCase, tryCase, 60);
  expect([...seen].sort()).toEqual([
    '_add',
    '_remove',
    'be refused',
    'break a rule',
    'enter',
    'other field',
    'preview',
    'same field',
  ]);
});
