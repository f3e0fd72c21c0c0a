import type { AnyNode } from 'acorn';
import { htmxName } from '../../htmx/attributes.js';
import { Html } from '../../support/html.js';
import { isEtaCall, isHelperCall } from '../syntax.js';
import { isInScriptString, isInTag, isQuoted, isScriptCode, type Place, TEXT } from './place.js';

const isFragmentCall = (call: AnyNode): boolean => isHelperCall(call, /^(?:partial|render|yieldView)$/);
export const isPartialCall = (call: AnyNode): boolean => isFragmentCall(call) || isEtaCall(call, 'include');

/** Whether what `<%~ %>` prints in this element is the site's own text, and not the result of a view or a helper. */
export function isOwnText(value: unknown, expression: AnyNode, { inner }: Place): boolean {
  // In a script or a style, the values of a capture are escaped for where its own end tag leaves them.
  const views = inner ? ['include'] : ['include', 'block', 'capture'];
  return !([value].flat()[0] instanceof Html) && !views.some((name) => isEtaCall(expression, name));
}

/** Where another view starts, if it is printed by this call and that is anywhere but in text. */
export function startOfPartial(
  call: AnyNode,
  places: readonly Place[],
  isRaw: boolean,
  viewStart: Place | undefined,
): Place | undefined {
  const [place] = places;
  const isFragment = isFragmentCall(call);
  if (!place || !isPartialCall(call)) return undefined;
  const start = ownStart(places, isRaw, isFragment, isFragment ? place.quote : viewStart?.encodedQuote);
  // One that is printed with `<%= %>` is escaped for the outer string as a whole.
  return isRaw && viewStart?.outer ? { outer: viewStart.outer, ...(start ?? TEXT) } : start;
}

function ownStart(
  places: readonly Place[],
  isRaw: boolean,
  isFragment: boolean,
  encodedQuote?: string,
): Place | undefined {
  const place = places[0] as Place;
  if (places.every((it) => it.tag && isInTag(it))) return { in: 'tag', tag: place.tag, type: place.type };
  const own = { ...place, encodedQuote };
  // All of an `hx-vals`, for example.
  if (place.json?.mode === 'start' && htmxName(place.attribute ?? '') && isQuoted(place) && (isRaw || isFragment))
    return own;
  const language = place.inner?.language;
  if (!language || !(place.in === 'content' || isQuoted(place))) return undefined;
  const isCode = isScriptCode(place) || language === 'url' || (language === 'style' && place.in === 'content');
  // In these, all that it gives is escaped afterwards, as one value.
  if (!isCode && (!isRaw || (isFragment && language === 'html'))) return undefined;
  return isInScriptString(place) ? { ...TEXT, outer: place } : own;
}

/** Why an expression that is printed unescaped may hold values that were escaped for another place than this. */
export function doubtAboutRaw(expression: AnyNode, code: string, places: readonly Place[]): string | undefined {
  const place = places.find((it) => it.inner);
  if (!place) return undefined;
  if (isEtaCall(expression, 'block') && expression.arguments.length === 1)
    return 'a block from another view is escaped as text, and here it is code or a URL';
  if (isEtaCall(expression, 'include') && place.in === 'value' && !isQuoted(place))
    return 'it is a partial in an attribute that has no quotes';
  const escapeAt = code.indexOf('this.escape(');
  const isChanged =
    escapeAt !== -1 && /^(?:Call|Binary|Template)/.test(expression.type) && !isHelperCall(expression, /./);
  // Only the start of a URL can make it run.
  return isChanged && (place.inner?.language !== 'url' || /^(?:`\$\{)?$/.test(code.slice(0, escapeAt)))
    ? 'what this.escape gave has been made into plain text, and here it is code or a URL'
    : undefined;
}
