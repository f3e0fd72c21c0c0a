import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { PASSWORD_PACKAGES, packSelf, testedVersions } from './package.js';
import { writeStarter } from './starters.js';

const BASIC_PACKAGES = [...PASSWORD_PACKAGES, 'kysely', 'libsql', 'nodemailer', 'pg', 'redis'];

/** Each template, with the packages that it needs beside klein-ts. */
const TEMPLATES = new Map([
  ['basic', BASIC_PACKAGES],
  ['notes', BASIC_PACKAGES],
  ['booking', [...BASIC_PACKAGES, 'htmx.org']],
]);

const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
  contentMappers: [{ package: 'klein-ts' }],
};

/** Only what the server imports, and the migrations that it loads. Views are read as they are, so it has no mapper. */
const BUILD_TSCONFIG = {
  compilerOptions: { ...TSCONFIG.compilerOptions, noEmit: false, rootDir: '.', outDir: 'dist' },
  files: ['server.ts'],
  include: ['migrations'],
};

export function createProject(folder: string | undefined, template = 'basic'): void {
  if (!folder) throw new Error('Name a folder for the project: klein new my-site');
  const packages = TEMPLATES.get(template);
  if (!packages) throw new Error(`There is no template "${template}". Choose ${[...TEMPLATES.keys()].join(' or ')}.`);
  const root = resolve(folder);
  const existing = statSync(root, { throwIfNoEntry: false });
  if (existing && !existing.isDirectory()) throw new Error(`"${folder}" is a file. Choose another name.`);
  if (existing && readdirSync(root).length > 0)
    throw new Error(`"${folder}" is not empty. Choose a new or empty folder.`);

  const archive = packSelf(join(root, 'vendor'));
  writeStarter(template, root);
  const write = (name: string, content: string | object, mode?: number): void => {
    const text = typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`;
    writeFileSync(join(root, name), text, { mode });
  };
  const name = packageName(basename(root));
  write('package.json', manifestFor(name, archive, packages, existsSync(join(root, 'contact'))));
  // Browsers share a host's cookies among its ports, and two sites may have folders of one name.
  const prefix = `cookiePrefix: '${name.slice(0, 30)}-${randomBytes(2).toString('hex')}',`;
  const app = readFileSync(join(root, 'app.ts'), 'utf8').replace(/^ *cookiePrefix: .*\n/m, '');
  write('app.ts', app.replace(/^( *)\.\.\.options,/m, `$1${prefix}\n$&`));
  write('tsconfig.json', TSCONFIG);
  write('tsconfig.build.json', BUILD_TSCONFIG);
  write('.gitignore', 'node_modules/\ndata/\ndist/\n.env\n');
  write('.env', `SESSION_SECRET=${randomBytes(32).toString('hex')}\n`, 0o600);
  write('README.md', `# ${basename(root)}\n\n${readFileSync(join(root, 'README.md'), 'utf8')}`);

  console.log(
    `Created ${folder} from the ${template} template. Next:\n\n  cd ${quoted(folder)}\n  npm install\n  npm run dev\n`,
  );
}

/** Windows's cmd knows only double quotes, and a name there cannot have one in it. */
function quoted(folder: string): string {
  if (/^[\w./-]+$/.test(folder)) return folder;
  return process.platform === 'win32' ? `"${folder}"` : `'${folder.replaceAll("'", "'\\''")}'`;
}

function packageName(folderName: string): string {
  const words = folderName
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g);
  const name = words?.join('-') ?? 'site';
  // A package that had the framework's name would import itself.
  return name === 'klein-ts' ? 'klein-ts-site' : name;
}

function manifestFor(name: string, archive: string, packages: string[], hasContact: boolean): object {
  return {
    name,
    private: true,
    type: 'module',
    engines: { node: '>=20.19' },
    scripts: {
      start: 'node --import tsx server.ts',
      dev: 'klein dev',
      // A file that is left from an earlier build would run too, if it is a migration.
      build: `node -e "fs.rmSync('dist',{recursive:true,force:true})" && tsc --project tsconfig.build.json`,
      routes: 'klein routes',
      test: 'vitest run --testTimeout 30000',
      typecheck: 'klein check',
      ...(hasContact && { messages: 'tsx contact/print.ts' }),
    },
    dependencies: { 'klein-ts': `file:vendor/${archive}`, ...testedVersions(...packages, 'tsx') },
    devDependencies: testedVersions(
      '@types/node',
      '@types/pg',
      '@types/supertest',
      'supertest',
      'typescript',
      'vitest',
    ),
  };
}
