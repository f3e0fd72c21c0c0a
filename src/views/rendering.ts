import { posix } from 'node:path';
import type { Policy } from '../http/response/outgoing.js';
import { type Dictionary, isOverridable, merged } from '../support/objects.js';
import { describe } from '../support/text.js';
import type { ViewCompiler } from './compile.js';
import { explain } from './source.js';
import type { View, Views } from './views.js';

/** What Eta's `include` and `layout` pass along. */
interface EtaCall {
  readonly view?: View;
  readonly blocks?: Dictionary<string>;
}

const MAX_DEPTH = 100;
const PLAIN_TEXT = /\.txt(?:\.\w+)?$/;

/** One page being rendered. Compiled views take it for their Eta instance, through `config` and `render`. */
export class Rendering {
  readonly config: ViewCompiler['config'];
  /** The `it` of the view that is running. */
  #data: Dictionary;
  /** The view that the layout is to yield. */
  #content: View | undefined;
  #depth = 0;
  #skipsLayouts = false;
  /** The blocks that the running view was given. Eta passes new ones only to a layout. */
  #blocks: EtaCall['blocks'];
  /** Whether a layout is running, and not the view inside it. */
  isInLayout = false;
  /** Set while a view runs for the sake of one block, and is outside it. */
  isMuted = false;
  /** Whether the result is for something other than the page, such as an email. */
  isDetached = false;
  /** Whether a layout was part of it. */
  hadLayout = false;
  /** Whether the outermost view is XML. */
  isXml = false;
  /** What gives scripts and styles their nonce. Text that is not for the page has none. */
  policy: Policy | undefined;
  /** Where the next view is printed, if that is not in text. */
  #within: string | undefined;

  constructor(
    private readonly views: Views,
    readonly service: Dictionary,
    data: Dictionary,
  ) {
    this.#data = data;
    this.config = views.compiler.config;
  }

  /** For a `layout` of `false`, one that the view names itself is left out too. */
  page(name: string, layout: string | false | undefined): string {
    const view = this.views.get(name);
    this.#skipsLayouts = layout === false;
    if (!layout || view.variant.block !== undefined) return this.#run(view);
    const frame = this.views.get(layout);
    if (view.compiled.xml === 'document' && !frame.compiled.xml) return this.#run(view);
    this.#content = view;
    this.isInLayout = this.hadLayout = true;
    return this.#run(frame);
  }

  yieldView(): string {
    const view = this.#content;
    if (!view) throw new Error('yieldView() prints the view inside a layout. Call it in the layout, not in the view.');
    this.#content = undefined;
    this.isInLayout = false;
    try {
      return this.#run(view);
    } finally {
      this.#content = view;
      this.isInLayout = true;
    }
  }

  partial(name: string, data: object | undefined, blocks?: EtaCall['blocks']): string {
    const view = this.views.get(name);
    if (data === undefined) return this.#run(view, blocks);
    const outer = this.#data;
    const covered = expose(this.service, data);
    this.#data = merged(outer, data);
    try {
      return this.#run(view, blocks);
    } finally {
      this.#data = outer;
      for (const [key, value] of covered) {
        if (isOverridable(value)) delete this.service[key];
        else this.service[key] = value;
      }
    }
  }

  /** Eta's `include` and `layout`, whose names start from the folder of the view that calls them. */
  render(name: string, data: object, { view, blocks }: EtaCall): string {
    const isRelative = view !== undefined && typeof name === 'string' && !name.startsWith('/');
    const path = isRelative ? posix.join(posix.dirname(view.name), name) : name;
    // A partial's own layout, such as a card's frame, is part of the page.
    if (blocks === this.#blocks || (this.#depth > 1 && !this.isInLayout)) return this.partial(path, data, blocks);
    if (this.#skipsLayouts) return `${(data as Dictionary).body}${blocks?.content ?? ''}`;
    this.isInLayout = this.hadLayout = true;
    return this.partial(path, data, blocks);
  }

  within(place: string, print: () => unknown): unknown {
    this.#within = place;
    try {
      return print();
    } finally {
      this.#within = undefined;
    }
  }

  #run(usual: View, blocks?: EtaCall['blocks']): string {
    const within = this.#within;
    this.#within = undefined;
    const view = within
      ? usual.as({ within })
      : this.isDetached && PLAIN_TEXT.test(usual.name)
        ? usual.as({ isPlain: true })
        : usual;
    if (this.#depth >= MAX_DEPTH)
      throw new Error(`View "${view.name}" is nested ${MAX_DEPTH} deep. Does it include itself?`);
    if (this.#depth++ === 0) this.isXml = view.compiled.xml !== undefined;
    const outer = this.#blocks;
    this.#blocks = blocks;
    try {
      return view.compiled.template.call(this, this.#data, { view, blocks });
    } catch (error) {
      const missing = error instanceof ReferenceError && /^(\S+) is not defined$/.exec(error.message)?.[1];
      if (missing && Object.hasOwn(this.#data, missing)) (error as Error).message += `. Did you mean it.${missing}?`;
      if (error instanceof TypeError && view.variant.block !== undefined)
        error.message += `. All the code of "${view.name}" runs for its block: is data for another part of it missing?`;
      explain(error, view.compiled);
      throw error;
    } finally {
      this.#depth--;
      this.#blocks = outer;
    }
  }
}

/** Makes data readable as `this.x`, unless that would hide a helper. Gives the values that it covered. */
export function expose(service: Dictionary, data: object): [string, unknown][] {
  if (typeof data !== 'object' || data === null || ('then' in data && typeof data.then === 'function')) {
    throw new TypeError(`A view's data must be an object such as { user }, not ${describe(data)}.`);
  }
  const covered: [string, unknown][] = [];
  for (const key of Object.keys(data)) {
    const before = service[key];
    const value = (data as Dictionary)[key];
    if (key === '__proto__' || (typeof before === 'function' && typeof value !== 'function' && !isOverridable(before)))
      continue;
    covered.push([key, before]);
    service[key] = value;
  }
  return covered;
}
