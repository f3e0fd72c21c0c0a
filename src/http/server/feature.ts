import type { ServerResponse } from 'node:http';
import type { MaybePromise } from '../../support/async.js';
import type { Incoming } from '../request/incoming.js';
import type { Outgoing } from '../response/outgoing.js';

/** The phases of a request, which `core/serve.ts` describes. */
export type Phase = 'arrive' | 'read' | 'route' | 'review' | 'save' | 'send' | 'release';

/** Work in a phase. It may give a later phase to skip to: `release`, once it has answered the client itself. */
export type Step<Needs = unknown> = (
  exchange: { readonly incoming: Incoming; readonly out: Outgoing; readonly res: ServerResponse } & Needs,
  // biome-ignore lint/suspicious/noConfusingVoidType: most steps return nothing
) => MaybePromise<Phase | void>;

/** Steps, by the phase that they attach to. `Needs` is whatever else they read of the exchange. */
export type Feature<Needs = unknown> = { readonly [Name in Phase]?: Step<Needs> };
