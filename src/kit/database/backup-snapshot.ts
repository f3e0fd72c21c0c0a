// Copies of several SQLite databases, all as they were at one moment.

import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { openSqlite, type SqliteConnection } from 'klein-ts/sqlite';
import { makeFolder, statOf, withFile } from './backup-disk.js';
import type { Progress } from './site-data.js';
import { isBusy } from './sqlite-connection.js';

const LOCK_MS = 60_000;

/** VACUUM INTO blocks its thread, and the lock must be released while it runs. */
const WORKER = `
  const { parentPort, workerData: { library, from, to } } = require('node:worker_threads');
  import(library).then(({ openSqlite }) => {
    parentPort.once('message', () => {
      try {
        const database = openSqlite(from);
        database.exec('PRAGMA busy_timeout = ${LOCK_MS}');
        database.prepare('VACUUM INTO ?').run(to);
        parentPort.postMessage('');
      } catch (error) {
        parentPort.postMessage(String(error.message));
      }
    });
    parentPort.postMessage('');
  });`;

interface Job {
  databases: string[];
  from: string;
  to: string;
  /** Runs at the moment of the copies, while nothing can be written to any of the databases. */
  whileStill(): void;
  progress: Progress;
}

/** Writes wait during `whileStill`, and until each copy has begun. From then on it reads a snapshot. */
export async function snapshot({ databases, from, to, whileStill, progress }: Job): Promise<void> {
  const library = import.meta.resolve('klein-ts/sqlite');
  const workers = databases.map((name) => {
    makeFolder(dirname(join(to, name)));
    withFile(join(to, name), 'wx', () => {});
    return new Worker(WORKER, { eval: true, workerData: { library, from: join(from, name), to: join(to, name) } });
  });
  const sizes = (): number[] => databases.map((name) => statOf(join(to, name))?.size ?? 0);
  const locks: SqliteConnection[] = [];
  const unlock = (): void => {
    for (const lock of locks.splice(0)) {
      lock.exec('ROLLBACK');
      lock.close();
    }
  };
  try {
    await Promise.all(workers.map((worker) => once(worker, 'message')));
    for (const name of databases) locks.push(await lockForWriting(join(from, name)));
    whileStill();
    const copies = Promise.all(workers.map((worker, at) => run(worker, join(from, databases[at] as string))));
    while (!(await Promise.race([copies, sleep(locks.length > 0 ? 2 : 200)]))) {
      // SQLite writes to a copy only once it has begun to read the original.
      if (sizes().every((size) => size > 0)) unlock();
      progress(`Copying the databases: ${Math.round(sizes().reduce((sum, size) => sum + size, 0) / 1e6)} MB`);
    }
  } finally {
    unlock();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

async function run(worker: Worker, path: string): Promise<void> {
  worker.postMessage('start');
  const [fault] = await once(worker, 'message');
  if (fault) throw new Error(`${path} could not be copied: ${fault}.`);
}

/** SQLite's own wait tries too seldom to get a turn among a busy site's writes. */
async function lockForWriting(path: string): Promise<SqliteConnection> {
  const database = openSqlite(path);
  database.exec('PRAGMA busy_timeout = 0');
  for (const until = performance.now() + LOCK_MS; ; await sleep(1)) {
    try {
      database.exec('BEGIN IMMEDIATE');
      return database;
    } catch (cause) {
      if (isBusy(cause) && performance.now() < until) continue;
      database.close();
      throw new Error(`${path} could not be copied: ${Object(cause).message}.`, { cause });
    }
  }
}
