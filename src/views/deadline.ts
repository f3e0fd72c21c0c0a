import { type Context, createContext, Script } from 'node:vm';

let runner: { script: Script; context: Context } | undefined;

/** Runs synchronous work, and gives `undefined` if it takes too long. It stops even a regular expression. */
export function withDeadline<Result>(timeout: number, work: () => Result): Result | undefined {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    return runner.script.runInContext(runner.context, { timeout });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  } finally {
    runner.context.work = undefined;
  }
}
