import escapeHtml from 'escape-html';
import { Lexer, type MarkedOptions, Parser, Renderer, type Token, Tokenizer, type Tokens } from 'marked';
import { withDeadline } from './deadline.js';

const MAX_DEPTH = 32;
/** Shorter text cannot take long, so it is spared the cost of a watchdog. */
const WATCHED_FROM = 256;

/** Some runs of marks take marked quadratic time. This allowance is many times what prose needs. */
const allowedMs = (text: string): number => Math.ceil(250 + text.length / 250);

class TooTangled extends Error {}

/** Gives up on nesting before it overflows the stack. */
class BoundedLexer extends Lexer {
  #depth = 0;

  override blockTokens(source: string, tokens: Token[] = [], lastParagraphClipped?: boolean): never {
    return this.#nested(() => super.blockTokens(source, tokens, lastParagraphClipped)) as never;
  }

  override inlineTokens(source: string, tokens?: Token[]): Token[] {
    return this.#nested(() => super.inlineTokens(source, tokens));
  }

  #nested(read: () => Token[]): Token[] {
    if (++this.#depth > MAX_DEPTH) throw new TooTangled();
    const tokens = read();
    this.#depth--;
    return tokens;
  }
}

/** Finds no HTML, so that tags are escaped like any other text. */
class TextOnlyTokenizer extends Tokenizer {
  override html(): undefined {}
  override tag(): undefined {}
}

class SafeRenderer extends Renderer {
  fillTarget = (target: string): string => target;
  /** A short reference can repeat a long target any number of times, so their total length is bounded. */
  budget = 0;

  override link({ href, title, tokens }: Tokens.Link): string {
    const text = this.parser.parseInline(tokens);
    const target = this.#safeTarget(href, title);
    return target === undefined ? text : `<a href="${target}"${titleAttribute(title)}>${text}</a>`;
  }

  override image({ href, title, text }: Tokens.Image): string {
    const target = this.#safeTarget(href, title);
    const alt = escapeHtml(text);
    return target === undefined ? alt : `<img src="${target}" alt="${alt}"${titleAttribute(title)}>`;
  }

  /** Allows http, https, mailto, and targets with nothing that is or could hide a scheme. */
  #safeTarget(written: string, title: string | null | undefined): string | undefined {
    this.budget -= written.length + (title?.length ?? 0);
    if (this.budget < 0) throw new TooTangled();
    const target = this.fillTarget(written.replaceAll('&amp;', '&')).trim();
    if (!/^(?:https?|mailto):/i.test(target) && /^[^/?#]*(?::|&#|&\w+;)/.test(target)) return undefined;
    return escapeHtml(encodeURI(target.toWellFormed()).replace(/%25(?=[\da-f]{2})/gi, '%'));
  }
}

function titleAttribute(title: string | null | undefined): string {
  return title ? ` title="${escapeHtml(title)}"` : '';
}

type Mode = 'inline' | 'block';

/** Safe HTML for markdown, or `undefined` if the text is too tangled to format. */
export function parseMarkdown(text: string, mode: Mode, fillTarget?: (target: string) => string): string | undefined {
  const parse = (): string => {
    const renderer = new SafeRenderer();
    renderer.budget = 8 * text.length + 16_384;
    if (fillTarget) renderer.fillTarget = fillTarget;
    const options: MarkedOptions = { gfm: true, renderer, tokenizer: new TextOnlyTokenizer() };
    const [lexer, parser] = [new BoundedLexer(options), new Parser(options)];
    return mode === 'block' ? parser.parse(lexer.lex(text)) : parser.parseInline(lexer.inlineTokens(text));
  };
  try {
    return text.length < WATCHED_FROM ? parse() : withDeadline(allowedMs(text), parse);
  } catch (error) {
    if (error instanceof TooTangled || error instanceof RangeError) return undefined;
    throw error;
  }
}
