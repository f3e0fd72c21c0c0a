export { Files, filesOf, type StoredFile, sweepFiles, useFiles } from './files.js';
export { createFilesTable } from './ledger.js';
