import { createFilesTable } from 'klein-ts/files';
import type { Migration } from '../database.js';

export const up: Migration = async (database, { types }) => {
  const { schema } = database;
  await schema
    .createTable('classes')
    .addColumn('id', types.id)
    .addColumn('title', 'json', (it) => it.notNull())
    .addColumn('summary', 'json', (it) => it.notNull())
    .addColumn('starts', 'timestamptz', (it) => it.notNull())
    .addColumn('seats', 'integer', (it) => it.notNull())
    .addColumn('price', 'integer', (it) => it.notNull())
    .execute();

  await schema
    .createTable('bookings')
    .addColumn('id', types.id)
    .addColumn('class_id', 'bigint', (it) => it.notNull().references('classes.id'))
    .addColumn('name', 'text', (it) => it.notNull())
    .addColumn('email', 'text', (it) => it.notNull())
    .addColumn('guests', 'json', (it) => it.notNull())
    .addColumn('seats', 'integer', (it) => it.notNull())
    .addColumn('arrival', 'text', (it) => it.notNull())
    .addColumn('deposit', 'integer', (it) => it.notNull())
    .addColumn('photos', 'json', (it) => it.notNull())
    .addColumn('is_cancelled', 'boolean', (it) => it.notNull().defaultTo(false))
    .execute();
  await schema.createIndex('bookings_class_id').on('bookings').column('class_id').execute();
  await createFilesTable(database);

  await schema
    .createTable('subscribers')
    .addColumn('email', 'text', (it) => it.primaryKey())
    .addColumn('language', 'text', (it) => it.notNull())
    .execute();
};
