import { AsyncLocalStorage } from 'node:async_hooks';

interface Frame {
  readonly key: object;
  readonly value: unknown;
  readonly outer: Frame | undefined;
}

// One for the whole process: before Node 24, each AsyncLocalStorage adds to the cost of every promise and timer.
const frames = new AsyncLocalStorage<Frame | undefined>();

/** A value that follows a piece of work across `await`s and timers. */
export class Context<Value> {
  get(): Value | undefined {
    let frame = frames.getStore();
    while (frame && frame.key !== this) frame = frame.outer;
    return frame?.value as Value | undefined;
  }

  run<Result>(value: Value, work: () => Result): Result {
    const current = frames.getStore();
    return frames.run({ key: this, value, outer: current?.key === this ? current.outer : current }, work);
  }
}

/** Runs work that belongs to the process, so that it neither sees nor holds on to the current request. */
export function outsideContexts<Result>(work: () => Result): Result {
  return frames.run(undefined, work);
}

/** Gives a function that runs `work` as part of whatever work is going on now, whoever calls it. */
export function bindContexts<This, Args extends unknown[], Result>(
  work: (this: This, ...args: Args) => Result,
): (this: This, ...args: Args) => Result {
  const frame = frames.getStore();
  return function (...args) {
    return frames.run(frame, () => work.apply(this, args));
  };
}
