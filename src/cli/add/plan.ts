import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { attempt } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { testedVersions } from '../package.js';
import { exportsIn, read } from './site.js';
import { Source } from './source.js';
import { readTemplates, sortImports } from './template.js';

const MARKER = '// klein add puts each feature below this line.';
/** The files of the basic starter that generated code imports. */
const BASE = ['database.ts', 'languages.ts', 'menu.ts'];

const migrations = (): string[] => attempt(() => readdirSync('migrations')) ?? [];

/** All that a generator is going to write in the working directory. Nothing is written until it all fits. */
export class Plan {
  /** The packages to install once it is written. */
  readonly toInstall: string[] = [];
  readonly #files = new Map<string, string>();
  /** The files that are edited, new ones among them. One that is there already only ever gains lines. */
  readonly #edited = new Map<string, Source>();
  readonly #notes: string[] = [];

  /** Refuses a feature whose folder, table or path the site has already, or would need for its accounts. */
  claim(folder: string, table: string): void {
    if (existsSync(folder)) throw new Error(`${folder} is there already, so nothing was written.`);
    const own = migrations().map((name) => read(`migrations/${name}`));
    const accounts = readTemplates('add/accounts/migrations').values();
    const creation = new RegExp(`(?:createTable\\(|table = )'${table}'`);
    const isMade = [...own, ...accounts].some((text) => creation.test(text));
    if (
      isMade ||
      /^(?:accounts|settings|mail|mail_outbox|stored_files|scheduled_runs|data|uploads)$|^(?:sqlite|kysely|pg)_/.test(
        table,
      )
    )
      throw new Error(`The name ${table} is taken by a table, a folder or the accounts. Choose another.`);
    const route = new RegExp(`\\.(?:get|post|form|with)\\(\\s*['"]/${folder}['"]`);
    if (route.test(read('app.ts')))
      throw new Error(`The path /${folder} is taken by a route in app.ts. Choose another name.`);
  }

  /** A new file. A migration gets the next number, which all of one feature's migrations share. */
  add(given: string, text: string): void {
    const last = Math.max(0, ...migrations().map((name) => Number.parseInt(name, 10) || 0));
    const path = given.replace(/(?<=^migrations\/)0000/, `${last + 1}`.padStart(4, '0'));
    if (existsSync(path)) throw new Error(`${path} is there already, so nothing was written.`);
    this.#files.set(path, text);
  }

