import type { IncomingMessage, ServerResponse } from 'node:http';
import { isThenable } from '../../support/steps.js';
import { HttpError } from '../response/errors.js';

/** Connect-style middleware, such as helmet, morgan or compression. */
export type Middleware = {
  // A method's parameters are compared loosely, which lets in middleware typed for Express's request.
  call(req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): unknown;
}['call'];

/** Resolves with whether the request should go on, which it does not when a middleware answered it. */
export function runMiddleware(stack: Middleware[], req: IncomingMessage, res: ServerResponse): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => reject(withStatus(error));
    const step = (index: number): void => {
      const middleware = stack[index];
      if (!middleware) return void resolve(!res.headersSent);
      try {
        const result = middleware(req, res, (error) => (error ? fail(error) : step(index + 1)));
        if (isThenable(result)) result.then(undefined, fail);
      } catch (error) {
        fail(error);
      }
    };
    res.once('close', () => resolve(false));
    step(0);
  });
}

/** Middleware marks the client's mistakes with a `status`. */
function withStatus(error: unknown): unknown {
  const status = (error as { status?: unknown } | undefined)?.status;
  if (!(error instanceof Error) || typeof status !== 'number' || status < 400 || status > 499) return error;
  return new HttpError(status, error.message, { cause: error });
}
