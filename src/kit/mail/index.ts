export { normalizeAddress, spellingsOf } from './address.js';
export { absoluteUrl, inLanguage, sendMail, useOutbox } from './mail.js';
export type { OutboxOptions } from './options.js';
export type { Outbox } from './outbox.js';
export { smtpOptions } from './smtp-url.js';
export { createOutboxTable, type OutboxTable } from './table.js';
export type { Mail } from './transport.js';
