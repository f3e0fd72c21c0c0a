/**
 * Work that may have to wait: `yield` stands where `await` would. Unlike an async function, it makes no promise
 * until something really is asynchronous, and most requests never get that far.
 */
// biome-ignore lint/suspicious/noExplicitAny: each yield gives back its own type, which a generator cannot express
export type Steps<Result = void> = Generator<unknown, Result, any>;

export type MaybePromise<Value> = Value | PromiseLike<Value>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

/** Runs the steps at once as far as they go, and gives a promise only if one of them waits. */
export function run<Result>(steps: Steps<Result>): Result | Promise<Result> {
  let step = steps.next();
  while (!step.done) {
    if (isThenable(step.value)) return resume(steps, step);
    step = steps.next(step.value);
  }
  return step.value;
}

async function resume<Result>(steps: Steps<Result>, from: IteratorResult<unknown, Result>): Promise<Result> {
  let step = from;
  while (!step.done) {
    let value = step.value;
    try {
      if (isThenable(value)) value = await value;
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(value);
  }
  return step.value;
}
