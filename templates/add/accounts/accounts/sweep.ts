import type { App } from 'klein-ts';

const MONTH = 30 * 24 * 3_600_000;

/** Deletes the addresses and hashes of expired links. Such links are refused whether or not this has run. */
export async function removeExpiredLinks({ database }: App): Promise<void> {
  await database.deleteFrom('account_signups').where('expires', '<', new Date()).execute();
  await database.deleteFrom('account_links').where('expires', '<', new Date()).execute();
  // For a month, an admin can still see that an invitation was not accepted.
  const forgotten = new Date(Date.now() - MONTH);
  await database.deleteFrom('account_invitations').where('expires', '<', forgotten).execute();
}
