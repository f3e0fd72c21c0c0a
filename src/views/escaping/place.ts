import type { Token } from 'parse5';
import { HTMX_HANDLER, htmxName, isHtmxData } from '../../htmx/attributes.js';
import load from '../../support/libraries.cjs';
import { advanceJson, type JsonPlace } from './json.js';
import { advanceLibraryCode } from './libraries.js';
import type { Guesses } from './output.js';
import { advanceScript, type ScriptPlace } from './script-place.js';
import { advanceStyle, type StylePlace } from './style.js';
import { asBrowserReads, holdsUrl, isSchemeOpen, URL_ATTRIBUTE, type UrlPlace, urlPlaceIn } from './url.js';

/** The language inside an element or an attribute, if that is more than text. */
export type Inner = ScriptPlace | StylePlace | UrlPlace | { readonly language: 'html'; readonly place: Place };

/** A point in XML. `xhtml` is inside an element of that namespace, where HTML's tags belong. */
export type XmlPlace = 'text' | 'cdata' | 'comment' | 'xhtml';

/** A point in a page, with just as much as decides how what follows is read. */
export interface Place {
  /**
   * `tag` is between attributes, `name` and `value` are in one, and `content` is in an element such as `<script>` that
   * holds no tags. `other` is in a doctype, an end tag or the like.
   */
  readonly in: 'text' | 'comment' | 'other' | 'tagName' | 'tag' | 'name' | 'value' | 'content' | 'unknown';
  readonly tag?: string;
  /** The `type` of an input or a script. */
  readonly type?: string;
  readonly attribute?: string;
  /** With no quotes, the value is `ahead` until something is printed, and then it is `open` until the view adds to it. */
  readonly quote?: '"' | "'" | '' | 'ahead' | 'open';
  readonly inner?: Inner;
  /** In an attribute that is JSON, or may yet be. */
  readonly json?: JsonPlace;
  /** Where a partial starts: the quote that is encoded in all that it gives, and so does not end the attribute. */
  readonly encodedQuote?: string;
  /** Where a partial starts: the script's string that it is in, for which each value is escaped once more. */
  readonly outer?: Place;
  /** Where a partial starts: its place in the XML that prints it. */
  readonly xml?: XmlPlace;
}

