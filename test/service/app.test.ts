import { expect, test } from 'vitest';
import { heapUsed, site, sleep } from '../helpers.js';

test('a service is made on first use, once, outside any request', async () => {
  const klein = site();
  let made = 0;
  klein.app().register('db', async () => {
    await sleep(5);
    expect(() => klein.request()).toThrow('needs a request');
    return ++made;
  });
  klein.get((_request, _response, _service, app) => app.db);
  expect([klein.app().has('db'), made]).toEqual([true, 0]);
  const responses = await Promise.all([klein.dispatch(), klein.dispatch()]);
  expect(responses.map((it) => it.body())).toEqual(['1', '1']);
});

test('a factory that failed is tried again', async () => {
  const app = site().app();
  const tries = { sync: 0, later: 0 };
  const make = (name) => (++tries[name] > 1 ? 'ready' : JSON.parse('{'));
  app.register('sync', () => make('sync')).register('later', async () => make('later'));
  expect(() => app.sync).toThrow(SyntaxError);
  await expect(app.later).rejects.toThrow(SyntaxError);
  expect([app.sync, await app.later]).toEqual(['ready', 'ready']);
});

test('mistakes are named', () => {
  const app = site().app();
  app.register('mailer', () => app.mailer);
  expect(() => app.register('mailer', String)).toThrow('already registered');
  expect(() => app.mailr).toThrow('There is no service named "mailr". Did you mean "mailer"?');
  expect(() => app.mailer).toThrow('needs itself');
  expect(() => app.register('has', String)).toThrow('member of App');
  expect(() => app.register('db', {})).toThrow('needs a function');
  expect([app.has('nothing'), app.has('toString')]).toEqual([false, false]);
});

test('a request may cover a service, and each scope disposes its own, newest first', async () => {
  const klein = site();
  const disposed = [];
  const dispose = (it) => disposed.push(it);
  klein
    .app()
    .register('pool', async () => 'pool', dispose)
    .register('unused', () => 'unused', dispose)
    .register('name', () => 'site');
  klein.get(async (_request, _response, _service, app) => {
    app
      .register('pool', () => 'own pool', dispose)
      .register(
        'bad',
        () => app.pool,
        () => JSON.parse('{'),
      );
    app.register('tx', (it) => `tx on ${it.bad}`, dispose);
    app.name = 'request';
    app.greet = function () {
      return `${this.tx}, ${this.name}`;
    };
    return app.greet();
  });
  expect((await klein.dispatch()).body()).toBe('tx on own pool, request');
  expect([await klein.app().pool, klein.app().name]).toEqual(['pool', 'site']);
  await klein.close();
  expect([disposed, klein.errors.length]).toEqual([['tx on own pool', 'own pool', 'pool'], 1]);
});

test('an async factory that keeps failing holds on to nothing', async () => {
  const app = site().app();
  app.register('db', () => Promise.reject(new Array(10_000).fill(0)), String);
  const before = heapUsed();
  for (let n = 0; n < 1000; n++) await app.db.catch(() => {});
  expect(heapUsed() - before).toBeLessThan(5e6);
  expect(app.has('db')).toBe(true);
});
