import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { SqliteValue } from 'klein-ts/sqlite';
import thread from './sqlite-thread.cjs';

const MOST_THREADS = 4;

/** Runs reads in other threads, which start when they are first needed. SQLite itself would stop the process. */
export class ReadingThreads {
  readonly #idle: Worker[] = [];
  #busy = 0;
  /** The reads that wait for a thread, in order. */
  readonly #waiting: (() => void)[] = [];
  readonly #running = new Set<Promise<unknown>>();
  #isClosed = false;

  constructor(
    private readonly path: string,
    private readonly timeout = 15_000,
  ) {}

  async read(sql: string, values: SqliteValue[], isBuiltIn: boolean): Promise<object[]> {
    const start = performance.now();
    if (this.#busy < MOST_THREADS) this.#busy++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      if (this.#isClosed) throw new Error(`The database ${this.path} has been closed.`);
      if (performance.now() - start > this.timeout)
        throw new Error(
          `A slow read of ${this.path} waited over ${this.timeout / 1000} s (DATABASE_TIMEOUT) for others.`,
        );
      const reading = this.#ask(this.#idle.pop() ?? this.#start(isBuiltIn), { sql, values });
      this.#running.add(reading);
      return await reading.finally(() => this.#running.delete(reading));
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#busy--;
    }
  }

  /** Waits for the reads that have begun. SQLite cannot be interrupted, and libsql aborts if the process exits in one. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#running);
    await Promise.all(this.#idle.splice(0).map(end));
  }

  #start(isBuiltIn: boolean): Worker {
    const workerData = { path: this.path, isBuiltIn, timeout: Math.ceil(this.timeout) };
    // The process's own flags may load a compiler or an agent, and would repeat Node's warning about node:sqlite.
    return new Worker(thread.file, { workerData, execArgv: ['--no-warnings'] });
  }

  /** If the thread itself fails, it has ended, and the next read starts another. */
  async #ask(worker: Worker, query: object): Promise<object[]> {
    worker.ref();
    worker.postMessage(query);
    const [{ rows, message }] = await once(worker, 'message');
    worker.unref();
    this.#idle.push(worker);
    if (!rows) throw new Error(message);
    return rows;
  }
}

function end(worker: Worker): Promise<unknown> {
  worker.ref();
  worker.postMessage(null);
  return once(worker, 'exit');
}
