import { Lexer, type MarkedOptions, Parser, Renderer, type Token, Tokenizer, type Tokens } from 'marked';
import { escapeHtml } from '../support/html.js';

const MAX_DEPTH = 32;
/** marked reads nested text again at each level. Ordinary documents come to a few readings in all. */
const MAX_READINGS = 16;

class TooComplex extends Error {}

/** Gives up on text whose nesting would overflow the stack, or take far longer than its length suggests. */
class BoundedLexer extends Lexer {
  #depth = 0;
  budget = 0;

  override blockTokens(source: string, tokens: Token[] = [], lastParagraphClipped?: boolean): never {
    return this.#nested(source, () => super.blockTokens(source, tokens, lastParagraphClipped)) as never;
  }

  override inlineTokens(source: string, tokens?: Token[]): Token[] {
    return this.#nested(source, () => super.inlineTokens(source, tokens));
  }

  #nested(source: string, read: () => Token[]): Token[] {
    this.budget -= source.length;
    if (++this.#depth > MAX_DEPTH || this.budget < 0) throw new TooComplex();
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

  override link({ href, title, tokens }: Tokens.Link): string {
    const text = this.parser.parseInline(tokens);
    const target = this.#safeTarget(href);
    return target === undefined ? text : `<a href="${target}"${titleAttribute(title)}>${text}</a>`;
  }

  override image({ href, title, text }: Tokens.Image): string {
    const target = this.#safeTarget(href);
    const alt = escapeHtml(text);
    return target === undefined ? alt : `<img src="${target}" alt="${alt}"${titleAttribute(title)}>`;
  }

  /** Allows http, https, mailto, and targets with nothing that is or could hide a scheme. */
  #safeTarget(written: string): string | undefined {
    const target = this.fillTarget(written.replaceAll('&amp;', '&')).trim();
    if (!/^(?:https?|mailto):/i.test(target) && /^[^/?#]*(?::|&#|&\w+;)/.test(target)) return undefined;
    return escapeHtml(encodeURI(target.toWellFormed()).replace(/%25(?=[\da-f]{2})/gi, '%'));
  }
}

function titleAttribute(title: string | null | undefined): string {
  return title ? ` title="${escapeHtml(title)}"` : '';
}

/** Safe HTML for markdown, or `undefined` if the text is too tangled to format. */
export function parseMarkdown(
  text: string,
  mode: 'inline' | 'block',
  fillTarget?: (target: string) => string,
): string | undefined {
  const renderer = new SafeRenderer();
  if (fillTarget) renderer.fillTarget = fillTarget;
  const options: MarkedOptions = { gfm: true, renderer, tokenizer: new TextOnlyTokenizer() };
  const lexer = new BoundedLexer(options);
  lexer.budget = MAX_READINGS * Math.max(text.length, 4096);
  try {
    const parser = new Parser(options);
    return mode === 'block' ? parser.parse(lexer.lex(text)) : parser.parseInline(lexer.inlineTokens(text));
  } catch (error) {
    if (error instanceof TooComplex || error instanceof RangeError) return undefined;
    throw error;
  }
}
