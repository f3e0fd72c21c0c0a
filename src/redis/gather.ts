import { nextTick } from 'node:process';

const MAX_ITEMS = 100;

/** Sends one command, and gives a reply for each item. */
type Send<Item> = (items: Item[]) => Promise<unknown[]>;

/** The items of a command that has not been sent yet. */
interface Run {
  readonly send: Send<never>;
  readonly items: never[];
  readonly replies: Promise<unknown[]>;
  readonly settle: (replies: Promise<unknown[]>) => void;
}

/** Makes one command of a run of like ones in one turn, since a command costs the client more than a key does. */
export class Gatherer {
  #run: Run | undefined;
  #most = MAX_ITEMS;

  add<Item>(send: Send<Item>, item: Item, use: (reply: unknown) => void, fail: (error: unknown) => void): void {
    if (this.#run && (this.#run.send !== send || this.#run.items.length >= this.#most)) this.flush();
    this.#run ??= this.#open(send);
    const { items, replies } = this.#run;
    const at = items.push(item as never) - 1;
    replies.then(
      (all) => use(all[at]),
      (error) => {
        // A cluster refuses a command for keys that it keeps apart, and an ACL may not allow MGET. Nothing was done then.
        if (items.length === 1 || !/CROSSSLOT|NOPERM/.test(String(error))) return fail(error);
        this.#most = 1;
        this.add(send, item, use, fail);
      },
    );
  }

  /** Call it before any other command, so that they keep their order. */
  readonly flush = (): void => {
    const run = this.#run;
    this.#run = undefined;
    run?.settle((async () => run.send(run.items))());
  };

  #open(send: Send<never>): Run {
    let settle!: Run['settle'];
    const replies = new Promise<unknown[]>((resolve) => {
      settle = resolve;
    });
    nextTick(this.flush);
    return { send, items: [], replies, settle };
  }
}
