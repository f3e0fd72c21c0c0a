import type { Dialect, Expression, Kysely } from 'kysely';

/** A database whose tables the kit does not know. */
// biome-ignore lint/suspicious/noExplicitAny: it is Kysely's own way to say so
export type AnyDatabase = Kysely<any>;

/** How long the queries that are running may go on, once the database is being closed. */
export const CLOSING_MS = 1000;

export interface DialectOptions {
  /** How long a query may wait, in milliseconds. With none it waits for ever. */
  timeout?: number;
  /** The first query waits for this. If it fails, the next query calls it again. */
  prepare?: () => Promise<void>;
}

/** All that differs between SQLite and PostgreSQL. */
export interface Backend {
  readonly name: 'sqlite' | 'postgres';
  readonly types: Record<'id' | 'decimal', Expression<unknown>>;
  dialect(options: DialectOptions): Dialect;
  /** Where this site's tables are made. A migration may change that for the rest of its transaction. */
  schemaOf(database: AnyDatabase): Promise<string>;
  hasTable(database: AnyDatabase, schema: string, name: string): Promise<boolean>;
  /** Runs `work` in a transaction, once no other process is migrating. */
  whileLocked(database: AnyDatabase, work: (transaction: AnyDatabase) => Promise<void>): Promise<void>;
  /** Gives a check that throws if references have been broken since. */
  watchReferences?(transaction: AnyDatabase): Promise<() => Promise<void>>;
}
