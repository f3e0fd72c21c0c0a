import type { ServerResponse } from 'node:http';
import type { MaybePromise } from '../../support/async.js';
import type { Incoming } from '../request/incoming.js';
import type { Outgoing } from '../response/outgoing.js';

/** The phases of a request, as `core/serve.ts` orders them. */
export type Phase = 'arrive' | 'read' | 'route' | 'review' | 'save' | 'send' | 'release';

/** Where to go on, if not with the next step: the same one `again`, or a later phase. `release` follows an answer. */
// biome-ignore lint/suspicious/noConfusingVoidType: most steps return nothing
export type Next = 'again' | Phase | void;

/** A piece of work in a phase. */
export type Step<Needs = unknown> = (
  exchange: { readonly incoming: Incoming; readonly out: Outgoing; readonly res: ServerResponse } & Needs,
) => MaybePromise<Next>;

/** Steps, by the phase that they attach to. `Needs` is whatever else they read of the exchange. */
export type Feature<Needs = unknown> = { readonly [Name in Phase]?: Step<Needs> };
