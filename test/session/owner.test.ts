import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileStore, MemoryStore } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { describe, expect, test } from 'vitest';
import { BROWSER, PNG, sendForm, valuesOf } from '../forms/helpers.js';
import { folder, ROOT, site, visit } from '../helpers.js';

const note = defineForm('owned', { body: field.textarea().isLen(2, 99), photo: field.file().optional() });
const page = { headers: BROWSER };
const REFUSED = 'opened under another login';

/** `ended` has the users whose login has ended. `/slow` and any `?hold` wait until `release` is called. */
async function members(options = {}) {
  const klein = site({ strict: 2, ...options });
  const [saved, ended, held] = [[], new Set(), []];
  const hold = () => new Promise((resolve) => held.push(resolve));
  klein.guard(async (request, _response, service) => {
    if (request.param('hold')) await hold();
    if (ended.has(service.session().get('user'))) service.session().setOwner(null);
  });
  klein.get('/login', () => (klein.hasWaitingForm() ? 'Your form is waiting' : 'Log in'));
  klein.post('/login', ({ user, sameId }, _response, service) => {
    ended.delete(user);
    if (!sameId) service.session().regenerate();
    service.session().setOwner(user).set('user', user);
    klein.returnToPage('/home');
  });
  klein.get('/logout', (_request, _response, service) => void service.session().destroy());
  klein.get('/set', (request, _response, service) => void service.session().set(request.key, 1));
  klein.get('/flash', (_request, _response, service) => void service.flash('Private'));
  klein.get('/all', (_request, _response, service) => ({ ...service.session().all(), ...service.flashes() }));
  klein.get('/public', (_request, response, service) => {
    response.header('cache-control', 'public, max-age=60');
    return `${note.show(service)}`;
  });
  klein.guard('/notes/[**]', (_request, response, service) => {
    if (service.session().get('user')) return;
    klein.rememberPage();
    response.redirect('/login');
  });
  klein.guard('/notes/ada', (_request, _response, service) => {
    if (service.session().get('user') !== 'ada') klein.abort(404);
  });
  const save = ({ body, photo }, service) => {
    saved.push([service.session().get('user'), body, photo?.name].filter(Boolean).join(' '));
    return `Saved ${body}`;
  };
  klein.get('/notes/two', (_request, _response, service) => note.show(service));
  klein.post('/notes/two', async (_request, _response, service) => save(await note.read(service), service));
  klein.form('/notes/[one|other|ada:name]', note, {
    show: (form) => `${form}`,
    save: (values, { service }) => save(values, service),
  });
  const visitor = await visit(klein);
  const logIn = async (user, sameId = '') => (await visitor.post('/login', { user, sameId })).headers.location;
  const open = (path) => visitor.text(path, page);
  const send = (html, body, more = {}) => sendForm(visitor, html, { body, ...more });
  const waitFor = (count) => expect.poll(() => held.length).toBe(count);
  const release = () => held.shift()();
  return { klein, visitor, saved, ended, logIn, open, send, waitFor, release };
}

