import type { Access } from 'klein-ts/records';

/** What these rules hide is hidden everywhere: in lists, pages, searches, selects, files and other records' links. */
export const access: Access<'sample_items'> = {
  // #fields access
  visible: (query) => query,
  mayCreate: () => true,
  mayChange: () => true,
  // #end
};
