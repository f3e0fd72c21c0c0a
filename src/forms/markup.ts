import escapeHtml from 'escape-html';
import { type Dictionary, ownValue } from '../support/objects.js';
import { toText } from '../support/text.js';
import type { Problem } from '../validation/messages.js';
import { type Draft, GIVEN, momentKey } from './draft.js';
import { countRange, type Kind, type NamedSpec } from './spec.js';

/** What the markup needs of a field. */
export interface Printable {
  readonly spec: NamedSpec;
  readonly draft: Draft;
  readonly showing: { readonly focus: string | undefined };
  readonly kind: Kind;
  readonly name: string;
  readonly id: string;
  readonly label: string;
  readonly hint: string | undefined;
  readonly errors: readonly string[];
  readonly value: string;
  readonly choices: readonly { value: string; label: string; isChosen: boolean }[];
  readonly files: readonly { name: string; ticket: string }[];
  readonly rows: readonly Dictionary<Printable>[];
  printAttributes(): string;
  say(...problem: Problem): string;
  sayOfRow(...problem: Problem): string;
}

/** Gives the HTML of a field inside a row, which may be the site's own. */
export type Print = (field: never, inner: Print) => string;

export function hiddenInput(name: string, value: string): string {
  return `<input type="hidden" name="${escapeHtml(name)}" value="${escapeHtml(value)}">`;
}

export function fieldHtml(field: Printable, inner: Print): string {
  const { kind, id } = field;
  if (kind === 'hidden') return controlHtml(field);
  const label = escapeHtml(field.label);
  const hint = field.hint ? `<p class="hint" id="${id}-hint">${escapeHtml(field.hint)}</p>` : '';
  const errors =
    field.errors.length > 0 ? `<p class="field-error" id="${id}-error">${escapeHtml(field.errors.join(' '))}</p>` : '';
  if (kind === 'checkbox') {
    return `<div class="field"><div class="check">${controlHtml(field)}<label for="${id}">${label}</label></div>${hint}${errors}</div>`;
  }
  if (kind !== 'rows' && kind !== 'radios' && kind !== 'checkboxes') {
    return `<div class="field"><label for="${id}">${label}</label>${hint}${controlHtml(field)}${errors}</div>`;
  }
  const described = [hint && `${id}-hint`, errors && `${id}-error`].filter(Boolean).join(' ');
  const rowsId =
    kind === 'rows' ? ` id="${id}" tabindex="-1"${field.showing.focus === field.name ? ' autofocus' : ''}` : '';
  const open = `<fieldset class="field"${rowsId}${described && ` aria-describedby="${described}"`}><legend>${label}</legend>`;
  return `${open}${hint}${errors}${kind === 'rows' ? rowsHtml(field, inner) : controlHtml(field)}</fieldset>`;
}

export function controlHtml(field: Printable): string {
  const { kind, id } = field;
  if (kind === 'rows') return rowsHtml(field, fieldHtml);
  const attributes = field.printAttributes();
  switch (kind) {
    case 'textarea':
      // A browser drops a line break that directly follows the tag.
      return `<textarea id="${id}"${attributes}>\n${escapeHtml(field.value)}</textarea>`;
    case 'checkbox':
      return `<input id="${id}"${attributes} value="1"${field.value && ' checked'}>`;
    case 'select':
      return `<select id="${id}"${attributes}>${optionsHtml(field)}</select>`;
    case 'radios':
    case 'checkboxes':
      // The first has the field's ID, for the summary's link.
      return field.choices
        .map(({ value, label, isChosen }, at) => check(at ? `${id}--${at}` : id, attributes, value, isChosen, label))
        .join('');
    case 'file':
    case 'files':
      return `<input id="${id}"${attributes}>${keptFilesHtml(field)}`;
    case 'password':
      return `<input id="${id}"${attributes}>`;
    default:
      return `<input id="${id}"${attributes} value="${escapeHtml(field.value)}">`;
  }
}

