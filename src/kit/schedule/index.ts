import { Cron } from 'croner';
import type { App, Klein } from 'klein-ts';
import type { AnyDatabase } from './runs.js';
import { Task, type Work } from './task.js';

export type { Work };

export interface ScheduleOptions {
  /** The time zone of the pattern. Default: the site's. */
  timeZone?: string;
}

/**
 * Runs `work` at each time of a cron pattern, such as `'0 8 * * *'`, in one of the site's processes. It starts when
 * the site listens, so tests and commands run none.
 */
export function schedule(klein: Klein, name: string, pattern: string, work: Work, options: ScheduleOptions = {}): void {
  const { timeZone = klein.timeZone(), ...others } = options;
  if (typeof name !== 'string' || typeof pattern !== 'string' || typeof work !== 'function')
    throw new TypeError('schedule() takes the site, a name, a cron pattern and a function.');
  for (const unknown of Object.keys(others)) throw new TypeError(`schedule() takes timeZone, but no "${unknown}".`);
  const tasks = tasksOf(klein);
  if (tasks.has(name)) throw new Error(`The task "${name}" is scheduled already. Give each its own name.`);
  const task = new Task(name, cronOf(name, pattern, timeZone), work, klein.log());
  tasks.set(name, task);

  const service = `the task ${name}`;
  // Services are disposed newest first, so the database is still open while the work finishes.
  const start = (app: App): Task => task.start(app, app.database as AnyDatabase);
  klein.onListen(() => void klein.app()[service]);
  klein.app().register(service, start, () => task.stop());
}

/** Runs a task now, as a test does. It rejects if the work does, and changes nothing about when that is next due. */
export async function runTask(klein: Klein, name: string, due = new Date()): Promise<void> {
  const tasks = tasksOf(klein);
  const task = tasks.get(name);
  if (!task) throw new Error(`There is no task "${name}". The tasks are: ${[...tasks.keys()].join(', ') || 'none'}.`);
  await task.work(klein.app(), due);
}

function tasksOf(klein: Klein): Map<string, Task> {
  const app = klein.app();
  if (!app.has('scheduledTasks')) app.scheduledTasks = new Map();
  return app.scheduledTasks as Map<string, Task>;
}

function cronOf(name: string, pattern: string, timezone: string): Cron {
  try {
    const cron = new Cron(pattern, { timezone });
    if (!cron.nextRun()) throw new Error('That time never comes.');
    return cron;
  } catch (cause) {
    throw new TypeError(`The task "${name}" cannot run at "${pattern}" in ${timezone}: ${Object(cause).message}`, {
      cause,
    });
  }
}
