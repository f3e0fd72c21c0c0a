import { defineForm, field } from 'klein-ts/forms';
import { visit } from 'klein-ts/testing';
import { describe, expect, test } from 'vitest';
import { site, sleep } from '../helpers.js';

const note = defineForm('note', {
  title: field.text(),
  body: field.textarea(),
  pin: field.password().optional(),
  file: field.file().optional(),
});

/** A record whose write succeeds only if no other came since it was loaded. */
function editable(save) {
  const klein = site({ strict: 2 });
  const store = { record: { title: 'Old', body: 'Old', version: 1 } };
  klein.form('/edit', note, {
    load: () => sleep(20, store.record),
    show: (form) => form,
    save:
      save ??
      ((_values, { stored, changes, retry }) => {
        if (store.record?.version !== stored.version) return retry();
        store.record = { ...stored, ...changes, version: stored.version + 1 };
      }),
  });
  const open = () => visit(klein).open('/edit');
  async function saveAtOnce(...edits) {
    const pages = await Promise.all(edits.map(open));
    return Promise.all(pages.map((page, at) => page.submit(edits[at])));
  }
  return { klein, store, open, saveAtOnce };
}

test('of two saves of one field in the same instant, one is a conflict', async () => {
  const { store, saveAtOnce } = editable();
  const [first, second] = await saveAtOnce({ title: 'Mine' }, { title: 'Yours' });
  expect([first.errors, second.errors, store.record.title]).toEqual([
    {},
    { title: expect.stringContaining('“Mine”') },
    'Mine',
  ]);
  await second.submit({});
  expect(store.record.title).toBe('Yours');
});

test('saves of different fields in the same instant are merged, with their files', async () => {
  const { store, saveAtOnce } = editable();
  await saveAtOnce({ title: 'Mine' }, { body: 'Yours' }, { file: new File(['Hello'], 'a.txt') });
  expect(store.record).toMatchObject({ title: 'Mine', body: 'Yours', file: { name: 'a.txt', size: 5 }, version: 4 });
});

test('retries are bounded, and then the form comes back as it was typed', async () => {
  const { klein, open } = editable((_values, { retry }) => retry());
  const { status, text, html } = await (await open()).submit({ title: 'Mine' });
  expect([status, text, klein.warnings.length]).toEqual([409, expect.stringContaining('was not saved'), 1]);
  expect(html).toContain('value="Mine"');
});

test('retry() with no load says so', async () => {
  const klein = site();
  klein.form('/', note, { show: (form) => form, save: (_values, { retry }) => retry() });
  await visit(klein).post('/', { title: 'a', body: 'b' });
  expect(klein.errors[0].line).toContain('has no load()');
});

test.each(['load', 'save', 'a guard'])('if %s finds the record gone, the page has what was typed', async (where) => {
  const klein = site({ strict: 2 });
  let isGone = false;
  const check = (at) => void (isGone && at === where && klein.abort(404));
  klein.onHttpError(() => 'Not found');
  klein.guard(() => check('a guard'));
  klein.form('/', note, {
    load: () => (isGone && where === 'load' ? undefined : { title: 'Old' }),
    show: (form) => form,
    save: () => check('save'),
  });
  const page = await visit(klein).open('/');
  isGone = true;
  const { status, text, html } = await page.submit({ body: 'A <b>long</b>\ntext', pin: 'Hush-hush' });
  expect([status, text]).toEqual([404, expect.stringMatching(/no longer exists.*nothing was saved.*A <b>long<\/b>/s)]);
  expect(html).not.toContain('Hush-hush');
});

test("a gone record's page has the text of a field whose name only sounds secret", async () => {
  const klein = site({ strict: 2 });
  const records = [{}];
  const recipe = defineForm('recipe', { secretSauce: field.textarea(), pin: field.text(), word: field.password() });
  klein.form('/', recipe, { load: () => records.pop(), show: (form) => form, save() {} });
  const { text } = await (await visit(klein).open('/')).submit({ secretSauce: 'Mayo', pin: 'Top left', word: 'Hush' });
  expect(text).toMatch(/Mayo.*Top left$/s);
});

describe('a page from the cache', () => {
  const form = defineForm('cached', {
    title: field.text(),
    live: field.checkbox(),
    parts: field.rows({ name: field.text() }),
    action: field.buttons(['save']),
  });
  const first = () => ({ title: 'Old', live: false, parts: [{ name: 'Lid' }], action: 'save' });

  async function open() {
    const [klein, record] = [site({ strict: 2 }), first()];
    klein.form('/', form, {
      load: () => record,
      show: (shown) => shown,
      save: (_values, { changes }) => void Object.assign(record, changes),
    });
    return { record, page: await visit(klein).open('/') };
  }

  test.each([
    ['title', { title: 'New' }],
    ['live', { live: true }],
    ['parts', { 'parts[0][name]': 'Handle' }],
  ])('can take back the %s that it saved', async (key, change) => {
    const { record, page } = await open();
    await page.submit(change);
    const conflict = await page.submit({});
    expect(Object.keys(conflict.errors)).toEqual([key]);
    await conflict.submit({});
    expect(record).toEqual(first());
  });

  test("leaves someone else's change to another field alone", async () => {
    const { record, page } = await open();
    await page.submit({ title: 'New', live: true });
    record.parts = [{ name: 'Theirs' }];
    const conflict = await page.submit({ live: true });
    expect(Object.keys(conflict.errors)).toEqual(['title']);
    await conflict.submit({});
    expect(record).toMatchObject({ title: 'Old', live: true, parts: [{ name: 'Theirs' }] });
  });
});