describe('values', () => {
  test("a stranger's are kept at a first login, and an owner's at their next", async () => {
    const { visitor, logIn } = await members();
    await visitor.get('/set?key=cart');
    await logIn('ada');
    await logIn('ada');
    expect(await visitor.json('/all')).toEqual({ cart: 1, user: 'ada' });
  });

  test.each(['', 'with the same ID'])('they go with their flashes when another logs in %s', async (sameId) => {
    const { visitor, logIn } = await members();
    await logIn('ada');
    await visitor.get('/set?key=secret');
    await visitor.get('/flash');
    await logIn('bob', sameId);
    expect(await visitor.json('/all')).toEqual({ user: 'bob' });
  });

  test('they go when the login ends, and what the stranger then stores is kept', async () => {
    const { visitor, logIn, ended } = await members();
    await logIn('ada');
    await visitor.get('/set?key=secret');
    ended.add('ada');
    expect(await visitor.json('/all')).toEqual({});
    await visitor.get('/set?key=cart');
    await logIn('bob');
    expect(await visitor.json('/all')).toEqual({ cart: 1, user: 'bob' });
  });

  test('a request in flight neither writes for the next owner nor ends their login', async () => {
    const { visitor, logIn, ended, waitFor, release } = await members();
    await logIn('ada');
    const slow = [visitor.get('/set?key=secret&hold=1'), visitor.get('/all?hold=1')];
    await waitFor(2);
    await logIn('bob', 'same');
    release();
    await Promise.race(slow);
    ended.add('ada');
    release();
    await Promise.all(slow);
    expect(await visitor.json('/all')).toEqual({ user: 'bob' });
  });

  test('a new login holds although a parallel request has found the old one ended', async () => {
    const { klein, visitor, logIn, waitFor, release } = await members();
    klein.get('/end', (_request, _response, service) => void service.session().setOwner(null));
    await logIn('ada');
    const renewal = visitor.post('/login?hold=1', { user: 'ada' });
    await waitFor(1);
    await visitor.get('/end');
    release();
    await renewal;
    expect(await visitor.json('/all')).toEqual({ user: 'ada' });
  });

  test('a flash from the same request stays, and a number is the same owner as its text', async () => {
    const { klein, visitor } = await members();
    klein.get('/as/[i:id]', ({ id }, _response, service) => void service.flash('Hi').session().setOwner(Number(id)));
    await visitor.post('/login', { user: '7' });
    await visitor.get('/as/7');
    expect(await visitor.json('/all')).toEqual({ user: '7', info: ['Hi'] });
    await visitor.get('/flash');
    await visitor.get('/as/8');
    expect(await visitor.json('/all')).toEqual({ info: ['Hi'] });
  });

  test('an owner that is set under the side cookie takes the session over', async () => {
    const { visitor, logIn } = await members({ csrf: false });
    await logIn('ada');
    await visitor.get('/set?key=secret');
    const main = visitor.jar.get('connect.sid');
    visitor.jar.clear();
    await visitor.post('/login', { user: 'bob', sameId: 1 }, { 'sec-fetch-site': 'cross-site' });
    expect([...visitor.jar.keys()]).toEqual(['connect.sid.side']);
    visitor.jar.set('connect.sid', main);
    expect([await visitor.json('/all'), await visitor.json('/all')]).toEqual([{ user: 'bob' }, { user: 'bob' }]);
  });

  test('null starts no session, and anything but an ID is refused', async () => {
    const klein = site();
    klein.get('/', (_request, _response, service) => {
      for (const id of [undefined, '', Number.NaN, { id: 1 }, false])
        expect(() => service.session().setOwner(id)).toThrow(/setOwner\(\) takes a user's ID/);
      return service.session().setOwner(null).all();
    });
    const visitor = await visit(klein);
    expect([await visitor.json('/'), visitor.jar.size]).toEqual([{}, 0]);
  });
});

describe.each(['/notes/one', '/notes/two'])('the form at %s', (path) => {
  test('is not saved for another user, until they have been told and send it again', async () => {
    const { logIn, open, send, saved } = await members();
    await logIn('ada');
    const html = await open(path);
    await logIn('bob');
    const back = await send(html, 'Mine', { photo: new File([PNG], 'a.png') });
    expect([saved, valuesOf(back).body, back.includes(REFUSED)]).toEqual([[], 'Mine', true]);
    await send(back, 'Mine');
    expect(saved).toEqual(['bob Mine a.png']);
  });

  const endings = {
    'has ended': ({ ended }) => ended.add('ada'),
    'was logged out': ({ visitor }) => visitor.get('/logout'),
    'has lapsed': (_site, store) => store.clear(),
  };
  test.each(Object.keys(endings))('waits only for its owner, if the session %s', async (how) => {
    for (const [next, to, text] of [
      ['ada', path, 'Private'],
      ['bob', '/home', ''],
    ]) {
      const records = new Map();
      const store = {
        get: (id, done) => done(null, records.get(id)),
        set: (id, record, done) => done(null, records.set(id, record)),
        destroy: (id, done) => done(null, records.delete(id)),
      };
      const it = await members({ session: { secret: 'a', store } });
      await it.logIn('ada');
      const html = await it.open(path);
      await endings[how](it, records);
      expect(await it.send(html, 'Private')).toBe('Your form is waiting');
      expect([await it.logIn(next), valuesOf(await it.open(path)).body]).toEqual([to, text]);
      expect(JSON.stringify([...records.values()]).includes('Private')).toBe(next === 'ada');
    }
  });

  test('waits through a reload and a failure, until it is saved', async () => {
    const { logIn, open, send, ended } = await members();
    await logIn('ada');
    const html = await open(path);
    ended.add('ada');
    await send(html, 'Text');
    await logIn('ada');
    await open(path);
    const failed = await send(await open(path), 'x');
    expect([valuesOf(failed).body, valuesOf(await open(path)).body]).toEqual(['x', 'Text']);
    expect([await send(failed, 'Done'), valuesOf(await open(path)).body]).toEqual(['Saved Done', '']);
  });

  test('waits for each of two tabs that are saved at once', async () => {
    const { logIn, open, send, ended, saved, waitFor, release } = await members();
    await logIn('ada');
    const tabs = [await open(path), await open(path)].map((it) => it.replace(/action="[^"]*/, '$&?hold=1'));
    ended.add('ada');
    const sending = tabs.map((html, at) => send(html, `Tab ${at}`));
    await waitFor(2);
    release();
    release();
    await Promise.all(sending);
    await logIn('ada');
    for (const _ of tabs) {
      const html = await open(path);
      await send(html, valuesOf(html).body);
    }
    expect([saved.sort(), await open('/login')]).toEqual([['ada Tab 0', 'ada Tab 1'], 'Log in']);
  });
});

