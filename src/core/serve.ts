import { receiveBody } from '../http/request/body/read.js';
import { writeResponse } from '../http/response/write.js';
import type { Feature, Phase, SkipTo, Step } from '../http/server/feature.js';
import { disposeApp } from '../service/app.js';
import { isThenable, type MaybePromise } from '../support/async.js';
import { runAfterDispatch, runRoutes } from './dispatch.js';
import type { Exchange } from './exchange.js';
import { giveUp, recover } from './recover.js';

interface PhaseRule {
  readonly name: Phase;
  readonly work: Step<Exchange>[];
  /** Deals with what a step threw. The request goes on at the phase that it gives, or else at `resumeAt`. */
  readonly onError: (exchange: Exchange, error: unknown) => MaybePromise<SkipTo>;
  readonly resumeAt?: Phase;
}

/** The path of a request. In each phase, the steps that features attach to it run first, and then its own work. */
const PHASES: PhaseRule[] = [
  { name: 'arrive', work: [locate], onError: refuse, resumeAt: 'review' },
  { name: 'read', work: [receiveBody, loadSession], onError: refuse, resumeAt: 'review' },
  { name: 'route', work: [runRoutes], onError: recover, resumeAt: 'review' },
  { name: 'review', work: [runAfterDispatch], onError: recover, resumeAt: 'save' },
  { name: 'save', work: [saveSession], onError: giveUp },
  { name: 'send', work: [writeResponse], onError: giveUp },
  { name: 'release', work: [disposeServices], onError: logError },
];

/** Gives the function that takes a request through the phases, with these features attached. */
export function serveWith(features: readonly Feature<Exchange>[]): (exchange: Exchange) => void {
  const steps = PHASES.flatMap((phase) =>
    [...features.flatMap((feature) => feature[phase.name] ?? []), ...phase.work].map((run) => ({ phase, run })),
  );

  // The fast path. Most steps have nothing to wait for, and even one promise adds 4% to a short request.
  function runFrom(exchange: Exchange, start: number, skipTo?: SkipTo): void {
    for (let at = start, step = steps[at]; step; step = steps[++at]) {
      if (skipTo && skipTo !== step.phase.name) continue;
      try {
        const result = step.run(exchange);
        if (isThenable(result)) return void resume(exchange, at, result);
        skipTo = result;
      } catch (error) {
        return void resume(exchange, at, Promise.reject(error));
      }
    }
    exchange.site.inFlight--;
  }

  async function resume(exchange: Exchange, at: number, result: PromiseLike<SkipTo>): Promise<void> {
    const { phase } = steps[at] as (typeof steps)[number];
    let skipTo: SkipTo;
    try {
      skipTo = await result;
    } catch (error) {
      skipTo = (await phase.onError(exchange, error)) ?? phase.resumeAt;
    }
    runFrom(exchange, at + 1, skipTo);
  }

  return (exchange) => {
    exchange.site.inFlight++;
    runFrom(exchange, 0);
  };
}

function locate({ incoming }: Exchange): void {
  incoming.locate();
}

function loadSession({ session }: Exchange): Promise<void> | undefined {
  return session.load();
}

/** Even a request that was refused has a session, which its error page may use. */
async function refuse(exchange: Exchange, error: unknown): Promise<Phase | undefined> {
  await exchange.session.load();
  return recover(exchange, error);
}

function saveSession(exchange: Exchange): Promise<void> | undefined {
  const { site, incoming, out, form, session } = exchange;
  if (incoming.req.method === 'HEAD') exchange.abandonPage();
  else form.settle();
  out.close(site.log);
  return session.save();
}

function disposeServices(exchange: Exchange): Promise<void> | undefined {
  exchange.out.close(exchange.site.log);
  return disposeApp(exchange.app, (error) => logError(exchange, error));
}

function logError({ site, incoming }: Exchange, error: unknown): void {
  site.log.error(error, incoming);
}
