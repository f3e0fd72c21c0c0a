import { receiveBody } from '../http/request/body/read.js';
import { writeResponse } from '../http/response/write.js';
import type { Feature, Next, Phase, Step } from '../http/server/feature.js';
import { isEndAwaited } from '../http/server/middleware.js';
import { disposeApp } from '../service/app.js';
import { isThenable, type MaybePromise } from '../support/async.js';
import { findRoutes, refuseUnmatched, runNextAfterDispatch, runNextRoute } from './dispatch.js';
import type { Exchange } from './exchange.js';
import { giveUp, recover } from './recover.js';

interface PhaseRule {
  readonly name: Phase;
  readonly work: Step<Exchange>[];
  /** Deals with what a step threw. The request then goes on at `resumeAt`. */
  readonly orElse: (exchange: Exchange, error: unknown) => unknown;
  readonly resumeAt?: Phase;
}

/** The path of a request. In each phase, the steps from `features.ts` run first, and then its own work. */
const PHASES: PhaseRule[] = [
  { name: 'arrive', work: [readUrl], orElse: refuse, resumeAt: 'review' },
  { name: 'read', work: [receiveBody, loadSession], orElse: refuse, resumeAt: 'review' },
  { name: 'route', work: [findRoutes, runNextRoute, refuseUnmatched], orElse: recover, resumeAt: 'review' },
  { name: 'review', work: [runNextAfterDispatch], orElse: recover, resumeAt: 'save' },
  { name: 'save', work: [settleForm, saveSession], orElse: giveUp, resumeAt: 'release' },
  { name: 'send', work: [writeResponse], orElse: giveUp, resumeAt: 'release' },
  { name: 'release', work: [disposeServices], orElse: logError },
];

/** Gives the function that takes a request through the phases, with these features attached. */
export function serveWith(features: readonly Feature<Exchange>[]): (exchange: Exchange) => void {
  const steps = PHASES.flatMap((phase) =>
    [...features.flatMap((feature) => feature[phase.name] ?? []), ...phase.work].map((run) => ({ phase, run })),
  );
  const starts = new Map<Next, number>(PHASES.map((it) => [it.name, steps.findIndex((step) => step.phase === it)]));
  // `again` is no phase, and stays where it is.
  const placeAfter = (at: number, next: Next): number => (next ? (starts.get(next) ?? at) : at + 1);

  // The fast path. Most steps have nothing to wait for, and even one promise adds 4% to a short request.
  function runFrom(exchange: Exchange, start: number): void {
    for (let at = start, step = steps[at]; step; step = steps[at]) {
      try {
        const result = step.run(exchange);
        if (isThenable(result)) return void resume(exchange, step.phase, at, result);
        at = placeAfter(at, result);
      } catch (error) {
        return void resume(exchange, step.phase, at, fail(exchange, step.phase, error));
      }
    }
    end(exchange);
  }

  function resume(exchange: Exchange, phase: PhaseRule, at: number, result: PromiseLike<Next>): void {
    exchange.watch ??= exchange.site.watchdog.watch(exchange.incoming, exchange.out);
    const goOn = (next: Next): void => runFrom(exchange, placeAfter(at, next));
    Promise.resolve(result).then(goOn, (error) => fail(exchange, phase, error).then(goOn));
  }

  return (exchange) => {
    exchange.site.inFlight++;
    runFrom(exchange, 0);
  };
}

function end(exchange: Exchange): void {
  const { site, res, watch } = exchange;
  site.inFlight--;
  if (watch) site.watchdog.forget(watch);
  // Middleware's listeners for the end of the response are still part of the request.
  if (site.middleware.length > 0 && !res.closed && isEndAwaited(res)) {
    res.once('close', () => {
      exchange.hasEnded = true;
      // They may have opened one of its services.
      disposeServices(exchange);
    });
  } else exchange.hasEnded = true;
}

async function fail(exchange: Exchange, { orElse, resumeAt }: PhaseRule, error: unknown): Promise<Next> {
  try {
    await orElse(exchange, error);
    return resumeAt;
  } catch (last) {
    await giveUp(exchange, last);
    return 'release';
  }
}

function readUrl({ incoming }: Exchange): void {
  incoming.locate();
}

function loadSession({ session }: Exchange): Promise<void> | undefined {
  return session.load();
}

/** Even a request that was refused has a session, which its error page may use. */
async function refuse(exchange: Exchange, error: unknown): Promise<void> {
  await exchange.session.load();
  await recover(exchange, error);
}

function settleForm({ form }: Exchange): Promise<void> | undefined {
  return form.settle();
}

function saveSession(exchange: Exchange): MaybePromise<void> {
  exchange.out.close(exchange.site.log);
  return exchange.session.save();
}

function disposeServices(exchange: Exchange): Promise<void> | undefined {
  exchange.out.close(exchange.site.log);
  return disposeApp(exchange.app, (error) => logError(exchange, error));
}

function logError({ site, incoming }: Exchange, error: unknown): void {
  site.log.error(error, incoming);
}
