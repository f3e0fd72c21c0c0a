import { readFile } from 'node:fs/promises';
import { defineForm, field } from 'klein-ts/forms';
import { describe, expect, test } from 'vitest';
import { site, visit } from '../helpers.js';
import { entriesOf, errorsOf, sendForm } from './helpers.js';

const file = (key, name = 'image.jpg') => ({ key, name, type: 'image/jpeg' });
const upload = (text, name = 'image.jpg') => new File([text], name);
const removals = (html) => [...html.matchAll(/type="checkbox" value="(-[^"]*)"/g)].map(([, it]) => it);

/** Edits `record`. An upload's key is its content. */
async function editor(fields, record) {
  const store = async (value) => {
    if (value?.saveAs) return file(await readFile(value.path, 'utf8'), value.name);
    if (Array.isArray(value)) return Promise.all(value.map(store));
    return value?.scan ? { ...value, scan: await store(value.scan) } : value;
  };
  const klein = site({ strict: 2 });
  klein.form('/', defineForm('f', { title: field.text().optional(), ...fields }), {
    load: () => record,
    show: (form) => `${form}`,
    async save(_values, { changes }) {
      for (const [key, value] of Object.entries(changes)) record[key] = await store(value);
      return 'Saved';
    },
  });
  const visitor = await visit(klein);
  return { open: () => visitor.text('/'), send: (html, changes) => sendForm(visitor, html, changes) };
}

const one = { photo: field.file().optional() };
const several = { photos: field.files().optional() };

test.each([
  ['a key', (id) => ({ ...file(id), url: `/${Math.random()}/photo` })],
  ['a path', (id) => ({ name: 'image.jpg', path: `data/${id}`, thumbnail: `/small?signed=${Math.random()}` })],
  ['a bigint', (id) => ({ name: 'image.jpg', id: BigInt(id) })],
  ['bytes', (id) => ({ name: 'image.jpg', data: Buffer.from(id) })],
  ['an object', (id) => ({ name: 'image.jpg', blob: { id } })],
  ['only a URL', (id) => ({ name: 'image.jpg', size: 1, url: `https://example.com/${id}?signed=${Math.random()}` })],
])('a file with %s is told from its namesake, and a signed URL is no change', async (_, make) => {
  const record = { photo: make('1') };
  const { open, send } = await editor(one, record);
  const html = await open();
  record.photo = make('2');
  const conflict = await send(html, { photo: upload('mine') });
  expect(errorsOf(conflict)).toEqual([expect.stringMatching(/^f-photo: .*image\.jpg/)]);
  record.photo = make('2');
  expect([await send(conflict), record.photo]).toEqual(['Saved', file('mine')]);
});

test.each(['image.jpg', 'other.jpg'])('a file that %s has replaced is removed by saving again', async (name) => {
  const record = { photo: file('1') };
  const { open, send } = await editor(one, record);
  const html = await open();
  record.photo = file('2', name);
  const conflict = await send(html, { photo: removals(html) });
  expect([errorsOf(conflict).length, record.photo]).toEqual([1, file('2', name)]);
  expect([await send(conflict), record.photo]).toEqual(['Saved', undefined]);
});

test('the wish to remove a file that has been replaced lasts through an Add button', async () => {
  const record = { photo: file('1') };
  const { open, send } = await editor({ ...one, rows: field.rows({ n: field.text() }).optional() }, record);
  const html = await open();
  record.photo = file('2');
  const conflict = await send(await send(html, { photo: removals(html), _add: 'rows' }));
  expect(errorsOf(conflict)).toHaveLength(1);
  expect([await send(conflict), record.photo]).toEqual(['Saved', undefined]);
});

test.each([
  ['added another', ['1', '2', '3', '4'], ['1', '3', '4']],
  ['removed an earlier one', ['2', '3'], ['3']],
  ['replaced it', ['1', '3', '4'], ['1', '3']],
])('of namesakes, the right one is removed after someone else has %s', async (_, theirs, left) => {
  const record = { photos: ['1', '2', '3'].map((it) => file(it)) };
  const { open, send } = await editor(several, record);
  const html = await open();
  record.photos = theirs.map((it) => file(it));
  const conflict = await send(html, { photos: removals(html)[1] });
  expect(errorsOf(conflict)).toHaveLength(1);
  expect([await send(conflict), record.photos.map((it) => it.key)]).toEqual(['Saved', left]);
});

