export { defineTable } from './define.js';
export { deleteRow } from './deleting.js';
export { listFields } from './list-fields.js';
export { reindexAll } from './reindex-all.js';
export { addIndexes, addJoinTable, addToSearch, addUnique, recordTable } from './schema.js';
export { addSearchIndex } from './search-index.js';
export { matching, searchColumns } from './text.js';
export type {
  Access,
  Json,
  Link,
  List,
  ListData,
  Paths,
  RecordColumns,
  RecordOf,
  Related,
  RelatedLink,
  Removal,
  ServedFile,
  ShowData,
  Table,
  TableOptions,
  Texts,
} from './types.js';
