import type { IncomingMessage, ServerResponse } from 'node:http';
import { isThenable, type MaybePromise } from '../../support/async.js';
import { attempt } from '../../support/objects.js';
import type { Incoming } from '../request/incoming.js';
import { HttpError } from '../response/errors.js';
import { addExpressMembers } from './express-members.js';
import type { Feature, Next } from './feature.js';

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

/** How the stack ended: with an error, or with where the request goes on. */
type Ending = { readonly error: unknown } | { readonly next: Next };

function pass(stack: readonly Middleware[], incoming: Incoming, res: ServerResponse): MaybePromise<Next> {
  let ending: Ending | undefined;
  let isAsync = false;
  let end = (how: Ending): void => {
    ending ??= how;
  };
  const fail = (error: unknown): void => end({ error });
  const step = (index: number): void => {
    const middleware = stack[index];
    if (!middleware) return void end({ next: res.headersSent ? 'release' : undefined });
    try {
      const result = middleware(incoming.req, res, (error) => (error ? fail(error) : step(index + 1)));
      if (!isThenable(result)) return;
      isAsync = true;
      result.then(undefined, fail);
    } catch (error) {
      fail(error);
    }
  };
  addExpressMembers(incoming, res);
  step(0);
  // The fast path. An async function does not get it, because it may still set a header after `await next()`.
  if (ending && !isAsync) return follow(ending, incoming);
  return new Promise<Ending>((resolve) => {
    if (ending) return resolve(ending);
    const onClose = (): void => resolve({ next: 'release' });
    res.once('close', onClose);
    end = (how) => {
      res.off('close', onClose);
      resolve(how);
    };
  }).then((how) => follow(how, incoming));
}

function follow(ending: Ending, incoming: Incoming): Next {
  if ('next' in ending) return ending.next;
  // The log and the error page need the path, and a fault in that must not hide this one.
  attempt(() => incoming.locate());
  throw withStatus(ending.error);
}

/** Middleware marks the client's mistakes with a `status`. */
function withStatus(error: unknown): unknown {
  const status = (error as { status?: unknown } | undefined)?.status;
  if (!(error instanceof Error) || typeof status !== 'number' || status < 400 || status > 499) return error;
  return new HttpError(status, error.message, { cause: error });
}
