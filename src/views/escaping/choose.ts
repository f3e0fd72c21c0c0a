import { Escaped, Html } from '../../support/html.js';
import { type Place, UNKNOWN_PART } from './place.js';
import { type Printer, type Printing, printerFor, printerKey, rawPrinterFor } from './printers.js';

/** One way to print, for all the places that a tag can stand in. With a `doubt` there is none, and it is as in text. */
export function choosePrinter(
  places: readonly Place[],
  isRaw: boolean,
  printing: Printing,
  onMistake: (doubt: string) => void,
): { printer?: Printer; doubt?: string } {
  const lost = places.map(doubtAbout).find(Boolean);
  if (lost) return { doubt: lost };
  const isPlain = (place: Place): boolean => !place.inner && place.in !== 'comment' && !isUnquoted(place);
  // A URL's printer knows from its notes whether the scheme is still to come.
  const wanted =
    places.find((place) => place.inner?.language === 'url') ??
    places.find((place) => place.inner?.language === 'style' && place.inner.mode === 'within') ??
    places.find((place) => place.type?.match(/date|time|month|week/)) ??
    places[0];
  const fits = (place: Place): boolean =>
    printerKey(place) === printerKey(wanted as Place) ||
    // What is safe inside a declaration is safe at its start.
    (place.inner?.language === 'style' &&
      place.inner.mode === 'start' &&
      printerKey({ ...place, inner: { ...place.inner, mode: 'within' } }) === printerKey(wanted as Place)) ||
    (place.in === 'value' &&
      !place.inner &&
      quoteOf(place) === quoteOf(wanted as Place) &&
      (wanted?.inner?.language ?? 'url') === 'url');
  const types = new Set(places.map((place) => place.type));
  if (!isRaw && wanted && types.size > 1 && wanted.type?.match(/date|time|month|week/) && places.every(fits)) {
    const print = printerFor(wanted, printing) ?? printing.escape;
    return {
      printer(value, notes) {
        if (Escaped.unwrap(value) instanceof Date) onMistake("its input's type differs between branches");
        return print(value, notes);
      },
    };
  }
  if (!wanted) return {};
  if (places.every(fits)) return { printer: (isRaw ? rawPrinterFor : printerFor)(wanted, printing) };

  const doubt = `it may be in ${[...new Set(places.map(describePlace))].join(' or in ')}`;
  if (isRaw || !places.every(isPlain)) return { doubt };
  // Text is escaped alike in all of these. Only HTML from a helper is not.
  return {
    printer(value) {
      if (value instanceof Html && !(value instanceof Escaped) && /["']/.test(value.valueOf())) onMistake(doubt);
      return printing.escape(value);
    },
  };
}

const isUnquoted = ({ in: where, quote }: Place): boolean => where === 'value' && quote !== '"' && quote !== "'";
const quoteOf = (place: Place): string | undefined => (isUnquoted(place) ? '' : place.quote);

function doubtAbout(place: Place): string | undefined {
  if (place.in === 'unknown') return 'the markup before it cannot be followed';
  if (place.in === 'tagName' && !place.tag) return "it is a tag's name";
  if (place.in === 'value' && place.attribute === UNKNOWN_PART) return "its attribute's name is a value too";
  return place.inner?.language === 'html' ? doubtAbout(place.inner.place) : undefined;
}

function describePlace({ in: where, tag, attribute, inner }: Place): string {
  const mode = inner?.language === 'script' ? (inner.mode === 'code' ? 'code of ' : 'a string or comment of ') : '';
  if (where === 'value') return `${mode}the attribute ${attribute}`;
  return where === 'content'
    ? `${mode}<${tag}>`
    : where === 'text'
      ? where
      : where === 'comment'
        ? 'a comment'
        : 'a tag';
}
