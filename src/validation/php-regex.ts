import { messageOf } from '../support/text.js';

const DELIMITED = /^(?:([/#~@%!|])((?:\\.|(?!\1)[^\\])+)\1|\{(.+)\})([imsxuADSUX]*)$/s;
const ESCAPE = String.raw`\\x\{\w+\}|\\x[\da-fA-F]{2}|\\[pP](?:\{[^}]*\}|\w)|\\.`;
const POSIX_CLASS = String.raw`\[:\^?\w+:\]`;
const CLASS = String.raw`\[\^?\]?(?:${POSIX_CLASS}|\\.|[^\]\\])*\]`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|${CLASS}|\(\?P<|\(\?P=\w+\)|\{\d+(?:,\d*)?\}|.`, 'gsu');
const MEMBER = new RegExp(`${POSIX_CLASS}|${ESCAPE}|.`, 'gsu');
const ANCHOR = /^(?:[$^]|\\[AzZ])$/;

/** What each class has, and where it differs, what it has under the flag `u`. */
const CLASSES: Record<string, [ascii: string, unicode?: string]> = {
  alpha: ['A-Za-z', String.raw`\p{L}`],
  digit: ['0-9', String.raw`\p{Nd}`],
  alnum: ['A-Za-z0-9', String.raw`\p{L}\p{N}`],
  upper: ['A-Z', String.raw`\p{Lu}`],
  lower: ['a-z', String.raw`\p{Ll}`],
  word: [String.raw`\w`, String.raw`\p{L}\p{Mn}\p{N}_`],
  xdigit: ['0-9A-Fa-f'],
  space: [String.raw`\s`],
  blank: [String.raw`\t\p{Zs}`],
  punct: [String.raw`\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e`],
  print: [String.raw`\x20-\x7e`, String.raw`\P{C}`],
  graph: [String.raw`\x21-\x7e`, String.raw`[^\p{C}\p{Z}]`],
  cntrl: [String.raw`\x00-\x1f\x7f`],
};
const SHORT_CLASSES: Record<string, string> = { w: 'word', d: 'digit', s: 'space', h: 'blank' };

const END = String.raw`(?![\s\S])`;
const SPECIAL: Record<string, string> = {
  '\\A': String.raw`(?<![\s\S])`,
  '\\z': END,
  '\\Z': `(?=\\n?${END})`,
  '\\R': String.raw`(?:\r\n|[\n\v\f\r])`,
  '(?P<': '(?<',
  '{': '\\{',
  '}': '\\}',
  ']': '\\]',
};

/** A pattern such as `'/^abc$/i'` as PHP reads it. With neither a flag nor an anchor, its slashes are only text. */
export function fromPhp(pattern: string): RegExp | undefined {
  const [, , body = '', braced, written = ''] = DELIMITED.exec(pattern) ?? [];
  const [, inline = '', source = ''] = /^(?:\(\?([imsx]+)\))?(.*)$/s.exec(braced ?? body) ?? [];
  const flags = written + inline;
  let isInComment = false;
  const tokens = (source.match(TOKEN) ?? []).filter((token) => {
    isInComment = token === '#' || (isInComment && token !== '\n');
    return !flags.includes('x') || !(isInComment || /^\s$/.test(token));
  });
  if (flags === '' && !tokens.some((token) => ANCHOR.test(token))) return undefined;
  const own = ['i', 'm', 's'].filter((it) => flags.includes(it)).join('') + (flags.includes('A') ? 'y' : '');
  try {
    return new RegExp(tokens.map((token) => translate(token, flags)).join(''), `v${own}`);
  } catch (cause) {
    throw new SyntaxError(
      `The PHP pattern ${pattern} cannot be read in JavaScript. Write it as a RegExp. ${messageOf(cause)}`,
    );
  }
}

/** The warning for a pattern that has PHP's delimiters, if they are taken for text. */
export function doubtAboutPattern([pattern, flags]: unknown[]): string | undefined {
  if (typeof pattern !== 'string' || !DELIMITED.test(pattern) || (!flags && fromPhp(pattern))) return undefined;
  return `The pattern '${pattern}' looks for its delimiters too, unlike in PHP. Write it as a RegExp.`;
}

function translate(token: string, flags: string): string {
  if (token === '$' && !/[mD]/.test(flags)) return SPECIAL['\\Z'] as string;
  if (token.startsWith('(?P=')) return `\\k<${token.slice(4, -1)}>`;
  if (token.length > 1 && token[0] === '[') return translateClass(token, flags);
  if (/^\\b$/i.test(token)) {
    const word = namedClass('\\w', flags);
    return `(?${token === '\\b' ? '=' : '!'}(?<=${word})(?!${word})|(?<!${word})(?=${word}))`;
  }
  return SPECIAL[token] ?? namedClass(token, flags) ?? (token[0] === '\\' ? character(token) : token);
}

function translateClass(token: string, flags: string): string {
  const start = token[1] === '^' ? 2 : 1;
  const members: string[] = token.slice(start, -1).match(MEMBER) ?? [];
  const isCharacter = (it: string | undefined): it is string => it !== undefined && !namedClass(it, flags);
  let translated = token.slice(0, start);
  for (let at = 0; at < members.length; at++) {
    const [member = '', next, last] = members.slice(at, at + 3);
    translated += namedClass(member, flags) ?? character(member);
    if (next !== '-' || !isCharacter(member) || !isCharacter(last)) continue;
    translated += `-${character(last)}`;
    at += 2;
  }
  return `${translated}]`;
}

function namedClass(token: string, flags: string): string | undefined {
  const [, letter, property] = /^\\([pP])\{?([^}]+)/.exec(token) ?? [];
  if (property) return `\\${letter}{${property.length > 2 && property !== 'Any' ? 'Script=' : ''}${property}}`;
  const name =
    /^\[:\^?(\w+):\]$/.exec(token)?.[1] ?? (token[0] === '\\' && SHORT_CLASSES[token.slice(1).toLowerCase()]);
  if (!name) return undefined;
  if (!Object.hasOwn(CLASSES, name)) throw new Error(`There is no class ${token}.`);
  const [ascii, unicode = ascii] = CLASSES[name] as [string, string?];
  return `[${/^\\[A-Z]|\^/.test(token) ? '^' : ''}${flags.includes('u') ? unicode : ascii}]`;
}

/** PHP lets any mark be escaped or not, and JavaScript is particular, so each is given by its number. */
function character(token: string): string {
  if (token.startsWith('\\x{')) return `\\u${token.slice(2)}`;
  if (/^\\?[a-z\d]/i.test(token)) return token;
  return `\\u{${(token.codePointAt(token[0] === '\\' ? 1 : 0) as number).toString(16)}}`;
}
