import { translated } from '../languages.js';
import { english } from '../words.js';

const en = {
  ...english('sample item', 'sample items'),
  labels: {},
  choices: {},
};

// For another language, translate `en` and add it here.
export const texts = translated({ en });
