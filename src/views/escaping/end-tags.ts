import type { Escaper } from './output.js';
import type { Place } from './place.js';
import { unicodeEscape } from './script.js';
import { cssEscape } from './style.js';

function escapeIn({ inner }: Place, character: string): string {
  if (inner) return inner.language === 'style' ? cssEscape(character) : unicodeEscape(character);
  return character === '<' ? '&lt;' : `&#${character.charCodeAt(0)};`;
}

/** In a `<textarea>`, `</textarea>` becomes `&lt;/textarea>`. */
export const withoutEndTags = (element: Place, text: string): string =>
  text.replace(new RegExp(`<(?=/${element.tag}(?![^\\s/>]))`, 'gi'), (it) => escapeIn(element, it));

/** After a `<!--`, a script may not end at its end tag. */
const marksOf = ({ tag }: Place): string[] => [`</${tag}`, ...(tag === 'script' ? ['<!--'] : [])];

/** Whether text starts with the rest of such a mark, or is a piece from its middle. */
export function mayFinishMark(element: Place, text: string): boolean {
  const start = text.slice(0, 10).toLowerCase();
  const fits = (rest: string): boolean => start.startsWith(rest) || rest.startsWith(start);
  return start !== '' && marksOf(element).some((mark) => [...mark].some((_, at) => at > 0 && fits(mark.slice(at))));
}

export function isOpenAfter(html: string, tag = ''): boolean {
  const lower = html.toLowerCase();
  return lower.lastIndexOf(`<${tag}`) > lower.lastIndexOf(`</${tag}`);
}

/**
 * Keeps what `print` gives inside an element that holds no tags: it has no end tag, unless the value `isTrusted`, and
 * finishes none that the page has begun. Unless it `isSure` to be in the element, the page so far decides.
 */
export function keptInside(
  element: Place,
  print: Escaper,
  isSure = true,
  isTrusted = (_value: unknown): boolean => false,
): Escaper {
  // An end tag is finished by the character after its name.
  const marks = new RegExp(marksOf(element).join('|').replace(/\w+/, '$&[\\s/>]?'), 'gi');
  return (value, notes) => {
    const text = print(value, notes);
    const { res = '' } = notes;
    let kept = text.includes('</') && !isTrusted(value) ? withoutEndTags(element, text) : text;
    // Reading the page copies it, so the text is asked first.
    if (/^[\s/>]/.test(text) || mayFinishMark(element, text)) {
      const tail = res.slice(-10);
      const joined = [...(tail + text.slice(0, 10)).matchAll(marks)];
      if (joined.some((it) => it.index < tail.length && it.index + it[0].length > tail.length))
        kept = escapeIn(element, kept.charAt(0)) + kept.slice(1);
    }
    return kept === text || isSure || isOpenAfter(res, element.tag) ? kept : text;
  };
}
