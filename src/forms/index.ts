export { defineForm, type Form, type FormValues } from './define.js';
export type { FieldDescription } from './describe.js';
export type { Choice } from './kinds/choice.js';
export { field } from './kinds/index.js';
export type { ShownForm, ShowOptions } from './showing/bound-form.js';
export type { FieldParts } from './showing/field-parts.js';
export type { ChoiceSearch, Field, FormContext, Labels, SomeChoices } from './types.js';