test('the login of each tab leads back to one of the forms that wait', async () => {
  const { logIn, open, send, ended } = await members();
  await logIn('ada');
  const tabs = [await open('/notes/one'), await open('/notes/other')];
  ended.add('ada');
  for (const html of tabs) await send(html, 'Text');
  expect([await logIn('ada'), await logIn('ada'), await logIn('ada')]).toEqual(['/notes/other', '/notes/one', '/home']);
});

test("a form at a page that the next user cannot open shows its text, and a stranger's form is anyone's", async () => {
  const { logIn, open, send, saved } = await members();
  const strangers = (await open('/public')).replace('action="/public', 'action="/notes/one');
  await logIn('ada');
  const html = await open('/notes/ada');
  await logIn('bob');
  expect(await send(html, 'Mine')).toMatch(/opened under another login.*Mine/s);
  await send(strangers, 'Any');
  expect(saved).toEqual(['bob Any']);
});

test("a repeat does not get an earlier owner's answer", async () => {
  const { logIn, open, send, saved } = await members();
  await logIn('ada');
  const html = await open('/notes/one');
  expect([await send(html, 'Mine'), await send(html, 'Mine')]).toEqual(['Saved Mine', 'Saved Mine']);
  await logIn('bob', 'same');
  expect([await send(html, 'Mine'), saved]).toEqual([expect.stringContaining(REFUSED), ['ada Mine']]);
});

test("a page with an owner's form is never cached, and a stranger's may be", async () => {
  const { visitor, logIn } = await members();
  const look = async () => {
    const { headers, text } = await visitor.get('/public');
    return [headers['cache-control'], '_owner' in valuesOf(text), text.includes('adeline')];
  };
  expect(await look()).toEqual(['public, max-age=60', false, false]);
  await logIn('adeline');
  expect(await look()).toEqual(['private, no-store', true, false]);
});

test('a form outlives a new secret, and shows its text once its own secret is gone', async () => {
  const store = new MemoryStore();
  const [old, both, newer] = await Promise.all(
    [['a'], ['b', 'a'], ['b']].map((secret) => members({ session: { secret, store } })),
  );
  await old.logIn('ada');
  const html = await old.open('/notes/one');
  await both.logIn('ada');
  expect(await both.send(html, 'Text')).toBe('Saved Text');
  expect(await newer.send(html, 'Other text')).toMatch(/opened under another login.*Other text/s);
});

test('a session of format 4 opens whole, and its form is for its owner alone', async () => {
  const fixture = join(ROOT, 'test/fixtures/sessions/format-4');
  const opened = async (cookie) => {
    const directory = folder();
    cpSync(fixture, directory, { recursive: true });
    const it = await members({ session: { secret: 'secret', store: new FileStore({ directory }) } });
    it.visitor.jar.set(...readFileSync(join(fixture, cookie), 'utf8').trim().split('='));
    return it;
  };
  const [owned, waiting, other] = [
    await opened('cookie.txt'),
    await opened('waiting.txt'),
    await opened('waiting.txt'),
  ];
  expect(await owned.visitor.json('/all')).toEqual({ user: 'ada', cart: 1 });
  expect(valuesOf(await owned.open('/notes/one')).body).toBe('Zoë');
  await owned.logIn('bob');
  expect(await owned.visitor.json('/all')).toEqual({ user: 'bob' });
  expect(valuesOf(await waiting.open(await waiting.logIn('ada'))).body).toBe('Zoë');
  expect(await other.logIn('bob')).toBe('/home');
});
