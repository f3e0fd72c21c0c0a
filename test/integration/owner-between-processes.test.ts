import { expect, test } from 'vitest';
import { BROWSER, valuesOf } from '../forms/helpers.js';
import { folder, script, send, visitorAt } from '../helpers.js';
import { ON_DISK } from '../session/processes.js';
import { redisStore } from './redis-store.js';

/** `/late` stores a value once `/release` has been asked for. */
async function siteProcess(makeStore) {
  const server = script(`import { FileStore, Klein } from 'klein-ts';
    import { defineForm, field } from 'klein-ts/forms';
    import { RedisStore } from 'klein-ts/redis';
    import { SqliteStore } from 'klein-ts/sqlite';
    const klein = new Klein({ session: { secret: 'secret', timeout: 30000, store: ${makeStore} } });
    let release;
    klein.get('/login/[:user]', ({ user }, response, service) => service.session().setOwner(user).set(user, 1).all());
    klein.get('/end', (request, response, service) => service.session().setOwner(null).all());
    klein.get('/all', (request, response, service) => service.session().all());
    klein.get('/release', () => void release());
    klein.get('/late', async (request, response, service) => {
      await new Promise((resolve) => {
        release = resolve;
        console.log('Waiting');
      });
      service.session().set('late', 1);
    });
    klein.form('/', defineForm('note', { body: field.text() }), { show: (form) => form, save: () => 'Saved' });
    console.log('http://127.0.0.1:' + (await klein.listen(0)).address().port);`);
  return { ...server, port: await server.port() };
}

test.each(Object.entries({ ...ON_DISK, RedisStore: redisStore }))(
  "two processes on a %s keep one owner's values and forms from the next",
  async (_, storeIn) => {
    const makeStore = await storeIn(folder());
    const [one, two] = await Promise.all([siteProcess(makeStore), siteProcess(makeStore)]);
    const browser = visitorAt(one.port);
    const atTwo = (path) => send(two.port, path, { headers: { cookie: browser.cookie() } });
    await browser.get('/login/ada');
    const form = { ...valuesOf((await atTwo('/')).text), body: 'Private' };
    expect((await browser.post('/', { ...form, body: 'Her own' }, BROWSER)).text).toBe('Saved');

    const late = atTwo('/late');
    await two.printed(/Waiting/);
    await browser.get('/login/bob');
    await visitorAt(two.port).get('/release');
    await late;
    expect(JSON.parse((await atTwo('/all')).text)).toEqual({ bob: 1 });
    expect((await browser.post('/', form, BROWSER)).text).toMatch(/another login.*value="Private"/s);

    await atTwo('/end');
    expect(await browser.json('/all')).toEqual({});
  },
);
