import type { Migration } from '../database.js';

export const up: Migration = async (database, { types }) => {
  await database.schema
    .createTable('contact_messages')
    .addColumn('id', types.id)
    .addColumn('sent', 'timestamptz', (column) => column.notNull())
    .addColumn('name', 'text', (column) => column.notNull())
    .addColumn('email', 'text', (column) => column.notNull())
    .addColumn('message', 'text', (column) => column.notNull())
    .execute();
};
