import { join } from 'node:path';
import type { Klein } from 'klein-ts';
import { registerDatabase } from 'klein-ts/database';
import type { Kysely } from 'kysely';

export { checkDatabase } from 'klein-ts/database';

/** Each feature adds its tables to this, in its own folder. */
// biome-ignore lint/suspicious/noEmptyInterface: it is merged with theirs
export interface Tables {}

/** The environment, with `.env`. Tests pass none, so that they reach no real database and send no mail. */
export type Settings = Record<string, string | undefined>;

/** What a file in migrations/ exports as `up`. */
export type Migration = import('klein-ts/database').Migration<Tables>;

declare module 'klein-ts' {
  interface App {
    database: Kysely<Tables>;
    dataFolder: string;
    settings: Settings;
  }
}

/** Adds `app.database`: PostgreSQL with `DATABASE_URL`, and otherwise SQLite. */
export function useDatabase(klein: Klein, dataFolder: string, settings: Settings = {}): void {
  klein.app().dataFolder = dataFolder;
  klein.app().settings = settings;
  registerDatabase(klein, {
    url: settings.DATABASE_URL,
    timeout: settings.DATABASE_TIMEOUT,
    dataFolder,
    migrations: join(import.meta.dirname, 'migrations'),
    // Vitest compiles TypeScript only where the site itself imports it.
    load: (url) => import(url),
  });
}
