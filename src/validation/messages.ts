import { splitWords, toText } from '../support/text.js';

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
  equalTo: '{field} does not match.',
  date: '{field} must be a real date in the form YYYY-MM-DD.',
  maxSize: '{field} must be no larger than {0}.',
  type: '{field} must be a file of type {0}.',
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

export function fillMessage(template: string, field: string, rule: string, args: readonly unknown[]): string {
  return template.replace(/\{(field|rule|\d)\}/g, (_, key: string) =>
    key === 'field' ? field : key === 'rule' ? rule : toText(args[Number(key)]),
  );
}

/** `first_name`, `firstName` and `user[first-name]` are all "First name". */
export function labelFor(field: string): string {
  const words = splitWords(field.match(/[^[\]]*[^[\]\d][^[\]]*/g)?.at(-1) ?? field).join(' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}
