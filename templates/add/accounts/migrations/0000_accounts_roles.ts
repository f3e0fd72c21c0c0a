import { addIndexes, searchColumns } from 'klein-ts/records';
import type { Migration } from '../database.js';

export const up: Migration = async (database) => {
  const users = database.schema.alterTable('users');
  await users.addColumn('name', 'text', (column) => column.notNull().defaultTo('')).execute();
  await users.addColumn('roles', 'json', (column) => column.notNull().defaultTo('[]')).execute();
  await users.addColumn('search_text', 'text', (column) => column.notNull().defaultTo('')).execute();
  await users.addColumn('sort_key', 'text').execute();
  for (const { id, email } of await database.selectFrom('users').select(['id', 'email']).execute()) {
    const columns = searchColumns('', [email]);
    await database.updateTable('users').set(columns).where('id', '=', id).execute();
  }

  await addIndexes(database, 'users', ['sort_key']);

  for (const table of ['account_signups', 'account_links'])
    await database.schema.alterTable(table).addColumn('return_to', 'text').execute();

  await database.schema
    .createTable('account_invitations')
    .addColumn('email', 'text', (column) => column.primaryKey())
    .addColumn('token_hash', 'text', (column) => column.notNull().unique())
    .addColumn('is_admin', 'boolean', (column) => column.notNull())
    .addColumn('roles', 'json', (column) => column.notNull())
    .addColumn('expires', 'timestamptz', (column) => column.notNull())
    .execute();
};
