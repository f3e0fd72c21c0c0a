import type { Response } from '../http/response/response.js';
import type { App } from '../service/app.js';
import type { ServiceProvider } from '../service/service-provider.js';
import type { MaybePromise } from '../support/async.js';
import { checkOptions, type Expectation, FUNCTION } from '../support/shape.js';
import type { Definition } from './definition.js';
import type { FormCheck } from './reading/form-reader.js';
import { type Callbacks, RouteRun } from './route-run.js';

const INITIAL: Expectation = ['values, or a function that gives them', (it) => it === Object(it)];

/** The handler of `klein.form`. */
export function formHandler(definition: Definition, checks: readonly FormCheck[], callbacks: Callbacks) {
  const shape = { load: FUNCTION, initial: INITIAL, show: FUNCTION, save: FUNCTION };
  checkOptions({ ...callbacks, show: callbacks?.show ?? null, save: callbacks?.save ?? null }, shape);
  if (callbacks.load && callbacks.initial)
    throw new TypeError('A form with load() shows what that gives, so it cannot have initial values too.');

  definition.isRouted = true;
  return (request: unknown, response: Response, service: ServiceProvider, app: App): MaybePromise<void> =>
    new RouteRun(definition, checks, callbacks, { request, response, service, app }).start();
}
