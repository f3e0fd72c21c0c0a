import { connect } from 'node:net';
import type pg from 'pg';
import { readComputedNumbers } from './postgres-values.js';

/** The number that marks a CancelRequest in PostgreSQL's protocol. */
const CANCEL_REQUEST = 80_877_102;

/** One connection, as Kysely uses it. Once it has failed, every query says why, and the pool replaces it. */
export class PostgresClient {
  #fault: Error | undefined;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly timeout: number | undefined,
  ) {
    // The pool listens only while a client is idle, and an error with no listener ends the process.
    client.on('error', (error) => this.#lose(error));
  }

  async query(sql: string, values: unknown[]): Promise<Partial<pg.QueryResult>> {
    try {
      if (this.#fault) throw this.#fault;
      return readComputedNumbers(sql, await this.#inTime(this.client.query(sql, values)));
    } catch (error) {
      if (Object(error).severity === 'FATAL') this.#lose(error as Error);
      // The server rolls back when a connection ends, and this error would hide the one that caused the rollback.
      if (this.#fault && sql === 'rollback') return { command: 'ROLLBACK' };
      throw this.#fault ?? error;
    }
  }

  release(discard?: boolean): void {
    this.client.release(discard || this.#fault !== undefined);
  }

  /** Ends whatever it is doing, so that no write is made after its request has been cut off. */
  abort(): void {
    this.#fault ??= new Error('The connection to PostgreSQL was closed, since the site is stopping.');
    this.#cancel();
  }

  #lose(cause: Error): void {
    this.#fault ??= new Error(`The connection to PostgreSQL was lost: ${cause.message}`, { cause });
  }

  /** The limit is kept here, since a frozen server keeps none, and PgBouncer refuses `statement_timeout`. */
  async #inTime(answer: Promise<pg.QueryResult>): Promise<pg.QueryResult> {
    if (this.timeout === undefined) return answer;
    const timer = setTimeout(() => {
      this.#fault ??= new Error(
        `PostgreSQL did not answer within ${Number(this.timeout) / 1000} s (DATABASE_TIMEOUT).`,
      );
      this.#cancel();
    }, this.timeout).unref();
    return answer.finally(() => clearTimeout(timer));
  }

  /** Left alone, a write that waits for a lock would be made later, after its request had failed. */
  #cancel(): void {
    const { host, port, processID, secretKey, connection } = this.client as unknown as pg.Client & {
      processID: number;
      secretKey: number;
    };
    const request = Buffer.alloc(16);
    for (const [at, value] of [16, CANCEL_REQUEST, processID, secretKey].entries()) request.writeInt32BE(value, 4 * at);
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    // PgBouncer passes a cancel on only while both connections are open. The server closes this one when it is done.
    socket.on('error', () => {}).on('close', () => connection.stream.destroy());
    socket.setTimeout(500, () => socket.destroy()).write(request);
  }
}
