// The libraries that only some sites use, each loaded when it is first needed. This file is CommonJS because
// `require` is the one way to load that is synchronous, that bundlers follow, and that every runtime has.

/** @type {<Library>(load: () => Library) => () => Library} */
const lazily = (load) => {
  /** @type {ReturnType<typeof load> | undefined} */
  let library;
  return () => (library ??= load());
};

module.exports = {
  acorn: lazily(() => require('acorn')),
  acornWalk: lazily(() => require('acorn-walk')),
  busboy: lazily(() => require('busboy')),
  contentDisposition: lazily(() => require('content-disposition')),
  dotenv: lazily(() => require('dotenv')),
  entities: lazily(() => require('entities/decode')),
  /** @type {() => typeof import('eta', { with: { 'resolution-mode': 'import' } })} */
  // @ts-expect-error: its two builds have the same types, which TypeScript takes for different ones
  eta: lazily(() => require('eta')),
  isEmail: lazily(() => require('validator/lib/isEmail.js').default),
  isUrl: lazily(() => require('validator/lib/isURL.js').default),
  levenshtein: lazily(() => require('fastest-levenshtein')),
  mimeTypes: lazily(() => require('mime-types')),
  parse5: lazily(() => require('parse5')),
  proxyAddress: lazily(() => require('proxy-addr')),
  send: lazily(() => require('send')),
  // The built-in stores extend this at once. The package's index would bring its middleware, which is slow to load.
  /** @type {() => typeof import('express-session').Store} */
  // @ts-expect-error: only the index has types
  sessionStore: lazily(() => require('express-session/session/store.js')),
  sessionCookie: lazily(() => require('express-session').Cookie),
  scriptAdvice: lazily(() => require('../views/script-advice.cjs').rewriteFor),
  sprintf: lazily(() => require('../views/sprintf.cjs').sprintf),
  xml: lazily(() => require('../views/escaping/xml.cjs')),
  /** The built-in messages, by language. English is always loaded. */
  catalogues: {
    de: lazily(() => require('../validation/languages/de.cjs').de),
    es: lazily(() => require('../validation/languages/es.cjs').es),
    fr: lazily(() => require('../validation/languages/fr.cjs').fr),
  },
  /** The guesses that views make below `strict: 2`. */
  compat: {
    jsonValues: lazily(() => require('../compat/json-values.cjs')),
    queryValues: lazily(() => require('../compat/query-values.cjs')),
    scriptCode: lazily(() => require('../compat/script-code.cjs')),
    scriptStrings: lazily(() => require('../compat/script-strings.cjs')),
  },
};
