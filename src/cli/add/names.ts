import pluralize from 'pluralize';
import { capitalize, describe, splitWords } from '../../support/text.js';

/** So that a join table's name, which has a table's and a field's in it, fits PostgreSQL's 63 characters. */
export const LONGEST_NAME = 25;

export const camelCase = (words: readonly string[]): string =>
  words.map((it, at) => (at > 0 ? capitalize(it) : it)).join('');

function wordsOf(name: string): string[] {
  if (/^[a-z][a-z\d]*(?:[_-][a-z\d]+)*$/i.test(name) && name.length <= LONGEST_NAME) return splitWords(name);
  const rule = `up to ${LONGEST_NAME} letters, digits and _, such as product or order_entry`;
  throw new Error(`A resource's name has ${rule}, not ${describe(name)}.`);
}

/** The spellings of a resource's name. */
export class Names {
  /** Such as `['order', 'entry']` and `['order', 'entries']`. */
  readonly one: readonly string[];
  readonly many: readonly string[];
  /** Whether the name was taken for a plural. */
  readonly wasPlural: boolean;
  /** What its table.ts exports. */
  variable: string;

  /** With no `plural`, the name may be given in the plural too. */
  constructor(name: string, plural?: string) {
    const words = wordsOf(name);
    const last = words.pop() as string;
    const singular = plural === undefined && pluralize.isPlural(last) ? pluralize.singular(last) || last : last;
    this.one = [...words, singular];
    this.many = plural === undefined ? [...words, pluralize.plural(last)] : wordsOf(plural);
    this.wasPlural = singular !== last;
    this.variable = camelCase(this.many);
  }

  /** Its folder, and its path on the site. */
  get folder(): string {
    return this.many.join('-');
  }

  get table(): string {
    return this.many.join('_');
  }

  /** The singular, as it starts a name in code. */
  get prefix(): string {
    return camelCase(this.one);
  }

  /** A template's text, with these names in place of each spelling of "sample item". */
  fill(text: string): string {
    return text.replace(/sample([ _-]?)item(s?)/gi, (_, separator: string, plural: string) => {
      if (separator) return (plural ? this.many : this.one).join(separator);
      return plural ? this.variable : this.prefix;
    });
  }
}
