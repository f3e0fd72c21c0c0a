import { extname, posix, relative, sep } from 'node:path';
import { Eta } from 'eta';
import { didYouMean, messageOf } from '../support/text.js';
import type { EtaOptions } from '../views/compile.js';
import { blocksIn, hasCode, splitView, type Tag } from '../views/tags.js';
import { usesIn } from './uses.js';

/** A stretch of the module, the stretch of the view that it stands for, and whether they are the same text. */
type Span = [start: number, length: number, viewStart: number, viewLength: number, kind: 0 | 1 | 2];

export interface ViewModule {
  readonly text: string;
  readonly extension: '.ts';
  readonly mappings: Span[];
  readonly diagnostics?: { messageText: string; start: number; length: number; code: number }[];
  readonly diagnosticDirectives?: { unusedExpectDirectiveDiagnostics: []; directives: number[][] };
}

export interface ViewSettings {
  /** The folder of views, as an absolute path. */
  readonly views: string;
  readonly eta: EtaOptions;
  /** Whether each named route must be given params. */
  readonly routes?: Record<string, boolean>;
}

const DATA = /\/\*(?:(?!\*\/).)*?@data\s+(.*?)\s*\*\//ds;
/** No JavaScript starts like this, so it is a custom tag that the mapper was not told of. */
const CUSTOM_TAG = /^[#*@%^&|?:=<>]/;
const SCOPE = "import('klein-ts/check')";

/** A view as a TypeScript module, in which its code is checked and which declares its data to the rest of the site. */
export function viewModule(file: string, view: string, { views, eta: options, routes = {} }: ViewSettings): ViewModule {
  const eta = new Eta(options);
  const { varName, outputFunctionName, functionHeader, useWith } = eta.config;
  const path = relative(views, file).replaceAll(sep, '/');
  if (path.startsWith('../')) return { text: 'export {};', extension: '.ts', mappings: [] };
  let parts: (string | Tag)[] = [];
  let diagnostics: ViewModule['diagnostics'];
  try {
    parts = splitView(eta, view);
  } catch (error) {
    diagnostics = [syntaxDiagnostic(messageOf(error), view)];
  }

  diagnostics ??= parts.flatMap(misspeltData);

  const module = new Builder();
  const declaration = parts.find((it): it is Tag => typeof it !== 'string' && it.type === 'e' && DATA.test(it.code));
  const [, data] = (declaration && DATA.exec(declaration.code)?.indices) ?? [];
  module.write('type __Data = ');
  if (declaration && data) module.copy(declaration.code.slice(...data), declaration.offset + data[0]);
  else module.write('any');

  const body = new Builder();
  for (const part of parts) {
    if (typeof part === 'string' || !'eir'.includes(part.type) || CUSTOM_TAG.test(part.code)) body.write('void 0;\n');
    else if (part.type === 'e') body.copy(part.code, part.offset).write('\n');
    else if (hasCode(part)) body.write('__printed = ').copy(part.code, part.offset).write(';\n');
  }
  const uses = usesIn(body.text, varName, data !== undefined);
  const isLayout = /\byieldView\b/.test(body.text) || uses.dataNames.has('body');
  const shared = [...uses.sharedNames, ...(isLayout || !data ? uses.dataNames : [])];
  const members = (names: readonly string[], type: string): string =>
    names.map((name) => `${JSON.stringify(name)}: ${type};`).join(' ');
  const name = path.slice(0, -extname(path).length);
  const folder = JSON.stringify(`${posix.dirname(path)}/`.replace(/^\.\//, ''));

  module.write(`
;declare global {
  interface KleinViews { ${members([name], '__Data')} }
  interface KleinBlocks { ${members([name], unionOf(blocksIn(view)))} }
  interface KleinSharedNames { ${members([...new Set(shared)], 'unknown')} }
  interface KleinRoutes { ${Object.entries(routes)
    .map(([route, needs]) => members([route], `${needs}`))
    .join(' ')} }
}
declare const Object: ${SCOPE}.Objects;
export default function (this: ${SCOPE}.This<__Data>, ${varName}: ${SCOPE}.It<__Data>, ${CALLED}: ${SCOPE}.Called<__Data>,
  { include, layout, block, capture, output: ${outputFunctionName} }: ${SCOPE}.Eta<__Data, ${folder}>) {
let __printed: unknown;
void [Object, __printed, ${varName}, ${CALLED}, include, layout, block, capture, ${outputFunctionName}];
`);
  const header = module.text.length;
  module.write(`${functionHeader};\n`);
  const own = [varName, outputFunctionName, 'include', 'layout', 'block', 'capture', '__printed'];
  const isData = (name: string): boolean =>
    declaration ? declaration.code.split(/[^\w$]/).includes(name) : !(name in globalThis);
  module.write(
    useWith ? `const { ${[...uses.names].filter((name) => !own.includes(name) && isData(name))} } = ${varName};\n` : '',
  );
  const ignored = [[header, module.text.length]];
  module.write('{\n');
  const moved = module.append(body, [
    ...uses.annotations.map(([at, text]): Edit => [at, 0, text]),
    ...uses.calledOn.map((at): Edit => [at, 'this'.length, CALLED]),
  ]);
  module.write('\n}}\n');
  ignored.push(...uses.parameters.map((range) => range.map(moved)));
  const directives = ignored.sort(([a = 0], [b = 0]) => a - b).map((range) => [0, 0, ...range, 0]);
  return {
    text: module.text,
    extension: '.ts',
    mappings: module.spans,
    diagnostics,
    diagnosticDirectives: { unusedExpectDirectiveDiagnostics: [], directives },
  };
}

/** The type of one of these names, where `undefined` may be any. */
function unionOf(names: readonly (string | undefined)[]): string {
  return names.map((name) => JSON.stringify(name) ?? 'string').join(' | ') || 'never';
}

/** Stands for `this` where a helper is called. */
const CALLED = '$his';

type Edit = [at: number, replacedLength: number, text: string];

class Builder {
  text = '';
  readonly spans: Span[] = [];

  write(text: string): this {
    this.text += text;
    return this;
  }

  copy(code: string, from: number): this {
    if (code) this.spans.push([this.text.length, code.length, from, code.length, 0]);
    return this.write(code);
  }

  /** Adds another's text, edited. Gives a function that says where an offset of that text has gone. */
  append(other: Builder, unsorted: readonly Edit[]): (at: number) => number {
    const edits = unsorted.toSorted((a, b) => a[0] - b[0]);
    const base = this.text.length;
    let done = 0;
    for (const [start, length, from] of other.spans) {
      this.write(other.text.slice(done, start));
      done = start;
      for (const [at, replaced, text] of edits.filter(([it]) => it >= start && it <= start + length)) {
        this.copy(other.text.slice(done, at), from + done - start);
        if (replaced > 0) this.spans.push([this.text.length, text.length, from + at - start, replaced, 2]);
        this.write(text);
        done = at + replaced;
      }
      this.copy(other.text.slice(done, start + length), from + done - start);
      done = start + length;
    }
    this.write(other.text.slice(done));
    return (at) =>
      edits.reduce((sum, [where, replaced, text]) => (where <= at ? sum + text.length - replaced : sum), base + at);
  }
}

/** A slip in `@data` would leave the view unchecked, and no one would know. */
function misspeltData(part: string | Tag): NonNullable<ViewModule['diagnostics']> {
  if (typeof part === 'string' || part.type !== 'e' || DATA.test(part.code)) return [];
  const found = /^\s*\/[*/]/.test(part.code) && /@(\w+)(?=\s*\{)/.exec(part.code);
  if (!found || !didYouMean(`${found[1]}`.toLowerCase(), ['data'])) return [];
  const messageText = "A view's data is declared as /* @data { ... } */.";
  return [{ messageText, start: part.offset + found.index, length: found[0].length, code: 3 }];
}

function syntaxDiagnostic(message: string, view: string): NonNullable<ViewModule['diagnostics']>[number] {
  const [, problem = message, line = 1, column = 1] = /^(.*) at line (\d+) col (\d+)/.exec(message) ?? [];
  const start = view.split('\n', Number(line) - 1).reduce((sum, it) => sum + it.length + 1, Number(column) - 1);
  return { messageText: `The view has an ${problem}.`, start: Math.min(start, view.length), length: 0, code: 1 };
}
