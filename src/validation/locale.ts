import { LRUCache } from 'lru-cache';
import load from '../support/libraries.cjs';
import { attempt, jsonCopy, ownValue } from '../support/objects.js';
import { describe } from '../support/text.js';
import { en, type Texts } from './languages/en.js';

/** A language, and how it writes numbers. */
export interface Locale {
  readonly tag: string;
  readonly language: string;
  readonly catalogue: Texts;
  readonly decimal: string | undefined;
  readonly group: string | undefined;
}

/** Tags may come from visitors, and `Intl` takes quadratic time over a long one. */
const LONGEST_TAG = 100;
const known = new LRUCache<string, Locale>({ max: 200 });

/** Nothing for what is no language tag. A language with no catalogue has the English messages. */
export function findLocale(given: unknown): Locale | undefined {
  if (typeof given !== 'string' || given.length > LONGEST_TAG) return undefined;
  const cached = known.get(given);
  if (cached) return cached;
  const locale = attempt(() => describeLocale(new Intl.Locale(given.replaceAll('_', '-'))));
  // A copy, because a slice of a body would keep the whole body in memory.
  if (locale) known.set(jsonCopy(given), locale);
  return locale;
}

/** The same for a tag that the site chose, where a wrong one is its mistake. */
export function localeFor(given: string): Locale {
  const locale = findLocale(given);
  if (locale) return locale;
  throw new RangeError(`A locale is a language tag such as "de" or "en-GB", not ${describe(given)}.`);
}

function describeLocale({ baseName: tag, language }: Intl.Locale): Locale {
  // For a language that it does not know, Intl would use the machine's.
  const isKnown = Intl.NumberFormat.supportedLocalesOf(tag).length > 0;
  const parts = isKnown ? new Intl.NumberFormat(tag, { numberingSystem: 'latn' }).formatToParts(1234567.8) : [];
  const [decimal, group] = ['decimal', 'group'].map((type) => parts.find((part) => part.type === type)?.value);
  const loadCatalogue = ownValue(load.catalogues, language) as (() => Texts) | undefined;
  return { tag, language, catalogue: loadCatalogue?.() ?? en, decimal, group };
}
