// A search among a field's choices, for when there are too many to list. Like a row's Add button, it needs no script:
// the form comes back as it was typed, with what was found, and nothing is saved.

import escapeHtml from 'escape-html';
import { ownValue } from '../support/objects.js';
import { toText } from '../support/text.js';
import type { Definition } from './definition.js';
import type { BoundField } from './kinds/kind.js';
import type { Scope } from './scope.js';
import { hiddenInput } from './showing/html.js';
import type { ChoiceSearch } from './types.js';

const LONGEST_SEARCH = 200;

function sentText({ request }: Scope, name: '_search' | '_searched', key: string): string {
  const text = ownValue(request.incoming.post.values[name], key);
  return typeof text === 'string' ? text.slice(0, LONGEST_SEARCH) : '';
}

export function searchFor(scope: Scope, key: string): ChoiceSearch {
  const { incoming, form } = scope.request;
  return {
    text: sentText(scope, '_search', key),
    chosen() {
      const sent = incoming.isSafe ? [ownValue(form.kept()?.values, key) ?? []].flat() : incoming.post.list(key);
      return sent.slice(0, incoming.settings.limits.fields).map(toText);
    },
  };
}

/** The field whose button was pressed. A new text counts too, since Enter presses the form's own button. */
export function searchedField({ searchKeys }: Definition, scope: Scope): string | undefined {
  const isNew = (key: string): boolean =>
    !['', sentText(scope, '_searched', key)].includes(sentText(scope, '_search', key));
  const keys = [...searchKeys.values()];
  return keys.find((key) => key === scope.request.incoming.post.values._find) ?? keys.find(isNew);
}

export function searchHtml(bound: BoundField, hint: string): string {
  const { id, name, scope, isDisabled } = bound;
  if (isDisabled) return '';
  const [text, label] = [sentText(scope, '_search', name), escapeHtml(bound.say('formSearchFor'))];
  const input = `<input type="search" name="_search[${name}]" value="${escapeHtml(text)}" maxlength="${LONGEST_SEARCH}" aria-label="${label}" aria-describedby="${id}--found">`;
  const button = `<button class="quiet" name="_find" value="${name}" aria-label="${label}" formnovalidate>${escapeHtml(bound.say('formSearch'))}</button>`;
  return `<div class="choice-search">${input}${button}</div><p class="hint" id="${id}--found">${escapeHtml(hint)}</p>${hiddenInput(`_searched[${name}]`, text)}`;
}
