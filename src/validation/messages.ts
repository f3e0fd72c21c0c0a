import { ownValue } from '../support/objects.js';
import { capitalize, splitWords, toText } from '../support/text.js';

/** `{field}` is the field's label, and `{0}` and `{1}` are the rule's arguments. */
export const DEFAULT_MESSAGES = {
  required: '{field} is required.',
  text: '{field} must be text.',
  null: '{field} must be empty.',
  len: '{field} must be exactly {0} characters long.',
  lenBetween: '{field} must be between {0} and {1} characters long.',
  lenAtLeast: '{field} must be at least {0} characters long.',
  lenAtMost: '{field} must be at most {1} characters long.',
  int: '{field} must be a whole number of up to 15 digits, such as 42.',
  float: '{field} must be a number of up to 15 digits, such as 12 or 1.5.',
  boolean: '{field} must be yes or no.',
  email: '{field} must be an email address, such as name@example.com.',
  url: '{field} must be a web address that starts with http:// or https://.',
  ip: '{field} must be an IP address.',
  remoteIp: '{field} must be a public IP address.',
  alpha: '{field} must have only the letters A to Z.',
  alnum: '{field} must have only the letters A to Z and digits.',
  hex: '{field} must have only hexadecimal digits (0 to 9 and A to F).',
  letters: '{field} must have only letters.',
  contains: '{field} must contain "{0}".',
  chars: '{field} must have only these characters: {0}',
  regex: '{field} is not in the right format.',
  oneOf: '{field} must be one of: {0}.',
  between: '{field} must be a number from {0} to {1}.',
  betweenAtLeast: '{field} must be a number of {0} or more.',
  betweenAtMost: '{field} must be a number of {1} or less.',
  equalTo: '{field} does not match.',
  date: '{field} must be a real date in the form YYYY-MM-DD.',
  dateTime: '{field} must be a real date and time in the form YYYY-MM-DD HH:MM.',
  time: '{field} must be a time in the form HH:MM.',
  month: '{field} must be a month in the form YYYY-MM.',
  week: '{field} must be a week in the form YYYY-Www, such as 2026-W07.',
  rows: '{field} must be a list of rows.',
  count: '{field}: there must be exactly {0}.',
  countBetween: '{field}: there must be from {0} to {1}.',
  countAtLeast: '{field}: there must be at least {0}.',
  countAtMost: '{field}: there must be no more than {1}.',
  minSize: '{field} must be no smaller than {0}.',
  maxSize: '{field} must be no larger than {0}.',
  type: '{field} must be a file of type {0}.',
  tooManyFiles: '{field}: a form can take no more than {0} files.',
  notLen: '{field} must be of another length.',
  notInt: '{field} must not be a whole number.',
  notFloat: '{field} must not be a number.',
  notEmail: '{field} must not be an email address.',
  notUrl: '{field} must not be a web address.',
  notIp: '{field} must not be an IP address.',
  notRemoteIp: '{field} must not be a public IP address.',
  notAlpha: '{field} must not be letters alone.',
  notAlnum: '{field} must not be letters and digits alone.',
  notHex: '{field} must not be hexadecimal digits alone.',
  notLetters: '{field} must not be letters alone.',
  notContains: '{field} must not contain "{0}".',
  notChars: '{field} must not be made of these characters alone: {0}',
  notRegex: '{field} is not in the right format.',
  notOneOf: '{field} is not available. Choose another.',
  notBetween: '{field} must be a number below {0} or above {1}.',
  notEqualTo: '{field} must be different.',
  notDate: '{field} must not be a date.',
  notDateTime: '{field} must not be a date and time.',
  notTime: '{field} must not be a time.',
  notMonth: '{field} must not be a month.',
  notWeek: '{field} must not be a week.',
  notCount: '{field}: there must be more or fewer.',
  notMinSize: '{field} must be smaller than {0}.',
  notMaxSize: '{field} must be larger than {0}.',
  notType: '{field} must not be a file of type {0}.',
  /** For a rule of your own that has no message. */
  custom: '{field} does not pass the {rule} check.',
  /** The label of a value that has no field name. */
  unnamed: 'The value',
};

/** Replacements for the default messages, and messages for your own rules under their names. */
export type Messages = { readonly [Key in keyof typeof DEFAULT_MESSAGES]?: string } & {
  readonly [rule: string]: string | undefined;
};

/** The key of a message, and its arguments. */
export type Problem = [key: string, ...args: unknown[]];

/** A site's own rule of one of these names is likely to mean something else, so it does not get the built-in message. */
const COMMON_NAMES = new Set(['dateTime', 'time', 'month', 'week', 'rows', 'count', 'minSize']);

export function messageFor(
  { messages }: { readonly messages: Messages },
  [key, ...args]: Problem,
  field: string | undefined,
  label?: string,
  rule?: { readonly name: string; readonly isOwn?: boolean },
): string {
  const own = (name: string): string | undefined => ownValue(messages, name) as string | undefined;
  const builtIn =
    rule?.isOwn && COMMON_NAMES.has(rule.name) && key !== 'required' ? undefined : ownValue(DEFAULT_MESSAGES, key);
  const template =
    own(key) ?? (key.startsWith('betweenAt') ? own('between') : undefined) ?? (builtIn as string | undefined);
  return (template ?? messages.custom ?? DEFAULT_MESSAGES.custom).replace(/\{(field|rule|\d)\}/g, (_, name: string) => {
    if (name !== 'field') return name === 'rule' ? (rule?.name ?? key) : toText(args[Number(name)]);
    return label ?? (field === undefined ? (messages.unnamed ?? DEFAULT_MESSAGES.unnamed) : labelFor(field));
  });
}

/** `first_name`, `firstName` and `user[first-name]` are all "First name". */
export function labelFor(field: string): string {
  return capitalize(splitWords(field.match(/[^[\]]*[^[\]\d][^[\]]*/g)?.at(-1) ?? field).join(' '));
}
