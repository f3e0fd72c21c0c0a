import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import expressSession from 'express-session';
import { FileStore } from 'klein-ts';
import memorystore from 'memorystore';
import sessionFileStore from 'session-file-store';
import { afterEach, expect, test, vi } from 'vitest';
import { eventually, folder } from '../helpers.js';
import { sessionSite } from './helpers.js';

afterEach(() => vi.useRealTimers());

const MINUTE = 60_000;
const pass = (minutes) => vi.setSystemTime(Date.now() + minutes * MINUTE);

test.each([
  ["memorystore's ttl", () => new (memorystore(expressSession))({ ttl: 60 * MINUTE }), {}],
  [
    "session-file-store's default",
    () => new (sessionFileStore(expressSession))({ path: folder(), reapInterval: -1, retries: 0 }),
    { maxAge: null },
  ],
])('under %s of an hour, an active visitor stays and an idle one goes', async (_, makeStore, cookie) => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const store = makeStore();
  const { touch } = store;
  let touched = 0;
  store.touch = (id, record, done) => touch.call(store, id, record, (error) => done(error) ?? touched++);
  const { visitor } = await sessionSite({ store, cookie });
  await visitor.get('/login');
  for (let n = 1; n <= 4; n++) {
    pass(40);
    expect(await visitor.json('/all')).toEqual({ user: 'ada' });
    await eventually(() => expect(touched).toBe(n));
  }
  pass(61);
  expect(await visitor.json('/all')).toEqual({});
});

test('with no maxAge, the memory store keeps a session for an idle day', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const { visitor } = await sessionSite({ cookie: { maxAge: null } });
  await visitor.get('/login');
  for (const hours of [20, 20, 25]) {
    pass(hours * 60);
    expect(await visitor.json('/all')).toEqual(hours < 24 ? { user: 'ada' } : {});
  }
});

test.each([
  [[], 10],
  [['/plain', '/form'], 10],
  [['/set/a/1'], 14 * 24 * 60],
  [['/form', '/flash/x'], 14 * 24 * 60],
  [['/start'], 14 * 24 * 60],
])('after a failed form and %j, the session lasts %d minutes', async (paths, minutes) => {
  const directory = folder();
  const { klein, visitor } = await sessionSite({ store: new FileStore({ directory }) });
  klein.get('/form', (_request, _response, service) => [service.old('a'), service.flashes()]);
  klein.post('/form', (_request, _response, service) => service.validateParam('a').isInt());
  klein.get('/start', (_request, _response, service) => service.startSession());
  const lifetime = () =>
    Math.round(
      (Date.parse(JSON.parse(readFileSync(join(directory, readdirSync(directory)[0]))).cookie.expires) - Date.now()) /
        MINUTE,
    );
  await visitor.post('/form', 'a=x');
  for (const path of paths) await visitor.get(path);
  expect(lifetime()).toBe(minutes);
  await visitor.post('/form', 'a=x');
  expect(lifetime()).toBe(minutes);
});
