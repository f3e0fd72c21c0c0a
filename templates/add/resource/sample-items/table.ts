import { defineTable, type RecordColumns } from 'klein-ts/records';
import { access } from './access.js';
import { texts } from './texts.js';

interface Columns extends RecordColumns {}

declare module '../database.js' {
  interface Tables {
    sample_items: Columns;
  }
}

export const sampleItems = defineTable('sample_items', {
  name: [],
  access,
  texts,
});
