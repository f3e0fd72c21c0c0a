// scrypt runs on libuv's threads, which also read files and look up hosts. They belong to the process, as this does.

import { availableParallelism } from 'node:os';
import { HttpError } from 'klein-ts';

// Read on loading, since libuv has made its threads before a .env file can add the setting.
const POOL = Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '4', 10) || 1;
const THREADS = Math.max(1, Math.min(Math.floor(POOL / 2), availableParallelism()));
/** Hashes that run or wait. At the default cost, the last of them waits a few seconds. */
const PLACES = 16 * THREADS;

let taken = 0;
/** Places that are held for callers whose `before` is still running. */
let held = 0;
const waitingForPlace: (() => void)[] = [];
const waitingForThread: (() => void)[] = [];

/** Runs `hash` when a thread is free, or throws a 503 if the queue is full. `before` runs only once it has a place. */
export async function inTurn<Result>(hash: () => Promise<Result>, before?: () => unknown): Promise<Result> {
  // A held place may come free. If it counted as taken, a client whom a throttle refuses could keep everyone out.
  while (taken < PLACES && taken + held >= PLACES) await new Promise<void>((wake) => waitingForPlace.push(wake));
  if (taken >= PLACES) throw busy();
  held++;
  try {
    await before?.();
    taken++;
  } finally {
    held--;
    wakeForPlace();
  }
  if (taken > THREADS) await new Promise<void>((wake) => waitingForThread.push(wake));
  try {
    return await hash();
  } finally {
    taken--;
    waitingForThread.shift()?.();
    wakeForPlace();
  }
}

function wakeForPlace(): void {
  for (const wake of waitingForPlace.splice(0)) wake();
}

/** It has no message of its own, so the visitor is told in their language. The cause is for the log. */
function busy(): HttpError {
  const cause = `The queue for hashing passwords is full: ${THREADS} run and ${PLACES - THREADS} wait.`;
  return new HttpError(503, undefined, { retryAfter: 5, cause });
}
