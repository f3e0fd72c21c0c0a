import { splitWords } from '../../support/text.js';

const SECRET_WORD = /^(?:pass|pw|pwd|pin|otp|totp|cvv|cvc|csrf|xsrf)\d*$/;
/** These may stand anywhere in a word, as in `newpassword`, but not across words, as in `bypass_warning`. */
const SECRET_PART =
  /passw(?:or[dt]|r?d|\d*$)|(?<!by|com)pass(?:phrase|code)|secret(?!ar|ion)|token(?!i[sz])|apikey|privatekey|(?<!dis|post)cardnum|creditcard/;
/** Two words that make a secret together. */
const SECRET_PAIR =
  /^(?:pass (?:word|phrase|code)|\w*api key|private key|(?:credit|debit|gift)?card num\w*|credit card)s?\d*$/;
/** Everyday meanings of "pass" and "pin". */
const HARMLESS_PAIR =
  /\b(?:(?:boarding|bus|day|parking|press|season|ski) pass|pass (?:mark|rate|type)|map pin|pin (?:to|note|post))\b/g;

/** Whether a field's name suggests that its value must not be stored or shown again. */
export function isSecret(name: string): boolean {
  const words = splitWords(name).join(' ').replace(HARMLESS_PAIR, '-').split(' ');
  return words.some(
    (word, at) => SECRET_WORD.test(word) || SECRET_PART.test(word) || SECRET_PAIR.test(`${word} ${words[at + 1]}`),
  );
}
