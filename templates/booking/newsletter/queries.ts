import type { App } from 'klein-ts';
import { normalizeAddress } from 'klein-ts/mail';

declare module '../database.js' {
  interface Tables {
    subscribers: { email: string; language: string };
  }
}

export async function subscribe({ database }: App, email: string, language: string): Promise<void> {
  await database
    .insertInto('subscribers')
    .values({ email: normalizeAddress(email), language })
    .onConflict((it) => it.column('email').doUpdateSet({ language }))
    .execute();
}

export function allSubscribers({ database }: App) {
  return database.selectFrom('subscribers').selectAll().orderBy('email').execute();
}
