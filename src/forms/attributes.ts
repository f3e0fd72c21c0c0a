import escapeHtml from 'escape-html';
import load from '../support/libraries.cjs';
import { type Dictionary, ownValue } from '../support/objects.js';
import { describe, splitWords, toText } from '../support/text.js';
import { textOfEnd } from './draft.js';
import { endsOf, type Kind, type NamedSpec } from './spec.js';
import type { Attributes, FormContext } from './types.js';

/**
 * Browsers refuse `josé@example.com` in an email input, and `1.234,50` in a number input, so those two are text with
 * the right keyboard.
 */
const BY_KIND: Partial<Record<Kind, Attributes>> = {
  text: { type: 'text' },
  email: { type: 'text', inputmode: 'email', autocomplete: 'email', autocapitalize: 'none', spellcheck: 'false' },
  url: { type: 'url', autocomplete: 'url' },
  tel: { type: 'tel', autocomplete: 'tel' },
  password: { type: 'password', autocomplete: 'current-password' },
  hidden: { type: 'hidden' },
  integer: { type: 'text', inputmode: 'numeric' },
  number: { type: 'text', inputmode: 'decimal' },
  date: { type: 'date' },
  time: { type: 'time' },
  dateTime: { type: 'datetime-local' },
  month: { type: 'month' },
  textarea: { rows: 6 },
  checkbox: { type: 'checkbox' },
  checkboxes: { type: 'checkbox' },
  radios: { type: 'radio' },
  file: { type: 'file' },
  files: { type: 'file', multiple: true },
};

const AUTOCOMPLETE: Dictionary<string> = {
  name: 'name',
  'full name': 'name',
  'first name': 'given-name',
  'last name': 'family-name',
  username: 'username',
  company: 'organization',
  postcode: 'postal-code',
  'postal code': 'postal-code',
  zip: 'postal-code',
};

/**
 * The attributes that follow from a field's kind and rules. None may refuse what the server would take. So there is no
 * `maxlength`, for which an emoji is two or more, and a field that may not apply has no constraint at all.
 */
export function attributesFromRules(field: NamedSpec, isInRow: boolean, context: FormContext): Attributes {
  const { key, kind, rules, isOptional, steps } = field;
  const when = field.when ?? field.mayNotApply;
  const attributes = { ...BY_KIND[kind] };
  const [shortest = 0] = (rules.len ?? []) as number[];
  if (kind === 'text')
    attributes.autocomplete = ownValue(AUTOCOMPLETE, splitWords(key).join(' ')) as string | undefined;
  if (kind === 'password' && (shortest > 1 || /new|confirm|repeat|again/i.test(key)))
    attributes.autocomplete = 'new-password';
  // A row is seldom about the visitor.
  if (isInRow && kind !== 'password') attributes.autocomplete = undefined;
  if (rules.type)
    attributes.accept = rules.type
      .flat()
      .flatMap((type) => acceptFor(toText(type)))
      .join();
  const ends = endsOf(field, context) ?? [];
  // A phone's number pad has no minus.
  if (Number(ends[0]) < 0 && attributes.type === 'text') attributes.inputmode = undefined;

  const changesText = steps.some(([method]) => method === 'map');
  if (kind === 'url' && (when || changesText)) Object.assign(attributes, { type: 'text', inputmode: 'url' });
  if (when || kind === 'hidden') return attributes;
  const isRequired =
    kind === 'checkbox' ? rules.ticked !== undefined : !isOptional && kind !== 'checkboxes' && rules.count?.[0] !== 0;
  // A spare row may be left blank.
  if (isRequired && !isInRow) attributes.required = true;
  else if (isRequired && /^(?:text|textarea|email|url|tel|integer|number|select)$/.test(kind))
    attributes['aria-required'] = 'true';
  if (shortest > 1 && !changesText && kind !== 'integer' && kind !== 'number' && !field.choices)
    attributes.minlength = shortest;
  const isTime = /^(?:date|time|month)/.test(kind);
  const [min, max] = ends.map((end) =>
    isTime ? textOfEnd(field, end, context) || undefined : Number.isFinite(end) ? (end as number) : undefined,
  );
  // When the clocks go back, a range may end at an earlier time than it starts.
  return kind === 'dateTime' && min && max && min > max ? attributes : { ...attributes, min, max };
}

/** The server goes by content, so `.jpg` takes a `.jpeg` too. */
function acceptFor(type: string): string[] {
  if (type.includes('/')) return [type];
  const { lookup, extensions } = load.mimeTypes();
  const usual = lookup(type) || '';
  const others = /^(?:image|audio|video)\//.test(usual) ? (extensions[usual] ?? []) : [];
  return [...new Set([type.replace(/^\./, ''), ...others])].map((extension) => `.${extension}`);
}

/** Attributes as HTML, each with a space before it. */
export function printAttributes(attributes: Attributes): string {
  let html = '';
  for (const name in attributes) {
    const value = attributes[name];
    if (value === undefined || value === null || value === false) continue;
    if (!/^[^\s"'<>/=]+$/.test(name)) throw new TypeError(`${describe(name)} cannot name an attribute.`);
    html += value === true ? ` ${name}` : ` ${name}="${escapeHtml(toText(value))}"`;
  }
  return html;
}
