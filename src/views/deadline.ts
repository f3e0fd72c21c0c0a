import { type Context, createContext, Script } from 'node:vm';

let runner: { script: Script; context: Context } | undefined;

/**
 * Runs synchronous work, and gives `undefined` if it takes too long. It stops even a regular expression.
 * Time that a busy machine gave to other processes is no fault of the work, which is then started again.
 */
export function withDeadline<Value>(timeout: number, work: () => Value, since = process.cpuUsage()): Value | undefined {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    return runner.script.runInContext(runner.context, { timeout });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    const { user, system } = process.cpuUsage(since);
    return (user + system) / 1000 < 0.8 * timeout ? withDeadline(timeout, work, since) : undefined;
  } finally {
    runner.context.work = undefined;
  }
}
