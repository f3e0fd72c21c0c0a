export { Files, filesOf, type StoredFile, sweepFiles, useFiles } from './files.js';
export { createFilesTable } from './ledger.js';
export { type StoragePlace, storagePath, storagePlace } from './place.js';
