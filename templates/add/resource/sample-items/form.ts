import { defineForm, field } from 'klein-ts/forms';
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
// #if csv
export const importForm = defineForm('sample-item-import', {
  file: field
    .file()
    .label(({ service }) => sampleItems.texts(service).csv.file)
    .hint(({ service }) => sampleItems.texts(service).csv.hint),
});
// #end
