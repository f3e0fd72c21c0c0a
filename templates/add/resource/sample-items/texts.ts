import { translated } from '../languages.js';
import { english } from '../words.js';

const en = {
  ...english('sample item', 'sample items'),
  labels: {},
  choices: {},
};

// For another language, translate `en` and words.ts. See node_modules/klein-ts/docs/languages.md.
export const texts = translated({ en });
