import { defineTable } from 'klein-ts/records';
import { publicName } from './names.js';

/** The accounts, for the records that refer to one. Only the public name is ever read. */
export const users = defineTable('users', {
  name: ['name'],
  unnamed: (service, id) => publicName(service, { id, name: '' }),
  access: { visible: (query) => query, mayCreate: () => false, mayChange: () => false },
});
