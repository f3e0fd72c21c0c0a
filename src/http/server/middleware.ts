import type { IncomingMessage, ServerResponse } from 'node:http';
import { isThenable } from '../../support/async.js';
import { attempt } from '../../support/objects.js';
import type { Incoming } from '../request/incoming.js';
import { HttpError } from '../response/errors.js';
import { addExpressMembers } from './express-members.js';
import type { Feature, Phase } from './feature.js';

/** Connect-style middleware, such as helmet, morgan or compression. */
export type Middleware = {
  // A method's parameters are compared loosely, which lets in middleware typed for Express's request.
  call(req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): unknown;
}['call'];

/** Runs the stack before all else. It may grow after the site is made. */
export function runMiddleware(stack: readonly Middleware[]): Feature {
  return { arrive: ({ incoming, res }) => (stack.length > 0 ? pass(stack, incoming, res) : undefined) };
}

/** Whether something waits for the response's end, as a logger does. One `finish` listener is Node's. */
export function isEndAwaited(res: ServerResponse): boolean {
  return res.listenerCount('finish') > 1 || res.listenerCount('close') > 0;
}

/** Always a promise, because middleware may still set a header in a `then` that follows its `next()`. */
function pass(stack: readonly Middleware[], incoming: Incoming, res: ServerResponse): Promise<Phase | undefined> {
  return new Promise<Phase | undefined>((resolve, reject) => {
    const fail = (error: unknown): void => reject(withStatus(error));
    const step = (index: number): void => {
      const middleware = stack[index];
      if (!middleware) {
        res.off('close', onClose);
        return void resolve(res.headersSent ? 'release' : undefined);
      }
      try {
        const result = middleware(incoming.req, res, (error) => (error ? fail(error) : step(index + 1)));
        if (isThenable(result)) result.then(undefined, fail);
      } catch (error) {
        fail(error);
      }
    };
    addExpressMembers(incoming, res);
    const onClose = (): void => resolve('release');
    res.once('close', onClose);
    step(0);
  }).catch((error) => {
    // The log and the error page need the path, and a fault in that must not hide this one.
    attempt(() => incoming.locate());
    throw error;
  });
}

/** Middleware marks the client's mistakes with a `status`. */
function withStatus(error: unknown): unknown {
  const status = (error as { status?: unknown } | undefined)?.status;
  if (!(error instanceof Error) || typeof status !== 'number' || status < 400 || status > 499) return error;
  return new HttpError(status, error.message, { cause: error });
}
