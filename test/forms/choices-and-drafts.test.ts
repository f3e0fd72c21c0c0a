import { defineForm, field } from 'klein-ts/forms';
import { visit } from 'klein-ts/testing';
import { describe, expect, test } from 'vitest';
import { site, sleep } from '../helpers.js';

/** A site with the form at its root. What is saved is put in `saved`. */
function routed(form, callbacks) {
  const [klein, saved] = [site({ strict: 2 }), []];
  klein.form('/', form, { show: (shown) => shown, save: (values) => void saved.push(values), ...callbacks });
  return { klein, saved, open: () => visit(klein).open('/') };
}

describe('choices that take waiting', () => {
  test.each([
    ['an async function', (rooms) => async () => rooms],
    ['a function that gives a promise', (rooms) => () => sleep(1, rooms)],
  ])('from %s are shown, read and asked for afresh', async (_, source) => {
    const rooms = ['a', 'b'];
    const choices = source(rooms);
    const form = defineForm('f', { room: field.select(choices), more: field.rows({ room: field.radios(choices) }) });
    const { klein, saved, open } = routed(form);
    klein.get('/query', async (_request, _response, service) => (await form.query(service)).values.room);
    klein.post('/read', async (_request, _response, service) => (await form.read(service)).room);
    const page = await open();
    await page.submit({ room: 'b', 'more[0][room]': 'a' });
    expect(saved).toEqual([{ room: 'b', more: [{ room: 'a' }] }]);
    expect((await klein.dispatch('/query?room=b')).body()).toBe('b');
    expect((await visit(klein).post('/read', { room: 'a', 'more[0][room]': 'a' })).text).toBe('a');
    const later = await open();
    rooms.pop();
    expect((await later.submit({ room: 'b', 'more[0][room]': 'a' })).errors).toEqual({
      room: 'Room must be one of: a.',
    });
  });

  test('a plain show says that it cannot wait, and a rejection is an error of the request', async () => {
    const form = defineForm('f', { room: field.select(() => Promise.reject(new Error('No database.'))) });
    const { klein, open } = routed(form);
    klein.get('/plain', (_request, _response, service) => form.show(service));
    expect([(await klein.dispatch('/plain')).code(), (await open()).status]).toEqual([500, 500]);
    expect(klein.errors.map(({ err }) => err.message)).toEqual([
      expect.stringContaining('cannot wait'),
      'No database.',
    ]);
  });

  test('a synchronous function still sees what show() has prepared', async () => {
    const form = defineForm('f', { room: field.select(({ service }) => service.rooms ?? []) });
    const show = (shown, { service }) => Object.assign(service, { rooms: ['attic'] }) && shown;
    const { open } = routed(form, { show });
    for (const _ of [1, 2]) expect((await open()).html).toContain('value="attic"');
  });
});

describe('a partial button', () => {
  const fields = {
    title: field.text().isLen(3, 9),
    tags: field.checkboxes(['a', 'b']),
    people: field.rows({ name: field.text(), age: field.integer() }),
    photo: field.file(),
    terms: field.checkbox().isTicked(),
  };
  const draft = { value: 'draft', partial: true };
  const talk = defineForm('talk', { ...fields, action: field.buttons(['send', draft]) });

  test('lets any field be blank, while what was typed obeys its rules', async () => {
    const { saved, open } = routed(talk);
    const page = await open();
    expect(page.html.match(/<button[^>]*name="action"[^>]*>/g).map((it) => it.includes('formnovalidate'))).toEqual([
      false,
      true,
    ]);
    expect((await page.submit({ title: 'ab' }, { button: 'draft' })).errors).toEqual({ title: expect.any(String) });
    await page.submit({ 'people[0][name]': 'Ada' }, { button: 'draft' });
    expect(saved).toEqual([{ tags: [], people: [{ name: 'Ada' }], terms: false, action: 'draft' }]);
  });

  test('does not let a stored draft through another button', async () => {
    const { saved, open } = routed(talk, { load: () => ({ title: null, action: 'draft' }) });
    const { errors } = await (await open()).submit({}, { button: 'send' });
    expect([Object.keys(errors), saved]).toEqual([['title', 'tags', 'people', 'photo', 'terms'], []]);
  });

  test.each([
    ['first', field.buttons([draft, 'send']), undefined, true],
    ['disabled', field.buttons(['send', { ...draft, disabled: true }]), 'draft', false],
    ['locked', field.buttons([draft, 'send']).locked(), 'draft', false],
  ])('that is %s counts only if it is the value that save gets', async (_, action, sent, isSaved) => {
    const { klein, saved, open } = routed(defineForm('f', { title: field.text(), action }));
    await visit(klein).post('/', sent ? { action: sent } : {});
    expect(saved).toEqual(isSaved ? [{ action: 'draft' }] : []);
    if (isSaved) expect((await open()).html).toContain('<button hidden formnovalidate>');
  });
});
