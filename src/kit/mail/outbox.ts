import type { SiteLog } from 'klein-ts';
import type { OutboxOptions } from './options.js';
import * as table from './table.js';
import { BrokenOff, MOST_AT_ONCE, Refusal, type Transport } from './transport.js';

/** How long a mail may hold up the next one. */
const PATIENCE_MS = 1000;
const LONGEST_GAP_SECONDS = 600;
/** About three days' worth. */
const MAX_ATTEMPTS = 450;
/** Up to this many rows, a table is quick without its index. */
const FEW_ROWS = 500;

const inSeconds = (seconds: number): string => new Date(Date.now() + 1000 * seconds).toISOString();
const messageOf = (error: unknown): string => String(Object(error).message || error).replace(/\p{Cc}+/gu, ' ');

/** Sends what is in the table `mail_outbox`. Any number of processes may share that. */
export class Outbox {
  readonly #timer: NodeJS.Timeout;
  readonly #leaseSeconds: number;
  readonly #sending = new Set<Promise<void>>();
  /** Mail that was sent, but that the database failed to delete. */
  readonly #sent = new Set<number>();
  #latest = Promise.resolve();
  #isQueued = false;
  #isClosed = false;
  #flushes = 0;
  #nextIndexTime = 0;

  /** @internal */
  constructor(
    private readonly database: table.OutboxDatabase,
    private readonly transport: Transport,
    private readonly log: SiteLog,
    { pollSeconds = 5, leaseSeconds = 15 }: OutboxOptions,
  ) {
    this.#leaseSeconds = leaseSeconds;
    this.#timer = setInterval(() => this.flush(), 1000 * pollSeconds).unref();
  }

  /** Tries all the mail that is due. It never rejects, so it need not be awaited. */
  async flush(): Promise<void> {
    this.#flushes++;
    if (!this.#isQueued) this.#latest = this.#latest.then(() => this.#startAll()).catch(this.#report);
    this.#isQueued = true;
    await this.#latest;
    await Promise.all(this.#sending);
  }

  /** Finishes the mail that is on its way. The rest stays in the table. */
  close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#timer);
    return this.flush();
  }

  async #startAll(): Promise<void> {
    this.#isQueued = false;
    // The batches up to this size had no mail that was due, as of that flush.
    let passed = { size: 0, flushes: this.#flushes };
    while (!this.#isClosed) {
      await this.#indexIfNeeded();
      if (passed.flushes !== this.#flushes) passed = { size: 0, flushes: this.#flushes };
      const row = await table.firstAbove(this.database, passed.size);
      if (!row || this.#isClosed) return;
      if (row.ready) await this.#start(row);
      else passed.size = row.batch_size;
      // SQLite answers at once, so requests would otherwise get no turn.
      await new Promise(setImmediate);
    }
  }

  /** Takes a mail, unless another process is first, and waits until it is the next one's turn. */
  async #start(row: table.Claim): Promise<void> {
    const claim = { id: row.id, attempts: row.attempts + 1 };
    const lease = { attempts: claim.attempts, due: inSeconds(this.#leaseSeconds) };
    if (!(await table.updateMail(this.database, row, lease))) return;
    const sending = this.#attempt(claim)
      .catch(this.#report)
      .finally(() => this.#sending.delete(sending));
    this.#sending.add(sending);
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
      sending.then(() => resolve(clearTimeout(timer)));
    });
    if (this.#sending.size >= MOST_AT_ONCE) await Promise.race(this.#sending);
  }

  async #attempt(claim: table.Claim): Promise<void> {
    try {
      if (!this.#sent.has(claim.id)) await this.#send(claim);
    } catch (error) {
      // A mail that was broken off is free again when its lease ends.
      return error instanceof BrokenOff ? undefined : this.#fail(claim, error);
    }
    this.#sent.add(claim.id);
    await table.deleteMail(this.database, claim.id);
    this.#sent.delete(claim.id);
  }

  /** The lease is renewed meanwhile, so that no other process sends a second copy of a slow mail. */
  async #send(claim: table.Claim): Promise<void> {
    let renewal: Promise<unknown> = Promise.resolve();
    const renew = () => table.updateMail(this.database, claim, { due: inSeconds(this.#leaseSeconds) });
    const timer = setInterval(
      () => {
        renewal = renewal.then(renew).catch(this.#report);
      },
      (1000 * this.#leaseSeconds) / 5,
    ).unref();
    try {
      const { mail, name } = await table.readMail(this.database, claim.id);
      await this.transport.send(mail, name);
    } finally {
      clearInterval(timer);
      // A late renewal would overwrite the outcome.
      await renewal;
    }
  }

  async #fail(claim: table.Claim, failure: unknown): Promise<void> {
    const error = messageOf(failure);
    const isLast = failure instanceof Refusal || claim.attempts >= MAX_ATTEMPTS;
    const due = isLast ? null : inSeconds(Math.min(LONGEST_GAP_SECONDS, 2 ** claim.attempts));
    if (isLast) this.log.error(new Error(`Mail ${claim.id} was not sent, and is given up on: ${error}`));
    else this.log.warn(`Mail ${claim.id} was not sent, and will be tried again: ${error}`);
    await table.updateMail(this.database, claim, { due, error });
  }

  /** A table that a site's own migration made may lack the index. Adding it locks the table, so it waits for need. */
  async #indexIfNeeded(): Promise<void> {
    if (Date.now() < this.#nextIndexTime || !(await table.hasMoreThan(this.database, FEW_ROWS))) return;
    try {
      // In PostgreSQL, of two processes that add it together, one fails and then finds it there.
      await table.createIndex(this.database).catch(() => table.createIndex(this.database));
      this.#nextIndexTime = Number.POSITIVE_INFINITY;
    } catch (error) {
      this.#nextIndexTime = Date.now() + 1000 * LONGEST_GAP_SECONDS;
      this.log.warn(
        `A long outbox is slow without the index mail_outbox_due, which was not added: ${messageOf(error)}`,
      );
    }
  }

  readonly #report = (cause: unknown): void =>
    this.log.error(new Error(`The outbox failed, and will try again: ${messageOf(cause)}`, { cause }));
}
