import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { extname, isAbsolute, join, relative, sep } from 'node:path';
import type { InlineCheck } from '../http/response/csp.js';
import { decodeFile } from '../support/decode.js';
import { attempt } from '../support/objects.js';
import { isFile, isFolder, isInside } from '../support/paths.js';
import { describe, didYouMean } from '../support/text.js';
import { type Compiled, type Doubt, type EtaOptions, type Variant, ViewCompiler } from './compile.js';
import { blocksIn } from './tags.js';

/** A view, or one block of it. */
export class View {
  readonly compiled: Compiled;
  #variants: Map<string, View> | undefined;

  constructor(
    /** Its path within the folder, with the extension. */
    readonly name: string,
    private readonly compile: (variant: Variant) => Compiled,
    readonly variant: Variant = {},
  ) {
    this.compiled = compile(variant);
  }

  /** The same view, compiled another way. */
  as(variant: Variant): View {
    const key = JSON.stringify(variant);
    this.#variants ??= new Map();
    if (!this.#variants.has(key))
      this.#variants.set(key, new View(this.name, this.compile, { ...this.variant, ...variant }));
    return this.#variants.get(key) as View;
  }
}

/** The views folder: finds views by name, and compiles each once. */
export class Views {
  readonly folder: string;
  readonly #makeCompiler: () => ViewCompiler;
  #compiler: ViewCompiler | undefined;
  readonly #extension: string;
  /** Absent in debug mode, where an edit shows at once. */
  readonly #cache: Map<string, View> | undefined;
  readonly #present: Map<string, boolean> | undefined;

  constructor(
    folder: string,
    options: EtaOptions | undefined,
    debug: boolean,
    private readonly onDoubt: (doubt: Doubt) => void,
    csp: InlineCheck | undefined,
    strict: number,
  ) {
    this.#makeCompiler = () => new ViewCompiler(options, csp, strict);
    this.folder = folder;
    this.#extension = options?.defaultExtension ?? '.eta';
    this.#cache = debug ? undefined : new Map();
    this.#present = debug ? undefined : new Map();
  }

  /** Made on first use, since that loads Eta. */
  get compiler(): ViewCompiler {
    this.#compiler ??= this.#makeCompiler();
    return this.#compiler;
  }

  get(name: string): View {
    return this.#cache?.get(name) ?? this.#load(name);
  }

  /** Whether there is a view of this name, which must not come from a visitor. */
  has(name: string): boolean {
    const has = this.#present?.get(name) ?? attempt(() => this.#locate(name)) !== undefined;
    this.#present?.set(name, has);
    return has;
  }

  /** Reads and compiles a file of the folder. */
  read(file: string, first?: Variant, onDoubt = this.onDoubt): View {
    const text = decodeFile(readFileSync(file), `The view ${file}`);
    return new View(this.#nameOf(file), (variant) => this.compiler.compile(file, text, variant, onDoubt), first);
  }

  /** The paths of all the views. */
  files(): string[] {
    const all = isFolder(this.folder) ? readdirSync(this.folder, { recursive: true, encoding: 'utf8' }) : [];
    return all.filter((file) => file.endsWith(this.#extension)).map((file) => join(this.folder, file));
  }

  #loadBlock(asked: string, page: string, block: string): View {
    const whole = this.get(page);
    const blocks = blocksIn(whole.compiled.text);
    if (!blocks.includes(block) && !blocks.includes(undefined)) {
      throw new Error(`View "${page}" has no block "${block}".${didYouMean(block, blocks as string[])}`);
    }
    // A name that is not in the view's text may be a visitor's, and is not kept.
    const view = blocks.includes(block) ? whole.as({ block }) : this.read(whole.compiled.file, { block });
    if (blocks.includes(block) && this.#cache?.has(page)) this.#cache.set(asked, view);
    return view;
  }

  #load(asked: string): View {
    const [, page, block] = /^(.+)#([^#/]+)$/.exec(typeof asked === 'string' ? asked : '') ?? [];
    if (page && block && !attempt(() => this.#locate(asked))) return this.#loadBlock(asked, page, block);
    const file = this.#locate(asked);
    const name = this.#nameOf(file);
    const view = this.#cache?.get(`/${name}`) ?? this.read(file);
    this.#cache?.set(`/${name}`, view);
    // A name that a visitor chose has endless spellings, so only the plain ones are kept.
    const plain = [name, `/${name}`, `./${name}`, file];
    if (plain.includes(asked) || plain.includes(asked + this.#extension)) this.#cache?.set(asked, view);
    return view;
  }

  #locate(name: string): string {
    if (typeof name !== 'string') throw new TypeError(`A view's name must be text, not ${describe(name)}.`);
    const path = isAbsolute(name) && isInside(this.folder, name) ? name : join(this.folder, name);
    const outside = (): Error => new Error(`View "${name}" is outside ${this.#label}.`);
    if (name.includes('\0') || !isInside(this.folder, path)) throw outside();
    const file = [path + this.#extension, ...(extname(path) ? [path] : [])].find((it) => attempt(() => isFile(it)));
    if (!file) throw new Error(`View "${name}" was not found in ${this.#label}.${this.#suggestion(name)}`);
    if (!isInside(realpathSync(this.folder), realpathSync(file))) throw outside();
    return file;
  }

  get #label(): string {
    return `${isInside(process.cwd(), this.folder) ? relative(process.cwd(), this.folder) : this.folder}/`;
  }

  #nameOf(file: string): string {
    return relative(this.folder, file).replaceAll(sep, '/');
  }

  #suggestion(name: string): string {
    if (!isFolder(this.folder)) {
      return ' That folder does not exist: make it, or set the views option.';
    }
    const names = this.files().map((file) => this.#nameOf(file).slice(0, -this.#extension.length));
    return didYouMean(name, names);
  }
}
