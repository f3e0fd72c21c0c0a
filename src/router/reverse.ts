import { decodeComponent, encodeComponent, encodeNonAscii, normalizePath, toQueryString } from '../http/request/url.js';
import { type Dictionary, ownValue } from '../support/objects.js';
import { describe } from '../support/text.js';
import { matchTokens } from './match.js';
import type { Token } from './pattern.js';
import type { RouteEntry } from './route.js';

export type PathParams = Readonly<Dictionary>;

type Values = readonly (string | undefined)[];
type Encode = (value: string, token: Token) => string;

// A block's own expression may want a character, such as @ or /, that is otherwise safest escaped.
const ENCODINGS: Encode[] = [
  (value, { block }) => {
    const takesSlashes = block?.kind === 'rest' || (block?.kind === 'lazy' && block.crossesSlash);
    return takesSlashes ? encodeComponent(value).replaceAll('%2F', '/') : encodeComponent(value);
  },
  (value) => encodeComponent(value),
  (value) => encodeURI(value.toWellFormed()).replace(/[?#]/g, encodeURIComponent),
];

/** What is worked out once for a pattern. */
interface Plan {
  readonly blocks: readonly Token[];
  readonly keys: readonly string[];
  /** Whether each block takes a fixed set of characters and ends its segment, as in `/posts/[i:id]/edit`. */
  readonly isSimple: boolean;
  /** For a simple pattern, the text around its blocks, once a path with that text has led back to its values. */
  checked?: { withOptionalSlash: boolean; texts: string[] };
}

const plans = new WeakMap<readonly Token[], Plan>();

function planFor(tokens: readonly Token[]): Plan {
  const known = plans.get(tokens);
  if (known) return known;
  const blocks = tokens.filter((token) => token.block);
  const endsSegment = (next: Token | undefined): boolean => !next || (!next.optional && next.text.startsWith('/'));
  const plan = {
    blocks,
    keys: blocks.map((token, index) => token.name ?? String(index + 1)),
    isSimple: tokens.every(
      ({ block, optional }, at) => !block || (block.kind === 'run' && !optional && endsSegment(tokens[at + 1])),
    ),
  };
  plans.set(tokens, plan);
  return plan;
}

/** A path that matches the route and gives these values back, with the other params as its query. */
export function buildPath(
  { name, path }: RouteEntry,
  params: PathParams,
  withOptionalSlash: boolean,
  defaults?: PathParams,
): string {
  const fail = (cause: string): never => {
    throw new Error(`Cannot build a path for the route "${name}" (${path.label}): ${cause}.`);
  };
  const tokens = path.tokens ?? fail('only a plain pattern or equal() can be reversed');
  const plan = planFor(tokens);
  const { blocks, keys } = plan;
  const values = blocks.map((token, index) => {
    const given = ownValue(params, keys[index] as string);
    const value = (given === undefined ? ownValue(defaults, keys[index] as string) : given) ?? '';
    if (value === '') return token.optional ? undefined : fail(`it needs a value for "${keys[index]}"`);
    const isText = typeof value !== 'object' || value instanceof String;
    return isText ? String(value) : fail(`"${keys[index]}" must be text or a number, not ${describe(value)}`);
  });

  const known = fillChecked(plan, values, withOptionalSlash);
  if (known !== undefined) return withQuery(known, params, keys);
  for (const slash of [withOptionalSlash, !withOptionalSlash]) {
    for (const encode of ENCODINGS) {
      const built = fill(tokens, values, encode, slash);
      if (!readsBack(tokens, built, values)) continue;
      if (plan.isSimple && slash === withOptionalSlash)
        plan.checked = { withOptionalSlash, texts: fill(tokens, values, () => '\0', slash).split('\0') };
      return withQuery(built, params, keys);
    }
  }
  const misfit = blocks.findIndex((token, index) => !fitsAlone(token, values[index]));
  if (misfit !== -1) return fail(`${describe(values[misfit])} does not fit ${blocks[misfit]?.source}`);
  return fail(`a path with ${describe(params)} would not lead back to those values`);
}

/** The path, if it needs no check. A list has a link in each row, and to match each would take a tenth of its time. */
function fillChecked({ blocks, checked }: Plan, values: Values, withOptionalSlash: boolean): string | undefined {
  if (checked?.withOptionalSlash !== withOptionalSlash) return undefined;
  let built = checked.texts[0] as string;
  for (let index = 0; index < blocks.length; index++) {
    const [block, value] = [blocks[index]?.block, values[index]];
    if (block?.kind !== 'run' || !value) return undefined;
    for (let at = 0; at < value.length; at++) if (!block.accepts[value.charCodeAt(at)]) return undefined;
    built += value + checked.texts[index + 1];
  }
  return built;
}

function withQuery(path: string, params: PathParams, keys: readonly string[]): string {
  const others = Object.keys(params).filter((key) => params[key] !== undefined && !keys.includes(key));
  const query = others.length > 0 && toQueryString(Object.fromEntries(others.map((key) => [key, params[key]])));
  return (path || '/') + (query ? `?${query}` : '');
}

function fill(tokens: readonly Token[], values: Values, encode: Encode, slash: boolean): string {
  let next = 0;
  const parts = tokens.map((token) => {
    const text = encodeNonAscii(token.text);
    if (!token.block) return token.optional && !slash ? '' : text;
    const value = values[next++];
    return value === undefined ? '' : text + encode(value, token);
  });
  return parts.join('');
}

function readsBack(tokens: readonly Token[], path: string, values: Values): boolean {
  if (tokens.length === 0) return true;
  // Browsers read // as another host, and resolve . and .. before they send a path.
  if (!path.startsWith('/') || /^\/[/\\]|\/\.\.?(?:\/|$)/.test(path)) return false;
  const found = matchTokens(tokens, normalizePath(path), 'path')?.slice(1);
  return found?.every((text, index) => (text && decodeComponent(text)) === values[index]) ?? false;
}

function fitsAlone(token: Token, value: string | undefined): boolean {
  const alone = [{ ...token, text: '/', optional: false }];
  return value === undefined || ENCODINGS.some((encode) => readsBack(alone, `/${encode(value, token)}`, [value]));
}
