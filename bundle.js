// Joins the modules that tsc wrote, since Node takes longer to find and link many small files than to run them.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { build } from 'rolldown';

const { exports, typescript } = JSON.parse(readFileSync('package.json', 'utf8'));

/** The files that something outside names by their path. They keep their places. */
const entries = [
  ...Object.values(exports).flatMap((it) => it.default?.slice('./'.length) ?? []),
  typescript.contentMapper.exec.at(-1),
  ...readdirSync('dist/cli').flatMap((name) => (name.endsWith('.js') ? `dist/cli/${name}` : [])),
  // For bench/growth.js.
  'dist/router/compile.js',
  'dist/router/path-index.js',
];

await build({
  input: Object.fromEntries(entries.map((file) => [file.slice('dist/'.length, -'.js'.length), file])),
  platform: 'node',
  // Libraries stay packages, and CommonJS files stay files, to be loaded on first use.
  external: (id, importer) => importer !== undefined && (/^[\w@][\w.-]+(?:[/:]|$)/.test(id) || id.endsWith('.cjs')),
  // This and `minify` would each drop a call whose result is not used, though it may be there to throw.
  treeshake: false,
  // No comment with the path of each module.
  experimental: { attachDebugInfo: 'none' },
  plugins: [
    {
      name: 'remove-joined',
      // A module that was left behind would be a second copy of its classes.
      generateBundle(_options, bundle) {
        const joined = Object.values(bundle).flatMap((chunk) => chunk.moduleIds);
        for (const file of joined.filter(isAbsolute)) rmSync(file);
      },
    },
  ],
  output: {
    dir: 'dist',
    chunkFileNames: '[name]-[hash].js',
    keepNames: true,
    minify: false,
    minifyInternalExports: false,
    // All that the main entry imports is one file, whichever parts the other entries share.
    codeSplitting: { groups: [{ name: 'core', test: (id) => id === resolve('dist/index.js') }] },
  },
});
