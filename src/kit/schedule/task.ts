import type { Cron } from 'croner';
import type { App, SiteLog } from 'klein-ts';
import { type AnyDatabase, enrol, type Key, take, takenUntil } from './runs.js';

/** `due` is the time that it runs for. After several were missed, that is the first of them. */
export type Work = (app: App, due: Date) => unknown;

/** A timer does not notice that the machine has slept, or that its clock was set. */
const LONGEST_WAIT_MS = 60_000;
const RETRY_MS = 10_000;

/** One task in one process. */
export class Task {
  readonly #key: Key;
  #timer: NodeJS.Timeout | undefined;
  #looking: Promise<void> | undefined;
  #isStarted = false;
  #isEnrolled = false;

  constructor(
    private readonly name: string,
    private readonly cron: Cron,
    readonly work: Work,
    private readonly log: SiteLog,
  ) {
    this.#key = { name, pattern: `${cron.getPattern()} ${cron.options.timezone}` };
  }

  start(app: App, database: AnyDatabase): this {
    const look = (): void => {
      this.#looking = this.#runIfDue(app, database)
        .catch((cause) => this.#report('could not ask the database whether it is due', cause) ?? RETRY_MS)
        .then((wait) => {
          if (this.#isStarted) this.#timer = setTimeout(look, Math.min(wait, LONGEST_WAIT_MS)).unref();
        });
    };
    this.#isStarted = true;
    look();
    return this;
  }

  /** Waits for work that is running. */
  async stop(): Promise<void> {
    this.#isStarted = false;
    clearTimeout(this.#timer);
    await this.#looking;
  }

  /** Gives the milliseconds until the next look. */
  async #runIfDue(app: App, database: AnyDatabase): Promise<number> {
    if (!this.#isEnrolled) await enrol(database, this.#key);
    const from = await takenUntil(database, this.#key);
    this.#isEnrolled = from !== undefined;
    if (from === undefined) return 0;
    const [due, now] = [this.cron.nextRun(new Date(from)), Date.now()];
    if (!due || due.getTime() > now) return due ? due.getTime() - now : LONGEST_WAIT_MS;
    if (this.#isStarted && (await take(database, this.#key, from, now))) {
      try {
        await this.work(app, due);
      } catch (cause) {
        this.#report('failed', cause);
      }
    }
    return 0;
  }

  #report(what: string, cause: unknown): undefined {
    this.log.error(new Error(`The task "${this.name}" ${what}: ${Object(cause).message ?? cause}`, { cause }));
  }
}
