import { normalizeLiteral } from '../http/request/url.js';
import { compileRegex } from './regex.js';

/** What a block matches. */
export type BlockType =
  /** As many of these characters as there are, never fewer. */
  | { readonly kind: 'run'; readonly accepts: Uint8Array }
  /** As little as will do. */
  | { readonly kind: 'lazy'; readonly crossesSlash: boolean }
  | { readonly kind: 'rest' }
  | { readonly kind: 'words'; readonly words: readonly string[] }
  | { readonly kind: 'regex'; readonly sticky: RegExp; readonly whole: RegExp };

/** Literal text, and then perhaps a block. An optional token matches both or neither. */
export interface Token {
  readonly text: string;
  readonly optional: boolean;
  readonly block: BlockType | undefined;
  readonly name: string | undefined;
  /** The block as it was written. */
  readonly source: string;
}

function runOf(characters: RegExp): BlockType {
  const accepts = new Uint8Array(128).map((_, code) => Number(characters.test(String.fromCharCode(code))));
  return { kind: 'run', accepts };
}

const BUILT_IN = new Map<string, BlockType>([
  ['i', runOf(/\d/)],
  ['a', runOf(/[a-z\d]/i)],
  ['h', runOf(/[a-f\d]/i)],
  ['s', runOf(/[\w-]/)],
  ['', { kind: 'lazy', crossesSlash: false }],
  ['*', { kind: 'lazy', crossesSlash: true }],
  ['**', { kind: 'rest' }],
]);

export function literal(text: string, optional = false): Token {
  return { text: normalizeLiteral(text), optional, block: undefined, name: undefined, source: '' };
}

/** Splits a pattern into tokens. Throws an error that gives the cause alone. */
export function parsePattern(pattern: string): Token[] {
  const tokens: Token[] = [];
  let text = '';
  const endText = (): void => {
    if (text !== '') tokens.push(literal(text));
    text = '';
  };
  for (let index = 0; index < pattern.length; index++) {
    if (pattern.startsWith('/?', index)) {
      endText();
      tokens.push(literal('/', true));
      index++;
    } else if (pattern[index] === '[') {
      const end = closingBracket(pattern, index);
      const optional = pattern[end + 1] === '?';
      const lead = optional && /[/.]$/.test(text) ? text.slice(-1) : '';
      text = text.slice(0, text.length - lead.length);
      endText();
      tokens.push(parseBlock(pattern.slice(index, end + 1), lead, optional));
      index = optional ? end + 1 : end;
    } else text += pattern[index];
  }
  endText();
  return tokens;
}

export function captureNames(tokens: readonly Token[]): string[] {
  return tokens.flatMap((token) => token.name ?? []);
}

function closingBracket(pattern: string, start: number): number {
  let depth = 0;
  for (let index = start; index < pattern.length; index++) {
    if (pattern[index] === '\\') index++;
    else if (pattern[index] === '[') depth++;
    else if (pattern[index] === ']' && --depth === 0) return index;
  }
  throw new Error(`the block "${pattern.slice(start)}" is unclosed. End it with "]"`);
}

function parseBlock(source: string, text: string, optional: boolean): Token {
  const [, type = source.slice(1, -1), name] = /^\[(.*):([^:)\]]*)\]$/s.exec(source) ?? [];
  if (name && (!/^[\p{L}_$][\p{L}\d_$-]*$/u.test(name) || name === '__proto__')) {
    throw new Error(`"${name}" cannot name a capture. Start with a letter, and use letters, digits, "_" and "-"`);
  }
  return { text, optional, block: BUILT_IN.get(type) ?? customType(type), name: name || undefined, source };
}

function customType(type: string): BlockType {
  if (/^[\p{L}\d_-]+(?:\|[\p{L}\d_-]+)*$/u.test(type)) return { kind: 'words', words: type.split('|') };
  return { kind: 'regex', sticky: compileRegex(type, 'y'), whole: compileRegex(`^(?:${type})$`) };
}
