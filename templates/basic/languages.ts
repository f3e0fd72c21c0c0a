export { translated, useLanguages } from 'klein-ts/languages';
