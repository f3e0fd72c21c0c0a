import type { Kysely } from 'kysely';
import { loadPeer } from '../peers.js';

export const kysely = await loadPeer('kysely', () => import('kysely'));

/** A database whose tables the kit does not know. */
// biome-ignore lint/suspicious/noExplicitAny: it is Kysely's own way to say so
export type AnyDatabase = Kysely<any>;

export const isPostgres = (database: AnyDatabase): boolean =>
  database.introspection instanceof kysely.PostgresIntrospector;
