import type { ServerResponse } from 'node:http';
import type { MaybePromise } from '../../support/async.js';
import type { Incoming } from '../request/incoming.js';
import type { Outgoing } from '../response/outgoing.js';

/** The phases of a request, which `core/serve.ts` describes. */
export type Phase = 'arrive' | 'read' | 'route' | 'review' | 'save' | 'send' | 'release';

/** A later phase to go on with: `release`, for a step that has answered the client itself. */
// biome-ignore lint/suspicious/noConfusingVoidType: most steps return nothing
export type SkipTo = Phase | void;

/** A piece of work in a phase. */
export type Step<Needs = unknown> = (
  exchange: { readonly incoming: Incoming; readonly out: Outgoing; readonly res: ServerResponse } & Needs,
) => MaybePromise<SkipTo>;

/** Steps, by the phase that they attach to. `Needs` is whatever else they read of the exchange. */
export type Feature<Needs = unknown> = { readonly [Name in Phase]?: Step<Needs> };
