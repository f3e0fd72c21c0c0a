import { BlockList, isIP } from 'node:net';
import type { Upload } from '../http/request/body/upload.js';
import load from '../support/libraries.cjs';
import { formatBytes, toText } from '../support/text.js';
import { countCharacters, parseDate, parseInteger, parseNumber } from './text.js';

/** The text rules, each with its arguments. Add your own to this interface to have their three spellings typed. */
export interface Rules {
  null: [];
  len: [min: number, max?: number];
  int: [];
  float: [];
  email: [];
  url: [];
  ip: [];
  remoteIp: [];
  alpha: [];
  alnum: [];
  hex: [];
  letters: [];
  contains: [needle: string];
  chars: [characters: string];
  regex: [pattern: string | RegExp, flags?: string];
  oneOf: [choices: readonly unknown[]] | unknown[];
  between: [min: number, max: number];
  equalTo: [other: unknown];
  date: [];
}

export interface FileRules {
  maxSize: [bytes: number];
  type: [types: readonly string[]] | string[];
}

export interface Rule {
  readonly name: string;
  readonly takes: 'text' | 'file';
  test(subject: never, ...args: never[]): unknown;
  /** The message's key and arguments, where they are not simply the rule's. */
  explain?(subject: never, ...args: never[]): [key: string, ...args: unknown[]];
}

/** By lower-case name. */
export type RuleTable = ReadonlyMap<string, Rule>;

const LOCAL_V4 = '0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.168.0.0/16';
const LOCAL_V6 = '::/96 fc00::/7 fe80::/10';
const MULTICAST = '224.0.0.0/3 ff00::/8';
const NOT_PUBLIC = new BlockList();
for (const range of `${LOCAL_V4} ${LOCAL_V6} ${MULTICAST}`.split(' ')) {
  const [address = '', bits] = range.split('/');
  NOT_PUBLIC.addSubnet(address, Number(bits), address.includes(':') ? 'ipv6' : 'ipv4');
}

const TEXT_TESTS: { [Name in keyof Rules]: (text: string, ...args: Rules[Name]) => boolean } = {
  null: (text) => text === '',
  len(text, min, max = min) {
    const length = countCharacters(text, max === Infinity ? min : max);
    return length >= min && length <= max;
  },
  int: (text) => parseInteger(text) !== undefined,
  float: (text) => parseNumber(text) !== undefined,
  email: (text) => text.isWellFormed() && !/[\s\p{Cc}]/u.test(text) && load.isEmail()(text),
  url: (text) =>
    /^https?:\/\//i.test(text) &&
    URL.canParse(text) &&
    load.isUrl()(text, { require_tld: false, allow_underscores: true }),
  ip: (text) => isIP(text) !== 0,
  remoteIp: (text) => isIP(text) !== 0 && !NOT_PUBLIC.check(text, isIP(text) === 6 ? 'ipv6' : 'ipv4'),
  alpha: (text) => /^[a-z]+$/i.test(text),
  alnum: (text) => /^[a-z\d]+$/i.test(text),
  hex: (text) => /^[a-f\d]+$/i.test(text),
  letters: (text) => /\p{L}/u.test(text) && !/[^\p{L}\p{M}\p{Zs}\p{Join_Control}]/u.test(text),
  contains: (text, needle) => text.normalize().includes(toText(needle).normalize()),
  chars: (text, characters) =>
    new RegExp(`^[${characters.replace(/\\.|\]/g, escapeBracket)}]+$`, 'i').test(text.normalize()),
  regex: (text, pattern, flags) => text.search(new RegExp(pattern, flags)) !== -1,
  oneOf: (text, ...choices) => choices.flat().some((choice) => toText(choice) === text),
  between(text, min, max) {
    const number = parseNumber(text);
    return number !== undefined && number >= min && number <= max;
  },
  equalTo: (text, other) => text === toText(other),
  date: (text) => parseDate(text) !== undefined,
};

const FILE_TESTS: { [Name in keyof FileRules]: (file: Upload, ...args: FileRules[Name]) => boolean } = {
  maxSize: (file, bytes) => file.size <= bytes,
  type: (file, ...types) => types.flat().some((type) => hasType(file, type.toLowerCase())),
};

const EXPLANATIONS: Record<string, Rule['explain']> = {
  len(_text, min: number, max: number = min) {
    const key = min === max ? 'len' : max === Infinity ? 'lenAtLeast' : min <= 1 ? 'lenAtMost' : 'lenBetween';
    return [key, min.toLocaleString('en'), max.toLocaleString('en')];
  },
  between: (text: string, ...range) => (parseNumber(text) === undefined ? ['float'] : ['between', ...range]),
  oneOf: (_text, ...choices) => ['oneOf', choices.flat().join(', ')],
  maxSize: (_file, bytes: number) => ['maxSize', formatBytes(bytes)],
  type: (_file, ...types) => ['type', types.flat().join(', ')],
};

function escapeBracket(part: string): string {
  return part === ']' ? '\\]' : part;
}

function hasType({ name, type }: Upload, wanted: string): boolean {
  if (wanted.endsWith('/*')) return type.startsWith(wanted.slice(0, -1));
  return wanted.includes('/') ? type === wanted : name.toLowerCase().endsWith(wanted.replace(/^\.?/, '.'));
}

function tableOf(takes: Rule['takes'], tests: Record<string, Rule['test']>): [string, Rule][] {
  return Object.entries(tests).map(([name, test]) => [
    name.toLowerCase(),
    { name, takes, test, explain: EXPLANATIONS[name] },
  ]);
}

export const BUILT_IN_RULES: RuleTable = new Map([...tableOf('text', TEXT_TESTS), ...tableOf('file', FILE_TESTS)]);
