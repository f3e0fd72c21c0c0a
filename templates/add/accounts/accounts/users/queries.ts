import type { App } from 'klein-ts';
import { matching } from 'klein-ts/records';
import { sql } from 'kysely';

const PAGE_SIZE = 50;

/** A page of the users whose name or address has these words. Those with no name come last. */
export async function listUsers({ database }: App, search: string | undefined, wantedPage = 1) {
  // These queries may read every user. On SQLite, the SQL comment runs them in another thread.
  const found = database.selectFrom('users').modifyFront(sql`/* slow */`).where(matching(search));
  const { total } = await found.select((it) => it.fn.countAll<number>().as('total')).executeTakeFirstOrThrow();
  const pages = Math.ceil(total / PAGE_SIZE);
  const page = Math.max(1, Math.min(wantedPage, pages));
  const users = await found
    .select(['id', 'name', 'email', 'is_admin', 'roles'])
    .orderBy('sort_key', (order) => order.asc().nullsLast())
    .orderBy('id')
    .limit(PAGE_SIZE)
    .offset((page - 1) * PAGE_SIZE)
    .execute();
  return { users, page, pages };
}

/** The invitations that no one has accepted, the newest first. */
export function listInvitations({ database }: App) {
  return database
    .selectFrom('account_invitations')
    .select(['email', 'is_admin', 'roles', 'expires'])
    .where('email', 'not in', database.selectFrom('users').select('email'))
    .orderBy('expires', 'desc')
    .execute();
}

export function findInvitation({ database }: App, email: string) {
  return database.selectFrom('account_invitations').selectAll().where('email', '=', email).executeTakeFirst();
}

/** Gives whether there was one. */
export async function removeInvitation({ database }: App, email: string): Promise<boolean> {
  const removal = database.deleteFrom('account_invitations').where('email', '=', email);
  return (await removal.executeTakeFirst()).numDeletedRows > 0;
}