test('in rows, a removal follows its row through a conflict', async () => {
  const record = { rows: [{ scan: file('1') }, { scan: file('2') }, { scan: file('3') }] };
  const { open, send } = await editor({ rows: field.rows({ scan: field.file().optional() }) }, record);
  const html = await open();
  record.rows = [{ scan: file('1') }, { scan: file('4') }, { scan: file('3') }];
  const conflict = await send(html, { 'rows[1][scan]': removals(html)[1] });
  expect([errorsOf(conflict).length, await send(conflict)]).toEqual([1, 'Saved']);
  expect(record.rows.map((it) => it.scan?.key)).toEqual(['1', undefined, '3']);
});

test('a page that is sent again does nothing more to files, but a namesake is no repeat', async () => {
  const record = { photo: file('0'), photos: ['1', '2', '3'].map((it) => file(it)) };
  const { open, send } = await editor({ ...one, ...several }, record);
  const html = await open();
  const [first, second] = removals(html);
  const files = { photo: [first, upload('a')], photos: [second, upload('b')] };
  await send(html, files);
  expect(await send(html, { ...files, title: 'New' })).toBe('Saved');
  expect(record).toEqual({ title: 'New', photo: file('a'), photos: ['2', '3', 'b'].map((it) => file(it)) });
  expect(errorsOf(await send(html, { photos: upload('c') }))).toHaveLength(1);
});

test('a page that is sent again does not add its row again', async () => {
  const record = { rows: [{ n: 'a' }] };
  const { open, send } = await editor({ rows: field.rows({ n: field.text() }) }, record);
  const html = await open();
  await send(html, { 'rows[1][n]': 'b' });
  record.rows[1].id = 7;
  expect(await send(html, { 'rows[1][n]': 'b', title: 'New' })).toBe('Saved');
  expect(record).toEqual({ title: 'New', rows: [{ n: 'a' }, { n: 'b', id: 7 }] });
});

test('a page from 0.1.0, which knows files by their names, is still read', async () => {
  const photos = [file('1', 'a.png'), file('2', 'b.png')];
  const record = { photos };
  const { open, send } = await editor(several, record);
  const old = { _shown: 'title**photos*bipdojeibjclcmbe*', photos: '-cdhhhkaadhehiank.0' };
  expect([await send(await open(), old), record.photos]).toEqual(['Saved', [photos[0]]]);

  record.photos = [...photos, file('3', 'c.png')];
  const conflict = await send(await open(), old);
  expect(errorsOf(conflict)).toHaveLength(1);
  expect(entriesOf(conflict).filter(([name]) => name === 'photos')).toEqual([['photos', removals(conflict)[1]]]);
  expect([await send(conflict), record.photos.map((it) => it.key)]).toEqual(['Saved', ['1', '3']]);
});

describe('with a member that differs in every request, saving again', () => {
  const unsteady = (key) =>
    Object.defineProperty(file(key, `${key}.jpg`), 'ticket', { get: Math.random, enumerable: true });
  const keys = (files) => files.map((it) => it?.key);

  test('replaces a file', async () => {
    const record = { photo: unsteady('1') };
    const { open, send } = await editor(one, record);
    const conflict = await send(await open(), { photo: upload('mine') });
    expect([await send(conflict), record.photo]).toEqual(['Saved', file('mine')]);
  });

  test('removes the right file', async () => {
    const record = { photos: ['1', '2', '3'].map(unsteady) };
    const { open, send } = await editor(several, record);
    const html = await open();
    const conflict = await send(html, { photos: removals(html)[1] });
    expect([await send(conflict), keys(record.photos)]).toEqual(['Saved', ['1', '3']]);
  });

  test('changes rows', async () => {
    const record = { rows: ['1', '2'].map((n) => ({ n, scan: unsteady(n) })) };
    const rows = field.rows({ n: field.text(), scan: field.file().optional() });
    const { open, send } = await editor({ rows }, record);
    const html = await open();
    const conflict = await send(html, { 'rows[0][n]': 'one', 'rows[1][scan]': removals(html)[1] });
    expect([await send(conflict), record.rows[0].n]).toEqual(['Saved', 'one']);
    expect(keys(record.rows.map((it) => it.scan))).toEqual(['1', undefined]);
  });

  test('still meets a file of another name as a conflict', async () => {
    const record = { photo: unsteady('1') };
    const { open, send } = await editor(one, record);
    const conflict = await send(await open(), { photo: upload('mine') });
    record.photo = unsteady('2');
    expect(errorsOf(await send(conflict))).toEqual([expect.stringContaining('2.jpg')]);
  });
});
