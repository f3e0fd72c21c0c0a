import { createOutboxTable } from 'klein-ts/mail';
import type { Migration } from '../database.js';

export const up: Migration = (database, { types }) => createOutboxTable(database, types);
