export { defineForm, type Form, type FormValues } from './define.js';
export { field } from './field.js';
export type { FieldParts } from './parts.js';
export type { ShownForm, ShowOptions } from './shown.js';
export type { Choice, Field, FormContext } from './types.js';
