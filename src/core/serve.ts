import { hasBody, readBody } from '../http/request/body/read.js';
import { crossSiteError } from '../http/request/cross-site.js';
import { NO_CAPTURES } from '../http/request/incoming.js';
import { Halt } from '../http/response/errors.js';
import { writeResponse } from '../http/response/write.js';
import { runMiddleware } from '../http/server/middleware.js';
import { dispatchRoutes } from '../router/dispatch.js';
import { applyTrailingSlash } from '../router/trailing-slash.js';
import { disposeApp } from '../service/app.js';
import { stateOf } from '../service/state.js';
import type { Steps } from '../support/steps.js';
import type { Exchange } from './exchange.js';
import { giveUp, recover } from './recover.js';

/** Takes a request through, once: read, load the session, routes, error handlers, afterDispatch, save, write. */
export function* serve(exchange: Exchange): Steps {
  const { site, incoming, out, res } = exchange;
  site.inFlight++;
  try {
    let refusal: { error: unknown } | undefined;
    try {
      if (site.middleware.length > 0 && !(yield* passMiddleware(exchange))) return;
      incoming.locate();
      if (site.staticFolder && (yield* findStaticFile(exchange))) return yield writeResponse(incoming, out, res);
      if (!incoming.isSafe && site.isForged(incoming, exchange.request)) throw crossSiteError();
      incoming.receive(hasBody(incoming.req) ? yield* readBody(incoming.req, site.limits) : undefined);
    } catch (error) {
      refusal = { error };
    }

    // Even a request that was refused has a session, which its error page may use.
    if (incoming.req.headers.cookie !== undefined) yield exchange.session.load();
    try {
      if (refusal) throw refusal.error;
      if (site.trailingSlash !== 'strict')
        yield* applyTrailingSlash(site.trailingSlash, site.router.table, incoming, out);
      if (!out.isComplete) yield* dispatchRoutes(site.router.table, exchange);
    } catch (error) {
      yield* recover(exchange, error);
    }
    if (exchange.hooks.afterDispatch.length > 0) yield* afterDispatch(exchange);

    if (out.stream) yield out.stream.opened;
    stateOf(exchange.service).settle(exchange);
    out.close(site.log);
    yield exchange.session.save();
    if (incoming.body?.temporary && !out.file) yield incoming.body.temporary.remove();
    if (exchange.recordings && !setsCookie(exchange)) for (const keep of exchange.recordings) keep();
    const writing = out.stream ? void out.stream.end() : writeResponse(incoming, out, res, exchange.batch);
    if (writing) yield writing;
  } catch (error) {
    yield* giveUp(exchange, error);
  } finally {
    out.close(site.log);
    const report = (error: unknown): void => site.log.error(error, incoming);
    if (incoming.body?.temporary) yield incoming.body.temporary.remove().catch(report);
    const disposing = disposeApp(exchange.app, report);
    if (disposing) yield disposing;
    site.inFlight--;
  }
}

function* passMiddleware({ site, incoming, res }: Exchange): Steps<boolean> {
  try {
    return yield runMiddleware(site.middleware, incoming.req, res);
  } catch (error) {
    // The log and the error page need the path, and a fault in that must not hide this one.
    try {
      incoming.locate();
    } catch {}
    throw error;
  }
}

function* findStaticFile({ site, incoming, out }: Exchange): Steps<boolean> {
  const file = yield site.staticFolder?.find(incoming.method, incoming.path);
  if (file) out.setFile(file);
  return file !== undefined;
}

function* afterDispatch(exchange: Exchange): Steps {
  const { incoming, out } = exchange;
  incoming.captures = NO_CAPTURES;
  // A redirect's lock guards against a handler that goes on by mistake. These hooks are there to have the last word.
  if (out.lockedBy !== 'lock') out.lock(undefined);
  try {
    for (let index = 0; index < exchange.hooks.afterDispatch.length; index++) {
      yield exchange.hooks.afterDispatch[index]?.(exchange.site.klein);
    }
  } catch (error) {
    if (!(error instanceof Halt)) yield* recover(exchange, error);
  }
}

function setsCookie({ out, res }: Exchange): boolean {
  return Object.keys(out.cookies).length > 0 || out.headers['set-cookie'] !== undefined || res.hasHeader('set-cookie');
}
