import escapeHtml from 'escape-html';
import { LRUCache } from 'lru-cache';
import { encodeComponent } from '../http/request/url.js';
import { stripBom } from '../support/decode.js';
import { toHtml } from '../support/html.js';
import { toText } from '../support/text.js';
import { parseMarkdown } from './markdown-parser.js';

// An argument stands as its number between two Unicode noncharacters while the markdown is read, so that
// nothing in it is taken for markup.
const SLOT = /\ufdd0(\d+)\ufdd1/g;

/** Messages are few and come again and again. Each is kept as pieces of HTML with argument numbers between them. */
const messages = new LRUCache<string, string[]>({
  maxSize: 1024 ** 2,
  maxEntrySize: 4096,
  sizeCalculation: (pieces, text) => text.length + pieces.join('').length + 100,
});

/** A message as HTML. `%s` and `%d` take the arguments, as text. */
export function markdownInline(text: string, args: readonly unknown[]): string {
  const key = `${args.length}:${text}`;
  let pieces = messages.get(key);
  if (!pieces) {
    const source = withSlots(stripBom(text), args.length);
    let hasTarget = false;
    const html = parseMarkdown(source, 'inline', (target) => {
      hasTarget = true;
      // At the start of a target an argument is the address. Further on it is a value inside one.
      return target.replace(SLOT, (_, index, offset) => (offset === 0 ? String : encodeComponent)(toText(args[index])));
    });
    pieces = (html ?? escapeHtml(source)).split(SLOT);
    if (!hasTarget && html !== undefined) messages.set(key, pieces);
  }
  let html = pieces[0] as string;
  for (let at = 1; at < pieces.length; at += 2) html += argumentHtml(args[Number(pieces[at])]) + pieces[at + 1];
  return html;
}

/** A document as HTML. */
export function markdownDocument(text: string): string {
  return parseMarkdown(stripBom(text), 'block') ?? plainDocument(text);
}

/** A document that cannot be formatted, shown as it was typed. */
export function plainDocument(text: string): string {
  return `<pre>${escapeHtml(text)}</pre>\n`;
}

/** An argument can land in a title or an alt text, so even one that is HTML already may bring no tag or quote. */
function argumentHtml(value: unknown): string {
  return typeof value === 'string' ? escapeHtml(value) : toHtml(value).replace(/[<>"']/g, escapeHtml);
}

function withSlots(text: string, count: number): string {
  const clean = text.replace(/[\ufdd0\ufdd1]/g, '\ufffd');
  if (count === 0) return clean;
  let next = 0;
  return clean.replace(/%[sd%]/g, (code) => (code === '%%' ? '%' : next < count ? `\ufdd0${next++}\ufdd1` : code));
}
