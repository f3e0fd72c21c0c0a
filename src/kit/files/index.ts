export { Files, filesOf, type StoredCopy, type StoredFile, sweepFiles, useFiles, withCopies } from './files.js';
export { cleanImage, type Image, ImageError } from './images.js';
export { createFilesTable } from './ledger.js';
export { type StoragePlace, storagePath, storagePlace } from './place.js';
