import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { SqliteValue } from 'klein-ts/sqlite';
import thread from './sqlite-thread.cjs';

const MOST_THREADS = 4;

/** With `exec`, the SQL has no values and no result. The others are a prepared statement's methods. */
export interface ThreadQuery {
  readonly method: 'all' | 'run' | 'exec';
  readonly sql: string;
  readonly values?: SqliteValue[];
}

export interface Runner {
  run(query: ThreadQuery): Promise<unknown>;
}

export interface ThreadOptions {
  readonly path: string;
  /** In milliseconds. */
  readonly timeout: number;
  /** Two copies of SQLite in one process would not see each other's locks, so a thread must use the same driver. */
  isBuiltIn(): boolean;
}

export const closedError = (path: string): Error => new Error(`The database ${path} has been closed.`);

/** A connection in another thread, which starts when it is first needed. Its queries take turns. */
export class Thread implements Runner {
  isTransaction = false;
  #worker: Worker | undefined;
  /** The end of the last query that was asked for. */
  #last: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(private readonly options: ThreadOptions) {}

  run(query: ThreadQuery): Promise<unknown> {
    const running = this.#last.then(() => this.#ask(query));
    this.#last = running.catch(() => {});
    return running;
  }

  /** Ends any transaction that the queries so far leave open. */
  async rollBack(): Promise<void> {
    await this.#last;
    if (this.isTransaction) await this.run({ method: 'exec', sql: 'ROLLBACK' });
  }

  /** Waits for a query that has begun. SQLite cannot be interrupted, and libsql aborts if the process exits in one. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#last;
    const worker = this.#worker;
    this.#forget();
    if (!worker) return;
    worker.ref();
    worker.postMessage(null);
    await once(worker, 'exit');
  }

  async #ask(query: ThreadQuery): Promise<unknown> {
    if (this.#isClosed) throw closedError(this.options.path);
    const worker = this.#worker ?? this.#start();
    worker.ref();
    worker.postMessage(query);
    const [{ result, error, isTransaction }] = await once(worker, 'message');
    worker.unref();
    this.isTransaction = isTransaction;
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  }

  #start(): Worker {
    const { path, timeout, isBuiltIn } = this.options;
    const workerData = { path, isBuiltIn: isBuiltIn(), timeout: Math.ceil(timeout) };
    // The process's own flags may load a compiler or an agent, and would repeat Node's warning about node:sqlite.
    this.#worker = new Worker(thread.file, { workerData, execArgv: ['--no-warnings'] });
    // If the thread itself fails, it has ended, and the next query starts another.
    return this.#worker.once('error', () => this.#forget());
  }

  #forget(): void {
    this.#worker = undefined;
    this.isTransaction = false;
  }
}

/** Runs each read in the first thread that is free. */
export class ReadingThreads implements Runner {
  readonly #all: Thread[];
  readonly #idle: Thread[];
  /** The reads that wait for a thread, in order. */
  readonly #waiting: ((free: Thread) => void)[] = [];

  constructor(private readonly options: ThreadOptions) {
    this.#all = Array.from({ length: MOST_THREADS }, () => new Thread(options));
    this.#idle = [...this.#all];
  }

  async run(query: ThreadQuery): Promise<unknown> {
    const [{ path, timeout }, start] = [this.options, performance.now()];
    const free = this.#idle.pop() ?? (await new Promise<Thread>((resolve) => this.#waiting.push(resolve)));
    try {
      if (performance.now() - start > timeout)
        throw new Error(`A slow read of ${path} waited over ${timeout / 1000} s (DATABASE_TIMEOUT) for others.`);
      return await free.run(query);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(free);
      else this.#idle.push(free);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#all.map((it) => it.close()));
  }
}
