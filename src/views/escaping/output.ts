import { toHtml } from '../../support/html.js';
import load from '../../support/libraries.cjs';
import type { JsonPlace } from './json.js';
import type { ScriptPlace } from './script-place.js';

/** What a running view notes about the tag that it is in, for the few things that cannot be known beforehand. */
export interface Notes {
  /** What the view has printed so far, which Eta keeps. */
  readonly res?: string;
  /** The URL attribute so far. */
  url?: string;
  /** The same for the filters, which need all of it, and htmx's attributes too. */
  attribute?: string;
  /** The start of an attribute's name that a value ended with. */
  name?: string;
  /** Whether the attribute with no quotes has nothing in it yet. */
  isBlank?: boolean;
  type?: string;
  /** What `encodeURIComponent` has given in the tag that is being printed. */
  encoded?: string[];
}

/** Makes a value fit its place. */
export type Escaper = (value: unknown, notes: Notes) => string;

/** Stands in a view's text for each run of its tags. */
export const GAP = '\0';

/** One tag that prints, with what its escaper needs to know of the view around it. */
export interface Output {
  readonly guesses: Guesses | undefined;
  /** The view's own text on either side of the tag. */
  readonly preceding: string;
  readonly following: string;
  /** Where the tag is in the view's code. */
  readonly offset: number;
  /** The strings that the tag's own code can give, as in `<%= isLast ? '' : ',' %>`. */
  readonly literals: readonly (string | undefined)[];
  /** Logs, once, that a value was not printed as its view may have meant. */
  warn(problem: string): void;
  /** How text is escaped for HTML. */
  readonly escape: (value: unknown) => string;
  /** Reports a value that turns out not to fit, when the view runs. */
  onMistake(reason: string): void;
}

/** A view's own text in the order in which it is written, whatever its branches do. */
export class Surroundings {
  readonly #text: string;
  /** For each text, where its gap is in the whole. */
  readonly #gaps: number[] = [];

  /** The offsets are those of the code, in order. */
  constructor(private readonly texts: readonly (readonly [offset: number, text: string])[]) {
    let whole = '';
    for (const [, text] of texts) {
      this.#gaps.push(whole.length);
      whole += GAP + text;
    }
    this.#text = whole + GAP;
  }

  /** All the text before the tag at this offset. */
  before(offset: number): string {
    return this.#text.slice(0, this.#gapAt(offset));
  }

  /** The text on either side of the tag at this offset. */
  around(offset: number): [before: string, after: string] {
    const gap = this.#gapAt(offset);
    return [this.#text.slice(Math.max(0, gap - 1000), gap), this.#text.slice(gap + 1, gap + 1000)];
  }

  #gapAt(offset: number): number {
    return this.#gaps[this.texts.findIndex(([start]) => start > offset)] ?? this.#text.length - 1;
  }
}

/** Sites below `strict: 2` have these in place of some rules. With 2 there are none, so a reader can skip them. */
export interface Guesses {
  advanceScript(from: ScriptPlace, text: string): ScriptPlace;
  scriptEscaper(place: ScriptPlace, output: Output): Escaper;
  noteValue(notes: Notes): void;
  encodeParameter(before: string, text: string, notes: Notes, output: Output): string;
  advanceJson(from: JsonPlace, attribute: string, text: string): JsonPlace | undefined;
  keptJson(place: JsonPlace, text: string, output: Output): string | undefined;
}

/** What a browser reads where this value is printed in an attribute: `a&b`, also for the `Html` of `a&amp;b`. */
export function plainText(value: unknown): string {
  if (typeof value === 'string') return value;
  const html = toHtml(value);
  return html.includes('&') ? load.entities().decodeHTML(html) : html;
}
