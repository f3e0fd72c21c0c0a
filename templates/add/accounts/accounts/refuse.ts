// Error pages that offer the next step.

import { type App, HttpError, type Response, type ServiceProvider } from 'klein-ts';
import { type Texts, texts } from './texts.js';

type Step = keyof Texts['refused']['steps'];
type Context = { response: Response; service: ServiceProvider; app: App };

/** Answers with an error page that links to these routes, and ends the request. */
export function refuse({ response, service }: Context, code: number, reason: string, routes: Step[]): never {
  const { title, steps } = texts(service).refused;
  const links = routes.map((name) => ({ label: steps[name], path: service.pathFor<string>(name) }));
  service.render('accounts/dead-end', { title, reason, links });
  response.code(code).send();
  throw new HttpError(code, reason);
}

/** `renewAt` is the route that sends a new link. The link may also have done its work already. */
export function refuseLink(context: Context, renewAt?: Step): never {
  const onward = context.app.user ? 'settings' : 'login';
  refuse(context, 410, texts(context.service).errors.deadLink, renewAt ? [renewAt, onward] : [onward]);
}
