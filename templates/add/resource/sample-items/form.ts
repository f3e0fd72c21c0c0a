import { defineForm } from 'klein-ts/forms';
import { listFields } from 'klein-ts/records';
import { sampleItems } from './table.js';

const fields = {};

const filters = {
  ...listFields,
};

const { labels } = sampleItems;

export const editForm = defineForm('sample-item', fields, { labels });
export const searchForm = defineForm('sample-item-search', filters, { labels });
export const deleteForm = defineForm('sample-item-delete', {});