  /** A file that several features use. The site's own copy stays, if it still has all that they import. */
  share(path: string, text: string): void {
    if (this.#files.has(path)) return;
    if (!existsSync(path)) return void this.add(path, text);
    const own = exportsIn(read(path));
    const missing = exportsIn(text).find((name) => !own.includes(name));
    if (missing) throw new Error(`${path} is there already and has no ${missing}, so nothing was written. Rename it.`);
  }

  /** A file to add lines to: one that is planned, or the site's own. Lines that find no place in it are printed. */
  edit(path: string): Source {
    const source = this.#edited.get(path) ?? new Source(this.#files.get(path) ?? read(path));
    this.#edited.set(path, source);
    return source;
  }

  /** Adds a feature's routes to app.ts, or says how to. With `file`, it adds that file's export of this name. */
  wire(wanted: string, folder: string, place: 'first' | 'last', file?: string): void {
    const base = readTemplates('basic');
    const isBare = !existsSync('database.ts');
    for (const path of BASE) this.share(path, base.get(path) as string);
    const text = read('app.ts');
    // The starter has a contactRoutes, which a resource of contacts must not clash with.
    let name = wanted;
    for (let at = 2; new RegExp(`\\b${name}\\b`).test(text); at++) name = `${wanted}${at}`;
    const binding = file ? `{ ${name === wanted ? name : `${wanted} as ${name}`} }` : name;
    const [importLine, call] = [`import ${binding} from './${folder}/${file ?? 'routes'}.js';`, `${name}(klein);`];
    const lines = text.split(/\r?\n/);
    const marker = lines.findIndex((line) => line.trim() === MARKER);
    const lastImport = lines.findLastIndex((line) => /^(?:import |\} from ).*['"];?$/.test(line));
    if (marker !== -1 && lastImport !== -1 && !isBare) {
      const indent = /^\s*/.exec(`${lines[marker]}`)?.[0];
      let at = marker + 1;
      while (place === 'last' && /^\s*\w+\(klein\);$/.test(`${lines[at]}`)) at++;
      lines.splice(at, 0, indent + call);
      // The site's own imports keep their order, which may matter.
      const comesAfter = (line: string): boolean =>
        /^import.*from '\.\//.test(line) && sortImports([importLine, line])[0] === importLine;
      const next = lines.slice(0, lastImport + 1).findIndex(comesAfter);
      lines.splice(next === -1 ? lastImport + 1 : next, 0, importLine);
      this.#edited.set('app.ts', new Source(lines.join(text.includes('\r\n') ? '\r\n' : '\n')));
      return;
    }
    const toAdd = isBare
      ? [
          "import { useDatabase } from './database.js';",
          importLine,
          '',
          'useDatabase(klein, dataFolder, process.env);',
          call,
        ]
      : [importLine, '', call];
    const where = place === 'first' ? 'before its other routes' : 'after any accountRoutes(klein)';
    this.say(
      `app.ts has no line "${MARKER}", so add these where the site is set up, ${where}:\n\n${toAdd.map((it) => it && `  ${it}`).join('\n')}`,
    );
    if (isBare)
      this.say(
        'Its tests call createSite(dataFolder) from app.ts with an empty folder, so unset DATABASE_URL for them. Its views use the classes of the basic starter. A build must include migrations/.',
      );
  }

  /** Says what to install, of these packages. */
  need(packages: string[]): void {
    const manifest = attempt(() => JSON.parse(read('package.json').trim()));
    const missing = packages.filter((it) => !(manifest?.dependencies?.[it] ?? manifest?.devDependencies?.[it]));
    const specs = Object.entries(testedVersions(...missing)).map(([name, version]) => `"${name}@${version}"`);
    if (specs.length > 0) this.say(`Install what it needs:\n\n  npm install ${specs.join(' ')}`);
  }

  say(note: string): void {
    this.#notes.push(note);
  }

  /** Writes all of it, or takes back what it has written. Gives the report. */
  write(): string {
    const report = this.#report('Wrote:');
    const made: string[] = [];
    const create = (path: string, text: string, mode?: number): void => {
      const folder = mkdirSync(dirname(path), { recursive: true });
      if (folder) made.push(folder);
      if (existsSync(path)) throw new Error(`${path} is there already.`);
      made.push(path);
      writeFileSync(path, text, { flag: 'wx', mode });
    };
    const replaced: [path: string, text: string][] = [];
    const replace = (path: string, text: string): void => {
      const next = resolve(`${path}.${process.pid}.new`);
      create(next, text, statSync(path).mode);
      renameSync(next, path);
    };
    try {
      for (const [path, text] of this.#files) create(resolve(path), this.#edited.get(path)?.text ?? text);
      for (const [path, { text }] of this.#changed()) {
        const before = read(path);
        replace(path, text);
        replaced.push([path, before]);
      }
    } catch (error) {
      for (const [path, text] of replaced) attempt(() => writeFileSync(path, text));
      for (const path of made.reverse()) attempt(() => rmSync(path, { recursive: true, force: true }));
      throw new Error(`Nothing was written: ${messageOf(error)}`, { cause: error });
    }
    return report;
  }

  preview(): string {
    return this.#report('Would write:');
  }

  #report(heading: string): string {
    const changed = this.#changed().map(([path]) => `${path} (lines added)`);
    const missed = [...this.#edited].flatMap(([path, source]) =>
      source.missed.map(({ place, lines }) =>
        [`${path} has changed, so add this to ${place} yourself:\n`, ...lines].join('\n  '),
      ),
    );
    return [[heading, ...[...this.#files.keys()].sort(), ...changed].join('\n  '), ...missed, ...this.#notes].join(
      '\n\n',
    );
  }

  /** The site's own files that have gained lines. */
  #changed(): [string, Source][] {
    const isChanged = (path: string, { text }: Source): boolean => existsSync(path) && text !== read(path);
    return [...this.#edited].filter(([path, source]) => !this.#files.has(path) && isChanged(path, source));
  }
}