/** The hidden inputs that fields need, whoever makes their markup. */
export function hiddenStateHtml(field: Printable): string {
  const { kind, name, spec, draft } = field;
  const moment = kind === 'dateTime' && ownValue(draft, momentKey(spec.key));
  if (moment)
    return hiddenInput(
      name === spec.key ? momentKey(name) : name.replace(/\[(?=[^[]*$)/, `[${momentKey('')}`),
      toText(moment),
    );
  const maySendNothing = spec.fields?.every((it) => /^(?:checkbox(?:es)?|radios|files?|rows)$/.test(it.kind));
  const inRows = field.rows.map((row, at) => {
    const parts = Object.values(row);
    const marker = maySendNothing ? hiddenInput('_row', `${name}[${at}]`) : '';
    return (
      marker +
      (parts[0]?.draft[GIVEN] ? hiddenInput(`${name}[${at}][${GIVEN}]`, '1') : '') +
      parts.map(hiddenStateHtml).join('')
    );
  });
  return inRows.join('') + field.files.map(({ ticket }) => hiddenInput('_kept', ticket)).join('');
}

function check(id: string, attributes: string, value: string, isChosen: boolean, label: string): string {
  const input = `<input id="${id}"${attributes} value="${escapeHtml(value)}"${isChosen ? ' checked' : ''}>`;
  return `<div class="check">${input}<label for="${id}">${escapeHtml(label)}</label></div>`;
}

function optionsHtml(field: Printable): string {
  const { choices } = field;
  let html = choices.some(({ value }) => value === '')
    ? ''
    : `<option value="">${escapeHtml(field.say('formChoose'))}</option>`;
  for (const { value, label, isChosen } of choices) {
    html += `<option value="${escapeHtml(value)}"${isChosen ? ' selected' : ''}>${escapeHtml(label)}</option>`;
  }
  return html;
}

function keptFilesHtml(field: Printable): string {
  const attributes = ` name="${escapeHtml(field.name)}" type="checkbox"`;
  return field.files
    .map(({ name, ticket }, at) =>
      check(`${field.id}--${at}`, attributes, ticket, true, field.say('formKeepFile', name)),
    )
    .join('');
}

function rowsHtml(field: Printable, inner: Print): string {
  const { rows, name } = field;
  const [least, most] = countRange(field.spec);
  const button = (action: string, target: string, ...text: Problem): string =>
    `<button class="quiet" name="${action}" value="${escapeHtml(target)}" formnovalidate>${escapeHtml(field.sayOfRow(...text))}</button>`;
  const html = rows.map((row, at) => {
    const fields = Object.values(row).map((it) => inner(it as never, inner));
    const remove = rows.length > least ? button('_remove', `${name}[${at}]`, 'formRemoveRow', at + 1) : '';
    return `<fieldset class="row"><legend>${escapeHtml(field.sayOfRow('formRow', at + 1))}</legend>${fields.join('')}${remove}</fieldset>`;
  });
  const add = field.spec.rowLabel === undefined ? 'formAddRow' : 'formAddNamedRow';
  return html.join('') + (rows.length < most ? button('_add', name, add) : '');
}

/** A list of the errors, each with a link to its input. `others` belong to no input. */
export function summaryHtml(
  id: string,
  heading: string,
  fields: readonly Printable[],
  others: readonly string[],
): string {
  const itemsOf = (field: Printable, prefix: string): string[] => [
    ...field.errors.map((message) => {
      const text = escapeHtml(prefix + message);
      return field.kind === 'hidden' ? `<li>${text}</li>` : `<li><a href="#${field.id}">${text}</a></li>`;
    }),
    ...field.rows.flatMap((row, at) =>
      Object.values(row).flatMap((it) => itemsOf(it, `${prefix}${field.sayOfRow('formRow', at + 1)}: `)),
    ),
  ];
  const items = [
    ...others.map((message) => `<li>${escapeHtml(message)}</li>`),
    ...fields.flatMap((field) => itemsOf(field, '')),
  ];
  if (items.length === 0) return '';
  // With the focus, it is read out and scrolled to, even from a form at the foot of a page.
  return `<div class="form-errors" id="${id}--errors" role="alert" tabindex="-1" autofocus><p>${escapeHtml(heading)}</p><ul>${items.join('')}</ul></div>`;
}