export const isInTag = (place: Place): boolean => /^(?:tagName|tag|name)$/.test(place.in);
export const isQuoted = ({ quote }: Place): boolean => quote === '"' || quote === "'";
export const isInScriptString = ({ inner }: Place): boolean =>
  inner?.language === 'script' && /^['"`]$/.test(inner.mode);
export const isScriptCode = ({ inner }: Place): boolean => inner?.language === 'script' && inner.mode === 'code';

/** Whether this is in a URL: that of an attribute, of a `url()` in CSS, or perhaps of a `<meta>` that refreshes. */
export const isInUrl = ({ in: where, tag, attribute = '', inner }: Place): boolean =>
  inner?.language === 'style'
    ? inner.isUrl === true
    : where === 'value' && inner?.language !== 'script' && holdsUrl(tag, attribute);

/** Whether a value here depends on what its attribute has so far, which the running view then notes. */
export const isNoted = (place: Place): boolean =>
  isInUrl(place) || (place.in === 'value' && !place.inner && htmxName(place.attribute ?? '') !== '');

/** The place in the innermost page, which is another one inside `srcdoc`. */
export const innermost = (place: Place): Place =>
  place.inner?.language === 'html' ? innermost(place.inner.place) : place;

export const TEXT: Place = { in: 'text' };

/** Stands in a name or a type for a part that is only known when the view runs. */
export const UNKNOWN_PART = 'zqvalue';

const HANDLER = /^on(?!(?:ce|ly|line)$)[a-z]{2,}$/;

const PROBE = 'zqprobe';
export const CONTENT_MODES = {
  script: 'SCRIPT_DATA',
  textarea: 'RCDATA',
  title: 'RCDATA',
  style: 'RAWTEXT',
  xmp: 'RAWTEXT',
  iframe: 'RAWTEXT',
  noembed: 'RAWTEXT',
  noframes: 'RAWTEXT',
} as const;

export interface Advance {
  readonly place: Place;
  /** If the text ends inside an attribute's value: the part that it has of that, and whether it has the start too. */
  readonly value?: { readonly text: string; readonly isWhole: boolean };
}

/**
 * Where a page stands after this text. The tokenizer is brought to `from` by a short lead-in, and is then given the
 * text, a probe, and enough to close any tag. The place is wherever the probe turns up: from text, `<a href="/`
 * is read as `<a href="/zqprobe"'>`, which has it in the value of `href`.
 */
export function advance(from: Place, text: string, guesses?: Guesses): Advance {
  if (from.in === 'unknown') return { place: from };
  const { Tokenizer, TokenizerMode } = load.parse5();
  let found: Advance | undefined;
  let content: { place: Place; text: string } | undefined;
  let tags = 0;

  const onText = ({ chars }: Token.CharacterToken): void => {
    if (content) content.text += chars;
    else if (chars.includes(PROBE)) found ??= { place: TEXT };
  };
  const onStartTag = ({ tagName: tag, attrs, selfClosing }: Token.TagToken): void => {
    const isFirst = tags++ === 0 && from.tag !== undefined;
    const type = /^(?:input|script)$/.test(tag)
      ? attrs
          .find((it) => it.name === 'type')
          ?.value.toLowerCase()
          .split(PROBE)[0]
      : undefined;
    found ??= probeInTag(tag, type, attrs, guesses, isFirst ? from : undefined);
    // Only in SVG can one of these close itself.
    if (found || !Object.hasOwn(CONTENT_MODES, tag) || (selfClosing && tag !== 'script')) return;
    tokenizer.state = TokenizerMode[CONTENT_MODES[tag as keyof typeof CONTENT_MODES]];
    content = {
      place: isFirst && from.in === 'content' ? from : { in: 'content', tag, inner: innerOfElement(tag, type) },
      text: '',
    };
  };
  const onOther = (place: Place, data: unknown): void => {
    content = undefined;
    if (JSON.stringify(data).includes(PROBE)) found ??= { place };
  };
  const input = `${leadIn(from)}${text}${PROBE}"'>`;
  const tokenizer = new Tokenizer(
    { sourceCodeLocationInfo: true },
    {
      onCharacter: onText,
      onWhitespaceCharacter: onText,
      onNullCharacter: onText,
      onStartTag,
      onEndTag: ({ tagName, attrs }) => onOther({ in: 'other' }, [tagName, attrs]),
      onComment: ({ data, location }) =>
        onOther({ in: input.startsWith('<!--', location?.startOffset) ? 'comment' : 'other' }, data),
      onDoctype() {},
      onEof() {},
    },
  );
  tokenizer.write(input, true);
  if (found || !content) return found ?? { place: { in: /<!doctype[^>]*$/i.test(text) ? 'other' : 'unknown' } };
  const { place } = content;
  return { place: { ...place, inner: advanceInner(place.inner, content.text.split(PROBE)[0] as string, guesses) } };
}

function probeInTag(
  tag: string,
  type: string | undefined,
  attributes: Token.Attribute[],
  guesses: Guesses | undefined,
  from?: Place,
): Advance | undefined {
  if (tag.includes(PROBE)) return { place: { in: 'tagName', tag: tag.split(PROBE)[0] } };
  const { name = '', value = '' } = attributes.find((it) => (it.name + it.value).includes(PROBE)) ?? {};
  if (name.startsWith(PROBE)) return { place: { in: 'tag', tag, type } };
  if (name.includes(PROBE)) return { place: { in: 'name', tag, type, attribute: name.split(PROBE)[0] } };
  if (name === '') return undefined;

  // What is left of the closing marks tells which of them ended the value.
  const [before = '', after] = value.split(PROBE);
  const quote = after === '' ? '"' : after === '"' ? "'" : before === '' ? 'ahead' : '';
  // In `<a <%= flags %>href="…">`, the value may end with a space, or be empty.
  const attribute = name.replace(new RegExp(`^.*${UNKNOWN_PART}(?=[a-z])`), '');
  const goesOn = from?.in === 'value' && from.attribute === attribute;
  const text = goesOn ? before.slice(valueLeadIn(from).length) : before;
  const jsonBefore: JsonPlace | undefined = goesOn ? from.json : { mode: 'start' };
  const own = innerOfAttribute(tag, attribute);
  const inherited = goesOn ? from.inner : own;
  const inner =
    own || guesses
      ? advanceInner(inherited, text, guesses)
      : advanceLibraryCode(inherited as ScriptPlace | undefined, attribute, text, jsonBefore?.mode === 'start');
  let json: JsonPlace | undefined;
  if (jsonBefore && !inner)
    json = guesses?.advanceJson(jsonBefore, attribute, text) ?? advanceJson(jsonBefore, text, isHtmxData(attribute));
  return { place: { in: 'value', tag, type, attribute, quote, inner, json }, value: { text, isWhole: !goesOn } };
}

/** The shortest HTML that ends in this place, such as `<a href="` for a link's value. */
function leadIn(place: Place): string {
  const { tag, type, attribute, quote } = place;
  const start = `<${tag}${type === undefined || attribute === 'type' ? '' : ` type="${type.replaceAll('"', '')}"`}`;
  if (place.in === 'value') return `${start} ${attribute}=${isQuoted(place) ? quote : ''}${valueLeadIn(place)}`;
  if (place.in === 'tag' || place.in === 'name') return `${start} ${attribute ?? ''}`;
  if (place.in === 'tagName') return `<${tag}`;
  if (place.in === 'content') return `<${tag}>`;
  return place.in === 'comment' ? '<!-- ' : place.in === 'other' ? '<? ' : '';
}

function valueLeadIn({ attribute, type, quote }: Place): string {
  return (attribute === 'type' && type?.replace(/[^\w/+-]/g, '')) || (quote === '' || quote === 'open' ? 'x' : '');
}

function innerOfElement(tag: string, type = ''): Inner | undefined {
  if (tag === 'style') return { language: 'style', mode: 'start' };
  if (tag !== 'script') return undefined;
  if (/json|importmap|speculationrules/.test(type)) return { language: 'script', mode: 'code', host: 'json' };
  // A script of any other type holds a template or some such text.
  return /^\s*$|script|module|babel|jsx/.test(type) || type.includes(UNKNOWN_PART)
    ? { language: 'script', mode: 'code' }
    : undefined;
}

function innerOfAttribute(tag: string, name: string): Inner | undefined {
  if (HANDLER.test(name) || HTMX_HANDLER.test(name)) return { language: 'script', mode: 'code', host: 'attribute' };
  if (name === 'style') return { language: 'style', mode: 'start', isInAttribute: true };
  if (name === 'srcdoc') return { language: 'html', place: TEXT };
  return URL_ATTRIBUTE.test(name) && holdsUrl(tag, name) ? urlPlaceIn(tag) : undefined;
}

function advanceInner(inner: Inner | undefined, text: string, guesses?: Guesses): Inner | undefined {
  if (inner?.language === 'script') return guesses?.advanceScript(inner, text) ?? advanceScript(inner, text);
  if (inner?.language === 'style') return advanceStyle(inner, text);
  if (inner?.language === 'html') return { ...inner, place: advance(inner.place, text, guesses).place };
  if (!inner) return undefined;
  const written = asBrowserReads(inner.written + text);
  if (isSchemeOpen(written)) return { ...inner, written };
  if (!written.startsWith('javascript:')) return undefined;
  return advanceInner({ language: 'script', mode: 'code', host: 'url' }, text.slice(text.indexOf(':') + 1), guesses);
}

/** Where a page stands after a value has been printed. */
export function afterValue(place: Place): Place {
  const { tag, attribute = '', quote, inner } = place;
  // In `<option<%= selected %>>`, the value is no part of the name.
  if (place.in === 'tagName') return { in: 'tag', tag: tag || UNKNOWN_PART };
  if (place.in === 'tag' || place.in === 'name') {
    return { ...place, in: 'name', attribute: attribute.endsWith(UNKNOWN_PART) ? attribute : attribute + UNKNOWN_PART };
  }
  let next = inner;
  if (inner?.language === 'script' && inner.mode === 'code') next = { ...inner, divides: true };
  if (inner?.language === 'html') next = { ...inner, place: afterValue(inner.place) };
  return {
    ...place,
    ...(attribute === 'type' && { type: UNKNOWN_PART }),
    ...(quote === 'ahead' && { quote: 'open' }),
    ...(place.json?.mode === 'start' && { json: htmxName(attribute) ? { mode: 'open' } : undefined }),
    inner: next,
  };
}
