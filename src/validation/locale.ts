import { LRUCache } from 'lru-cache';
import { attempt, ownValue } from '../support/objects.js';
import { describe } from '../support/text.js';
import { de } from './languages/de.js';
import { type Catalogue, en } from './languages/en.js';
import { es } from './languages/es.js';
import { fr } from './languages/fr.js';

const CATALOGUES = { en, de, fr, es };

/** A language, and how it writes numbers. */
export interface Locale {
  readonly tag: string;
  readonly language: string;
  readonly catalogue: Catalogue;
  readonly decimal: string | undefined;
  readonly group: string | undefined;
}

/** Tags may come from visitors. */
const known = new LRUCache<string, Locale>({ max: 200 });

/** Throws for a tag that is not well formed. A language with no catalogue has the English messages. */
export function localeFor(given: string): Locale {
  const locale = known.get(given) ?? attempt(() => describeLocale(new Intl.Locale(given.replaceAll('_', '-'))));
  if (!locale) throw new RangeError(`A locale is a language tag such as "de" or "en-GB", not ${describe(given)}.`);
  known.set(given, locale);
  return locale;
}

function describeLocale({ baseName: tag, language }: Intl.Locale): Locale {
  // For a language that it does not know, Intl would use the machine's.
  const isKnown = Intl.NumberFormat.supportedLocalesOf(tag).length > 0;
  const parts = isKnown ? new Intl.NumberFormat(tag, { numberingSystem: 'latn' }).formatToParts(1234567.8) : [];
  const [decimal, group] = ['decimal', 'group'].map((type) => parts.find((part) => part.type === type)?.value);
  return { tag, language, catalogue: (ownValue(CATALOGUES, language) as Catalogue | undefined) ?? en, decimal, group };
}
