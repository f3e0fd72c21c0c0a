// `empty` gives the options for a new, empty database. Each site here stands for a process: it has its own connection.
import { Cron } from 'croner';
import { schedule } from 'klein-ts/schedule';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, gate, sleep } from '../helpers.js';
import { release } from './database.js';

export function schedulesOn(empty) {
  /** Starts sites at this moment, and stops them once each has looked. Gives the times that were run. */
  async function upAt(options, moment, pattern, count = 3) {
    vi.useFakeTimers({ toFake: ['Date'], now: new Date(moment) });
    onTestFinished(() => vi.useRealTimers());
    const ran = [];
    const sites = Array.from({ length: count }, () => release(options));
    for (const { klein } of sites)
      schedule(klein, 'task', pattern, (_app, due) => ran.push(due.toJSON().slice(5, 16)), {
        timeZone: 'Europe/Berlin',
      });
    await Promise.all(sites.map(({ klein }) => klein.listen(0)));
    const isCaughtUp = async () => {
      const rows = await sites[0].rows(`select taken_until from scheduled_runs where pattern like '${pattern} %'`);
      return new Cron(pattern, { timezone: 'Europe/Berlin' }).nextRun(new Date(rows[0].taken_until)) > new Date(moment);
    };
    for (let tries = 0; !(await isCaughtUp().catch(() => false)); tries++)
      await sleep(tries < 2000 ? 20 : expect.fail());
    for (const { klein } of sites) await klein.close();
    expect(sites.flatMap(({ klein }) => klein.errors)).toEqual([]);
    return ran;
  }

  test('a due time runs once among processes, also when it was missed or the clocks change', async () => {
    const options = await empty();
    for (const [moment, ran, pattern = '30 2 * * *'] of [
      ['2026-03-28T12:00Z', []],
      ['2026-03-29T00:59Z', []],
      ['2026-03-29T01:00Z', ['03-29T01:00']],
      ['2026-03-29T01:31Z', []],
      ['2026-10-24T12:00Z', ['03-30T00:30']],
      ['2026-10-25T00:30Z', ['10-25T00:30']],
      ['2026-10-25T01:30Z', []],
      ['2026-10-27T12:00Z', [], '0 8 * * *'],
    ])
      expect(await upAt(options, moment, pattern), moment).toEqual(ran);
  });

  test('while they run, each second is taken by one process, and a failure is only logged', async () => {
    const [options, ran] = [await empty(), []];
    const sites = [release(options), release(options)].map(({ klein }) => klein);
    for (const klein of sites) {
      schedule(klein, 'tick', '* * * * * *', (_app, due) => {
        ran.push(due.getTime());
        throw new Error('No luck.');
      });
      await klein.listen(0);
    }
    await eventually(() => expect(ran.length).toBeGreaterThan(2));
    for (const klein of sites) await klein.close();
    const lines = sites.flatMap(({ errors }) => errors.map(({ line }) => line));
    expect([new Set(ran).size, lines]).toEqual([
      ran.length,
      ran.map(() => expect.stringContaining('"tick" failed: No luck.')),
    ]);
  });

  test('close waits for a task, whose database stays open', async () => {
    const { klein, rows } = release(await empty());
    const [slow, seen] = [gate(), []];
    schedule(klein, 'slow', '* * * * * *', () => slow.pass().then(async () => seen.push(await rows('select 1 as n'))));
    await klein.listen(0);
    await slow.reached;
    const closing = klein.close();
    await sleep(50);
    slow.open();
    await closing;
    expect(seen).toEqual([[{ n: 1 }]]);
  });
}
