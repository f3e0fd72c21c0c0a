import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BROWSER, valuesOf } from '../forms/helpers.js';
import { folder, script, sleep, visitorAt } from '../helpers.js';
import { ON_DISK } from '../session/processes.js';
import { redisStore } from './redis-store.js';

/** Its save takes as many milliseconds as the header `x-takes` says, and then adds a line to `log`. */
async function shopProcess(makeStore, log) {
  const server = script(`import { appendFileSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { FileStore, Klein } from 'klein-ts';
    import { defineForm, field } from 'klein-ts/forms';
    import { RedisStore } from 'klein-ts/redis';
    import { SqliteStore } from 'klein-ts/sqlite';
    const klein = new Klein({ session: { secret: 'secret', timeout: 30000, store: ${makeStore} } });
    klein.form('/', defineForm('book', { name: field.text() }), {
      show: (form, { service }) => service.flashes('info') + '|' + service.session().get('user', '') + '|' + form,
      async save({ name }, { request, service }) {
        console.log('Saving ' + name);
        await sleep(Number(request.headers().get('x-takes')));
        appendFileSync(${JSON.stringify(log)}, name + '\\n');
        service.flash('Booked').session().regenerate().set('user', name);
      },
    });
    console.log('http://127.0.0.1:' + (await klein.listen(0)).address().port);`);
  return { ...server, port: await server.port() };
}

test.each(Object.entries({ ...ON_DISK, RedisStore: redisStore }))(
  'two processes on a %s save a form once, and one that is killed in mid-save does not block it',
  async (_, storeIn) => {
    const [makeStore, log] = [await storeIn(folder()), join(folder(), 'log')];
    const [one, two] = await Promise.all([shopProcess(makeStore, log), shopProcess(makeStore, log)]);
    const saved = () => readFileSync(log, 'utf8').trim().split('\n');
    const hidden = valuesOf(await visitorAt(one.port).text('/'));
    /** Gives the flash and the login that the answer leads to. */
    const post = async ({ port }, name, takes = 0) => {
      const visitor = visitorAt(port);
      const { status } = await visitor.post('/', { ...hidden, name }, { ...BROWSER, 'x-takes': takes });
      return { status, cookie: visitor.cookie(), page: async () => (await visitor.text('/')).split('|', 2) };
    };

    const names = Array.from({ length: 20 }, (_, n) => `Racer ${n}`);
    for (const name of names) {
      const answers = await Promise.all([one, two, one, two].map((it) => post(it, name)));
      answers.push(await post(two, name));
      expect(answers.map((it) => [it.status, it.cookie])).toEqual(Array(5).fill([302, answers[0].cookie]));
      expect([await answers[4].page(), await answers[0].page()]).toEqual([
        ['Booked', name],
        ['', name],
      ]);
    }
    expect(saved()).toEqual(names);

    // The first outlasts a claim that is not renewed, and the second is never finished.
    const [slow, killed] = [post(two, 'Slow', 6500), post(one, 'Killed', 60_000).catch(() => 'cut off')];
    await Promise.all([two.printed(/Saving Slow/), one.printed(/Saving Killed/)]);
    const repeats = [post(two, 'Slow'), post(two, 'Killed'), post(two, 'Killed')];
    await sleep(200);
    one.child.kill('SIGKILL');
    const statuses = (await Promise.all([slow, ...repeats])).map((it) => it.status);
    expect([await killed, statuses, saved().slice(20).sort()]).toEqual([
      'cut off',
      Array(4).fill(302),
      ['Killed', 'Slow'],
    ]);
  },
);
